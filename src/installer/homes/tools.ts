export const SWC = ["@swc/core", "@swc/cli", "@swc/jest", "@swc-node/register", "@swc-node/jest", "unplugin-swc"];

/** The packages, or programs, beside which `auto` leaves the typings to the package manager, with what each would do. */
export const TOOLS: [harm: string, ...names: string[]][] = [
  ["looks for its types in node_modules/@types", "next"],
  ["generates the project's configs", "nuxt"],
  ["objects to `paths` in tsconfig.json", "@sveltejs/kit", "react-scripts"],
  ["rewrites imports by `paths`", ...SWC, "typescript-transform-paths"],
  ["can turn `paths` into run-time aliases", "ts-jest", "tsconfig-paths-jest", "jest-module-name-mapper"],
  ["inlines typings from outside node_modules", "tsup", "@microsoft/api-extractor"],
  ["misreads `typeRoots`", "@vercel/ncc", "@zeit/ncc", "ncc"],
  [
    "takes libraries in `paths` for the project's own modules",
    ...["eslint-plugin-import", "eslint-plugin-import-x", "eslint-import-resolver-typescript"],
  ],
];

/** Linters and formatters, which walk into a typings folder unless they are told to skip it. */
export const TREE_READERS = [
  ...["eslint", "tslint", "oxlint", "xo", "ts-standard", "gts", "@biomejs/biome", "biome"],
  ...["prettier", "oxfmt", "dprint", "cspell"],
];
