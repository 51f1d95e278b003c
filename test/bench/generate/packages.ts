/** Libraries that ship no types, with the shape that each stands for and its `@types` release. */
export const PACKAGES = [
  { name: "lodash", version: "4.18.1", types: "4.17", shape: "UMD, built while it runs" },
  { name: "underscore", version: "1.13.8", types: "1.13", shape: "UMD and ESM, mixins" },
  { name: "minimist", version: "1.2.8", types: "1.2", shape: "one function" },
  { name: "qs", version: "6.17.2", types: "6", shape: "named exports" },
  { name: "ms", version: "2.1.3", types: "2.1", shape: "one function" },
  { name: "debug", version: "4.4.3", types: "4.1", shape: "factory" },
  { name: "semver", version: "7.8.6", types: "7", shape: "ES classes, many files" },
  { name: "ws", version: "8.23.3", types: "8", shape: "classes that extend Node's" },
  { name: "js-yaml", version: "4.1.1", types: "4.0", shape: "CommonJS and ESM, prototype classes" },
  { name: "mime-types", version: "3.0.2", types: "3.0", shape: "named exports, tables" },
  { name: "uuid", version: "9.0.1", types: "9.0", shape: "transpiled, getters" },
  { name: "validator", version: "13.15.35", types: "13", shape: "transpiled default" },
  { name: "bytes", version: "3.1.2", types: "3.1", shape: "function with members" },
  { name: "cookie", version: "0.7.2", types: "0.6", shape: "named exports" },
  { name: "markdown-it", version: "14.1.0", types: "14.1", shape: "bundled prototype classes" },
  { name: "d3-array", version: "3.2.4", types: "3.2", shape: "ESM only" },
  { name: "pluralize", version: "8.0.0", types: "0.0.33", shape: "UMD function" },
  { name: "big.js", version: "6.2.2", types: "6.2", shape: "UMD constructor from a factory" },
  { name: "accepts", version: "1.3.8", types: "1.3", shape: "prototype class, `new` optional" },
  { name: "jsonwebtoken", version: "9.0.3", types: "9.0", shape: "functions and error classes" },
];

export const DTS_GEN = "0.10.9";
