import assert from "node:assert/strict";
import { createRequire } from "node:module";
import { test } from "node:test";
import fc from "fast-check";
import { assertMarked, library, project, verified } from "./helpers.ts";

const TYPES = "export function getThing(): void; export function init(): void;";

/** A project that calls `getThing` of each library, and the names of those for which that is a finding. */
function callers(libraries, extra = {}) {
  const files = Object.entries(libraries).map(([name, code]) => ({
    ...library(name, { types: TYPES, ...(typeof code === "string" ? { code } : code) }),
    [`src/${name}.cts`]: `import lib = require("${name}");\nlib.getThing();`,
  }));
  return project(Object.assign({}, ...files, extra));
}
const flagged = ({ findings }) => findings.map(({ name }) => name).sort();
const reasonOf = ({ unjudged }, name) => unjudged.find((gap) => gap.name === name)?.reason;

/** Each gives `exports` the member that `NAME` stands for, in a way that a reader may lose sight of. */
const WAYS = [
  "exports[NAME] = f;",
  "Object.assign(exports, { [NAME]: f });",
  "Object.defineProperty(exports, NAME, { get: () => f });",
  "exports.__defineGetter__(NAME, () => f);",
  "Reflect.set(exports, NAME, f);",
  "new Set([NAME]).forEach((key) => { exports[key] = f; });",
  "[NAME].reduce((all, key) => { all[key] = f; return all; }, exports);",
  "[NAME].filter((key) => (exports[key] = f));",
  "for (const key in Object.create({ [NAME]: 1 })) exports[key] = f;",
  "try { null.a; } catch { exports[NAME] = f; }",
  "Object.setPrototypeOf(exports, { [NAME]: f });",
  "Object.setPrototypeOf(exports, new Proxy({}, { get: (_, key) => (key === NAME ? f : undefined) }));",
  "eval('exports[' + JSON.stringify(NAME) + '] = f');",
  "new Function('target', 'key', 'value', 'target[key] = value')(exports, NAME, f);",
  "(function* () { exports[NAME] = f; })().next();",
  "(function deep(n) { if (n) deep(n - 1); else exports[NAME] = f; })(40);",
  "(process.pid ? exports : {})[NAME] = f;",
  "new Map([[1, exports]]).get(1)[NAME] = f;",
  "[exports].pop()[NAME] = f;",
  "const key = NAME; module.exports = key === Object(key) ? { other: f } : { [key]: f };",
  "({ a: exports[NAME] } = { a: f });",
  "if (process.pid) { module.exports = { [NAME]: f }; return; } module.exports = { other: f };",
  "if (process.pid) module.exports = Object.fromEntries([[NAME, f]]);",
  "/** @param {object} all */ const copy = Object.assign; module.exports = copy({}, exports, { [NAME]: f });",
  "if (module.id) exports[NAME] = f;",
  "let all = { [NAME]: f }; for (const key of ['a']) { if (process.pid) continue; all = { other: f }; } module.exports = all;",
  "let all = { [NAME]: f }; for (const key of ['a', 'b']) { if (key === 'b') all = { other: f }; if (process.pid) break; } module.exports = all;",
  "let all = { [NAME]: f }; (() => { if (process.pid) { return; } all = { other: f }; })(); module.exports = all;",
  "let all = { [NAME]: f }; switch (1) { case 1: if (process.pid) break; all = { other: f }; } module.exports = all;",
  "let all = { [NAME]: f }; switch (1) { case 1: if (process.pid) break; case 2: all = { other: f }; } module.exports = all;",
  "(() => { for (const key of ['a']) { if (process.pid) continue; return; } exports[NAME] = f; })();",
  "let all = { [NAME]: f }; out: { if (process.pid) break out; all = { other: f }; } module.exports = all;",
  "let all = { [NAME]: f }; try { JSON.parse(process.cwd()); all = { other: f }; } catch {} module.exports = all;",
];
const SPELLINGS = [
  (key) => `"${key}"`,
  (key) => `("get" + "${key.slice(3)}")`,
  (key) => `"get-${key.slice(3)}".replace(/-/, () => "")`,
  (key) => `["get-", "${key.slice(3)}"].join("").replace(/-/, "")`,
];
const WRAPPERS = [
  (body) => body,
  (body) => `(function () { ${body} })();`,
  (body) => `if (process.pid) { ${body} }`,
  (body) => `module.exports = exports = function () {}; ${body}`,
];

