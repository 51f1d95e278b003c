import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { test } from "node:test";
import { installedWith, manage } from "../package-managers/helpers.ts";
import { declaring, nodeModules, projectWith, registryWith, strictConfig } from "../support/projects.ts";
import { Sandbox } from "../support/sandbox.ts";
import { PACKAGE_MANAGERS } from "../support/tools.ts";
import { CODE, post, postProject, rejected, source, TYPES } from "./library.ts";

const RIGHT = [
  'post.send("a", { depth: 2, retries: 1, proxy: "b", onDone: (code) => code });',
  'post.send("a", { format: "tsv", limit: () => 3 });',
  "const kept: post.SendOptions = { depth: 1 };",
  "new post.Queue({ fifo: true }).drain();",
  "post.fetch({ cache: 1 });",
  'post.walk({ visit: "b" });',
  "post.scan({ filter: async () => true });",
  'post.scan({ filter: ["a"] });',
  "export const count = (queue: post.Queue) => queue.count;",
  'post.measure("a").toFixed() + post.tools.trim("b");',
  'import pack = require("post/pack.js");',
];
const MISTAKES = [
  'post.send("a", { deph: 2 });',
  'post.send("a", { window: 2 });',
  'post.send("a", { legacy: true });',
  'post.send("a", { started: 1 });',
  'post.send("a", { format: "xml" });',
  'post.send("a", { limit: "many" });',
  'new post.Queue({ colour: "red" });',
  "new post.Queue({ sise: 1 });",
  "new post.Queue().write();",
  "post.mesure;",
  'post.send("a", { backlog: 1 });',
  "post.fetch({ cash: 1 });",
  'post.scan({ filter: () => "yes" });',
  "post.gone();",
  'post.walk({ visit: "c" });',
  'post.tools.trimm("a");',
  'import unpack = require("post/unpack.js");',
];
const WRONG_VALUES = [
  'post.send("a", { depth: "2" });',
  'new post.Queue({ fifo: "yes" });',
  "post.measure(1);",
  'import pack = require("post/pack.js"); pack("1");',
];
const lineNumbers = (lines) => lines.map((_, at) => at + 2);
const codes = ({ findings }) => findings.map(({ code }) => code);
const checked = async (project) => JSON.parse((await project.run("check", "--json")).stdout);

