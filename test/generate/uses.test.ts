// Correct uses that a plain reading of the code would reject. Mistakes stand under @ts-expect-error.
import assert from "node:assert/strict";
import { join } from "node:path";
import { test } from "node:test";
import { checkout } from "../support/sandbox.ts";
import { projectWith, TSCONFIG } from "./support.ts";

const LIBRARIES = {
  shelf: {
    "index.js": `const unread = require("missing");
      /** @param {Object} [options] */
      exports.open = function (label, options) { return (options || {}).skip(label); };
      exports.pipe = function (step) { if (typeof step === "function") step.call([], 1); };
      exports.names = function (items) { return items.filter(Boolean); };
      exports.load = function (name) { return unread(name).then(JSON.parse); };
      exports.watch = function (name) { return unread(name); };
      exports.read = function (file) { return require("fs").createReadStream(file); };
      exports.greet = function (name) { return "Hello " + name; };
      exports.Dial = class Dial {
        get limit() { return 1; }
        set limit(value) { this.stored = value; }
        turn() { return this.silent ? "" : "click"; }
      };`,
    "README.md":
      '```js\nconst shelf = require("shelf");\nshelf.watch("a").on("change", (file) => {});\nshelf.greet("a", "extra");\n```\n',
  },
  tracer: 'module.exports = tracer; function tracer(style) { return String(tracer[style]); } tracer.default = "long";',
  stencil:
    "let store = { size: 1 }; module.exports = { get store() { return store; }, set store(value) { store = value; } };",
  popup: `const React = require("react");
    exports.Popup = class Popup extends React.Component { render() { return null; } };
    exports.Popup.propTypes = { shown: () => null };
    exports.Field = React.forwardRef(() => null);`,
  lines: 'module.exports = class Lines extends require("readable-stream").Transform {};',
};
// As in the real one, the build is chosen while it loads.
const react = {
  "index.js": 'module.exports = process.env.NODE_ENV === "production" ? require("./a.js") : require("./b.js");',
  ...Object.fromEntries(
    ["a.js", "b.js"].map((file) => [
      file,
      `function Component(props) { this.props = props; }
       Component.prototype.setState = function () {};
       exports.Component = Component;
       exports.forwardRef = (render) => ({ $$typeof: 1, render });`,
    ]),
  ),
};

const USES = `import Lines from "lines";
import { Field, Popup } from "popup";
import { createElement } from "react";
import * as shelf from "shelf";
import stencil from "stencil";
import tracer from "tracer";

interface Options { skip?: (label: string) => boolean }
shelf.open("a", { skip: (label) => label === "a", hooks: [(label) => label] });
shelf.open("a", {} as Options);
// @ts-expect-error
shelf.open("a", "options");
shelf.pipe(function (item) { this.push(item); });
shelf.names([]).map((name) => name);
shelf.load("a").then((data) => data);
shelf.watch("a").on("change", (file) => file);
shelf.read("a").on("data", (chunk) => chunk).pipe(process.stdout);
shelf.greet("a", "extra");
const dial = new shelf.Dial();
dial.limit = "none";
dial.silent = true;
// @ts-expect-error
dial.limit.toUpperCase();
tracer("brief");
tracer.default.length;
stencil.store = undefined;
<Popup shown onClose={(event) => event}>Hello</Popup>;
createElement(Popup, { shown: true, other: 1 });
<Field onChange={(event) => event} />;
process.stdin.pipe(new Lines()).on("data", (line) => line);
`;

test("callbacks, setters, defaults and the classes of other packages", async () => {
  const compilerOptions = { ...TSCONFIG.compilerOptions, jsx: "react-jsx", skipLibCheck: true };
  const sandbox = projectWith(
    { ...LIBRARIES, react },
    { "tsconfig.json": { ...TSCONFIG, compilerOptions }, "src/use.tsx": USES },
  );
  for (const name of ["@types/node", "@types/react"]) sandbox.linkModule(name, join(checkout, "node_modules", name));
  const { generated } = await sandbox.okJson("generate", ...Object.keys(LIBRARIES));
  assert.deepEqual(
    generated.flatMap(({ loosened }) => loosened),
    [],
  );
  for (const version of ["5.9", "7.1"]) assert.deepEqual(await sandbox.tsc(version), [], version);
});

test("a project that emits declarations can name every result", async () => {
  const parts = `class Knob { turn() {} }
    function dial() { function read() {} read.set = () => read; return read; }
    const knob = () => new Knob();`;
  const libraries = {
    named: `${parts} module.exports = { dial, knob };`,
    callable: `${parts} module.exports = Object.assign(() => 1, { dial, knob });`,
    instance: `${parts} module.exports = new (class Panel { dial() { return dial(); } knob() { return knob(); } })();`,
  };
  const programs = Object.keys(libraries).map((name) => [
    `src/${name}.cts`,
    `import lib = require("${name}"); export const all = [lib.dial(), lib.knob(), lib.dial] as const;
     export const knob: lib.Knob = lib.knob();`,
  ]);
  const compilerOptions = { ...TSCONFIG.compilerOptions, declaration: true };
  const sandbox = projectWith(libraries, {
    "dtspm.json": { wiring: "paths" },
    "tsconfig.json": { ...TSCONFIG, compilerOptions },
    ...Object.fromEntries(programs),
  });
  await sandbox.ok("generate", ...Object.keys(libraries));
  for (const version of ["5.9", "7.1"]) assert.deepEqual(await sandbox.tsc(version), [], version);
});

test("a file beside its JavaScript builds on Node's types, and an old-style stream can be piped to", async () => {
  const sandbox = projectWith(
    {},
    {
      "package.json": { name: "app" },
      "src/drain.js": `const { Stream } = require("stream");
      function Drain() { this.writable = true; }
      require("util").inherits(Drain, Stream);
      Drain.prototype.write = Drain.prototype.end = function (chunk) { return true; };
      exports.Drain = Drain;`,
      "src/use.ts": `import { Drain } from "./drain"; process.stdin.pipe(new Drain());
      // @ts-expect-error
      new Drain().wirte();`,
    },
  ).linkModule("@types/node", join(checkout, "node_modules/@types/node"));
  await sandbox.ok("generate", "src/drain.js", "--file", "src/drain.d.ts");
  assert.deepEqual(await sandbox.tsc("7.1", "--noEmit", "--skipLibCheck"), []);
});