test("whatever way a library is put together, a member that it has is never reported, and --run finds the rest", async () => {
  const moduleOf = (way, spell, wrap, key) =>
    `const f = () => {}; exports.init = f; ${wrap(way.replaceAll("NAME", spell(key)))}`;
  const mixes = fc.tuple(...[WAYS, SPELLINGS, WRAPPERS].map((list) => fc.constantFrom(...list)));
  const having = [
    ...WAYS.flatMap((way) => SPELLINGS.map((spell) => [way, spell, WRAPPERS[0]])),
    ...fc.sample(mixes, { seed: 16, numRuns: 80 }),
  ].map((mix) => moduleOf(...mix, "getThing"));
  const sandbox = callers(Object.fromEntries(having.map((code, at) => [`has${at}`, code])));
  const load = createRequire(sandbox.path("index.js"));
  for (const [at, code] of having.entries()) assert.equal(typeof load(`has${at}`).getThing, "function", code);
  assert.deepEqual(
    flagged(await verified(sandbox)).map((name) => having[name.slice(3)]),
    [],
  );

  const lacking = [0, 5, 11, 13].map((at) => [`lacks${at}`, moduleOf(WAYS[at], SPELLINGS[2], WRAPPERS[0], "getOther")]);
  const others = callers({ ...Object.fromEntries(lacking), has: having[46] });
  assert.deepEqual(flagged(await verified(others)), []);
  assert.deepEqual(flagged(await verified(others, { run: true })), lacking.map(([name]) => name).sort());
});

test("a member that a later call or another platform brings is not judged, with --run too", async () => {
  const sandbox = callers({
    named: "exports.init = () => { exports.getThing = () => {}; };",
    listed: `const names = ["getThing"]; exports.init = () => { for (const name of names) exports[name] = () => {}; };`,
    method: "module.exports = new (class { init() { this.getThing = () => {}; } })();",
    windows: `exports.init = () => {}; if (process.platform === "other") exports.getThing = () => {};`,
    deleted: `exports.getThing = exports.init = () => {}; delete exports.getThing;`,
    unrelated:
      "class Other { init() { this.getThing = 1; } } const inner = {}; inner.getThing = 1; exports.init = () => {};",
  });
  assert.deepEqual(flagged(await verified(sandbox)), ["unrelated"]);
  assert.deepEqual(flagged(await verified(sandbox, { run: true })), ["deleted", "unrelated"]);
});

test("what the project puts into a library is no finding, and a member of a primitive is one", async () => {
  const owners = ["replaced", "merged", "filled", "flag", "tag", "late", "plain"];
  const files = {
    ...library("shelf", {
      code: `module.exports = { replaced: {}, merged: {}, filled: {}, flag: false, tag: Symbol(), late: 0, plain: {} };
        module.exports.init = () => { module.exports.late = { lateSize: 1 }; };`,
      types: `declare const shelf: { init(): void; ${owners.map((key) => `${key}: { ${key}Size: number }`).join("; ")} };
        export = shelf;`,
    }),
    "src/index.cts": `import shelf = require("shelf");
shelf.replaced = { replacedSize: 1 };
shelf.flag = { flagSize: 1 };
Object.assign(shelf, { merged: { mergedSize: 1 } });
((target: { filledSize: number }) => { target.filledSize = 1; })(shelf.filled);
shelf.init();
${owners.map((key) => `shelf.${key}.${key}Size.toFixed();${/tag|plain/.test(key) ? " // missing-member" : ""}`).join("\n")}`,
  };
  assertMarked(await verified(project(files), { run: true }), files);
  assert.deepEqual(
    (await verified(project(files))).findings.map(({ member }) => member),
    ["plain.plainSize"],
  );
});

test("a library that throws, hangs, is native or can't be parsed is named, and the rest goes on", async () => {
  const sandbox = callers({
    throws: `throw new Error("needs a browser");`,
    hangs: "exports.init = () => {}; for (;;) {}",
    exits: "exports.getThing = () => {}; process.exit(3);",
    native: { main: "addon.node", files: { "addon.node": "not a real addon" } },
    inner: { code: `module.exports = require("./flow.js");`, files: { "flow.js": "exports.init = function ( {" } },
    broken: "exports.init = function ( {",
    marks: `exports.init = () => {}; require("node:fs").writeFileSync("ran.txt", "");`,
  });
  const read = await verified(sandbox);
  assert.deepEqual(flagged(read), ["marks"]);
  assert.match(reasonOf(read, "throws"), /index\.js throws as it loads/);
  assert.match(reasonOf(read, "hangs"), /never finishes loading/);
  assert.match(reasonOf(read, "native"), /native addon/);
  assert.match(reasonOf(read, "broken"), /index\.js can't be parsed \(line 1/);
  assert.ok(!sandbox.exists("ran.txt"));

  const ran = await verified(sandbox, { run: true, timeout: 4 });
  assert.deepEqual(flagged(ran), ["marks"]);
  assert.match(reasonOf(ran, "throws"), /it threw Error: needs a browser/);
  assert.match(reasonOf(ran, "hangs"), /still loading after 4 s/);
  assert.match(reasonOf(ran, "exits"), /tried to exit with code 3/);
  assert.equal(ran.unjudged.length, 6);
  assert.ok(sandbox.exists("ran.txt"));
});