test("what the library has is declared, and nothing else compiles", async () => {
  const { project } = await postProject({ "src/right.ts": source(...RIGHT), "src/mistakes.ts": source(...MISTAKES) });
  const { findings } = await checked(project);
  assert.deepEqual(codes({ findings }), ["types-behind"]);
  assert.deepEqual(
    findings[0].evidence.filter((line) => /depth|proxy/.test(line)),
    [
      "post 1.0.0 reads the option depth (index.js:14). The type is from its code.",
      "post 1.0.0 reads the option proxy (index.js:21). Nothing shows its type, so it is declared as any.",
    ],
  );

  await project.ok("check", "--fix");
  project.write({ "src/values.ts": source(...WRONG_VALUES) });
  for (const version of ["5.9", "7.1"]) {
    const errors = await project.tsc(version);
    const linesIn = (file) => [
      ...new Set(errors.filter((it) => it.startsWith(file)).map((it) => Number(/\((\d+),/.exec(it)[1]))),
    ];
    assert.deepEqual(
      errors.filter((it) => !/^src\/(?:mistakes|values)/.test(it)),
      [],
    );
    assert.deepEqual(linesIn("src/mistakes"), lineNumbers(MISTAKES));
    assert.deepEqual(linesIn("src/values"), lineNumbers(WRONG_VALUES));
  }
  assert.match(
    project.read("types/post.mend.d.ts"),
    /\n\/\/ dtspm mend of SendOptions\.depth in @types\/post 1\.0\.0, from post 1\.0\.0 index\.js:14\n/,
  );
  const before = project.snapshot();
  await project.ok("check", "--fix");
  assert.deepEqual(project.snapshot(), before);

  // The patch alone has to do for the published typing what the mends do.
  const { stdout: patch } = await project.ok("override", "--diff", "post");
  const upstream = new Sandbox({ "types/post/index.d.ts": TYPES });
  execFileSync("git", ["apply"], { cwd: upstream.dir, input: patch });
  assert.doesNotMatch(patch, /dtspm/);
  upstream
    .write({ "tsconfig.json": strictConfig({ types: [] }), "right.ts": source(...RIGHT) })
    .linkModule("@types/post", upstream.path("types/post"));
  assert.deepEqual(await upstream.tsc(), []);
});

test("an option goes only to the functions that read it, in the modes in which they do", async () => {
  const right = ["post.receive({ window: 1, burst: 2 });", 'post.open("w", { flush: true });'];
  const { project } = await postProject({ "src/a.ts": source(...right, 'post.open("r", { sync: true });') });
  await project.ok("check", "--fix");
  const mistakes = ["post.peek({ window: 1 });", 'post.open("r", { flush: true });', "post.receive({ burst: true });"];
  project.write({ "src/b.ts": source(...mistakes) });
  for (const version of ["5.9", "7.1"])
    assert.deepEqual(
      (await project.tsc(version)).map((line) => line.split(",")[0]),
      ["src/a.ts(4", "src/b.ts(2", "src/b.ts(3", "src/b.ts(4"],
    );
});

test("a folder of the user's is not taken for an override, and no mend lets a known mistake through", async () => {
  const own = { "types/post/notes.d.ts": "declare const mine: 1;\n" };
  const uses = ["post.receive({ window: 1 });", "post.peek({ window: 1 });", 'post.send("a", { format: "tsv" });'];
  const { project } = await postProject({ ...own, "src/a.ts": source(...uses, "post.measure;") });
  await project.ok("check", "--fix");
  assert.deepEqual(project.snapshot("types/post"), own);
  assert.deepEqual(await rejected(project, "src/a"), [2, 3, 4]);
});

test("an export is judged by what the import gives when it runs", async () => {
  const { project } = await postProject({
    "src/a.mts": source("post.hidden; post.measure;"),
  });
  await project.ok("check", "--fix");
  assert.deepEqual(
    (await project.tsc()).map((line) => /'(\w+)'/.exec(line)[1]),
    ["hidden"],
  );
});

test("a later release of the typing gives the type", async () => {
  const { project, registry } = await postProject({ "src/a.ts": source('post.send("a", { proxy: "b" });') });
  registry.publish("@types/post@2.0.0", declaring(TYPES.replace("limit?", "proxy?: string | false;\n    limit?")));
  project.env.DTSPM_CACHE_DIR = project.path("../second-cache");
  await project.ok("check", "--fix");
  assert.match(project.read("types/post.mend.d.ts"), /^ {4}proxy\?: string \| false;$/m);
});

test("a library that can't be read gets no mend, and the report says why", async () => {
  const { project } = await postProject({ "src/a.ts": source("post.measure;") });
  const reasonWith = async (files) => {
    project.remove("node_modules/post");
    project.write(files ? nodeModules({ post: { version: "1.0.0", files } }) : {});
    const { findings, advice } = await checked(project);
    assert.ok(!codes({ findings }).includes("types-behind"));
    return advice
      .find(({ code }) => code === "types-behind")
      .message.split(": ")
      .at(-1);
  };
  const minified = `module.exports=globalThis.make("${"x".repeat(3000)}");`;
  const wrapper = (file) => `module.exports = require("./${file}");\n`;
  assert.equal(await reasonWith({ "index.js": wrapper("a.min.js"), "a.min.js": minified }), "a.min.js is minified.");
  assert.equal(await reasonWith({ "index.js": wrapper("post.node"), "post.node": "" }), "it is a native addon.");
  assert.equal(await reasonWith(undefined), "it isn't in node_modules.");
});

test("an upgrade that makes mends needless or untrue has them taken out, and the user's own lines stay", async () => {
  const uses = ['post.send("a", { depth: 2, format: "tsv" });', "post.measure;", "post.tools;"];
  const { project, registry } = await postProject({ "src/a.ts": source(...uses) });
  await project.ok("check", "--fix");
  project.write({ "types/post.mend.d.ts": `${project.read("types/post.mend.d.ts")}export type Mine = 1;\n` });
  registry.publish("@types/post@1.1.0", declaring(TYPES.replace('"csv";', '"csv" | "tsv";\n    depth?: number;')));
  const library = post("1.1.0", { "index.js": CODE["index.js"].replace("exports.measure", "exports.size") });
  project.write({ ...nodeModules({ post: library }), "package.json": { dependencies: { post: "1.1.0" } } });
  project.env.DTSPM_CACHE_DIR = project.path("../second-cache");
  await project.ok("install");

  const stale = (await checked(project)).findings.filter(({ code }) => code === "stale-mend");
  assert.deepEqual(stale.map(({ message }) => /of (.*) is (untrue|no longer needed)/.exec(message).slice(1)).sort(), [
    ["SendOptions.depth", "no longer needed"],
    ['SendOptions.format = "tsv"', "no longer needed"],
    ["measure", "untrue"],
  ]);
  await project.ok("check", "--fix");
  assert.equal(project.exists("types/post"), false);
  assert.deepEqual(project.read("types/post.mend.d.ts").match(/mend of \w+|Mine/g), ["mend of tools", "Mine"]);
  assert.deepEqual(await rejected(project, "src/a"), [3]);
});

for (const manager of PACKAGE_MANAGERS) {
  test(`with typings in package.json, a mend comes and goes under ${manager}`, async () => {
    const registry = await registryWith(["post@1.0.0", { files: CODE }], ["@types/post@1.0.0", declaring(TYPES)]);
    const config = strictConfig({ types: [] }, { include: ["src"] });
    const project = await installedWith(manager, registry, {
      "package.json": { dependencies: { post: "1.0.0" }, devDependencies: { "@types/post": "1.0.0" } },
      "tsconfig.json": config,
      "src/a.ts": source('post.send("a", { depth: 2, format: "tsv" });'),
    });
    await project.ok("check", "--fix");
    assert.deepEqual(await project.tsc(), []);
    assert.match(project.json("package.json").devDependencies["@types/post"], /^(?:file|link):(?:\.\/)?types\/post$/);

    registry.publish("@types/post@1.1.0", declaring(TYPES.replace('"csv";', '"csv" | "tsv";\n    depth?: number;')));
    registry.publish("post@1.1.0", { files: CODE });
    project.env.DTSPM_CACHE_DIR = project.path("../second-cache");
    project.write({ "package.json": { ...project.json("package.json"), dependencies: { post: "1.1.0" } } });
    await manage(project, manager, ["install"]);
    await project.ok("check", "--fix");
    assert.equal(project.json("package.json").devDependencies["@types/post"], "1.1.0");
    assert.deepEqual([project.exists("types/post"), project.exists("types/post.mend.d.ts")], [false, false]);
    assert.deepEqual(project.json("tsconfig.json"), config);
    assert.deepEqual(await project.tsc(), []);
  });
}

test("declarations that are simply wrong are repaired", async () => {
  const before =
    "export type Child = string | number;\ndeclare global { namespace Host { interface Size { px: 1 } } }\n";
  const after = `export namespace View { interface Tags { div: 1 } }
export namespace Tree { interface Node { id: number } }
export const tags: View.Tags;
declare global { namespace Host { interface Other {} } }
`;
  const registry = await registryWith(
    ["@types/host@1.0.0", declaring(before)],
    ["@types/host@2.0.0", declaring(after)],
  );
  const widget =
    'import * as host from "host";\nexport function draw(child: host.Child, size?: Host.Size): Tree.Node;\n';
  const plugin = 'import "host";\ndeclare global { namespace View { interface Tags { mesh: 2 } } }\n';
  const store = {
    "index.js": "module.exports = class Store {};\n",
    "index.d.ts": "export default class Store { size: number }\n",
  };
  const imports = 'import { tags } from "host";\nimport Store from "store";\nimport { draw } from "widget";\n';
  const project = projectWith(
    registry,
    {
      host: "2.0.0",
      widget: { version: "1.0.0", ...declaring(widget) },
      plugin: { version: "1.0.0", ...declaring(plugin, { peerDependencies: { host: "*" } }) },
      old: { version: "1.0.0", ...declaring("export module Tools {\n  const a: 1;\n}\n") },
      store: { version: "1.0.0", files: store, exports: "./index.js" },
    },
    {
      "tsconfig.json": strictConfig({ types: [] }),
      "a.mts": `${imports}import "plugin";\nimport { Tools } from "old";\ndraw(new Store().size).id + Tools.a + tags.mesh;\n`,
    },
  );
  await project.ok("install", "--force");
  await project.ok("check", "--fix");
  const mistakes = [
    "draw(true);",
    "draw(1).idd;",
    "new Store().sise;",
    "draw(1, { px: 2 });",
    "tags.mash;",
    "tags.mesh.length;",
  ];
  project.write({ "b.mts": imports + mistakes.join("\n") });
  assert.deepEqual(
    (await project.tsc()).map((line) => line.split(",")[0]),
    mistakes.map((_, at) => `b.mts(${at + 4}`),
  );
});

test("a mend doesn't hold back the release that declares the same option with another type", async () => {
  const { project, registry } = await postProject({ "src/a.ts": source('post.send("a", { depth: 2 });') });
  await project.ok("check", "--fix");
  const later = `${TYPES.replace("limit?", "depth?: 1 | 2;\n    limit?")}export function measure(text: string): number;\n`;
  registry.publish("@types/post@1.0.1", declaring(later));
  project.write({ "src/b.ts": source("post.measure;") }).env.DTSPM_CACHE_DIR = project.path("../second-cache");
  await project.ok("check", "--fix");
  assert.equal(project.exists("types/post.mend.d.ts"), false);
  assert.deepEqual(await project.tsc(), []);
});
