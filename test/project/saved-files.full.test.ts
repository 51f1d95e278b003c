// Files as people save them give the same result as clean ones, and keep their form when edited.
import assert from "node:assert/strict";
import fs from "node:fs";
import { test } from "node:test";
import { installedVersions, nodeModules, registryWith } from "../support/projects.ts";
import { Sandbox } from "../support/sandbox.ts";

const registry = await registryWith(
  "@types/a@4.1.0",
  "@types/a@4.10.0",
  "@types/b@1.0.0",
  "@types/lib@1.0.0",
  "@types/node@18.0.0",
);
const clean = {
  "package.json": '{\n  "description": "café",\n  "dependencies": {\n    "lib": "1.0.0"\n  }\n}\n',
  "dtspm.json": '{\n  "typings": {\n    "a": "4.10"\n  }\n}\n',
  "tsconfig.json":
    '{\n  "display": "café",\n  "compilerOptions": {\n    "paths": {\n      "@/*": ["./src/*"]\n    }\n  }\n}\n',
};
const utf16 = (text) => Buffer.from(`\uFEFF${text}`, "utf16le");
const forms = {
  "a byte-order mark": (text) => Buffer.from(`\uFEFF${text}`),
  "UTF-16LE and CRLF": (text) => utf16(text.replaceAll("\n", "\r\n")),
  "UTF-16BE": (text) => utf16(text).swap16(),
  tabs: (text) => Buffer.from(text.replace(/^ +/gm, (spaces) => "\t".repeat(spaces.length / 2))),
  "trailing commas": (text) => Buffer.from(text.replace(/([^{,\n])\n(?= *\})/g, "$1,\n")),
  comments: (text) => Buffer.from(`/* top */\n${text.replace(/^ {2}"/m, '  // a note\n  "')}`),
};

const reference = new Sandbox({ ...clean, ".nvmrc": "18\n", ...nodeModules({ lib: "1.0.0" }) }, { registry });
await reference.ok("install", "b@1");

for (const [name, save] of Object.entries(forms)) {
  test(name, async () => {
    const files = Object.fromEntries(
      Object.entries({ ...clean, ".nvmrc": "18\n" }).map(([file, text]) => [
        file,
        file === ".nvmrc" && name === "comments" ? "# note\n18" : save(text),
      ]),
    );
    const project = new Sandbox(
      { ...files, ...nodeModules({ lib: "1.0.0" }) },
      { registry, folder: "mój projekt (1) $& é" },
    );
    await project.ok("install", "b@1");
    assert.deepEqual(
      [project.read("dtspm-lock.json"), project.snapshot("typings")],
      [reference.read("dtspm-lock.json"), reference.snapshot("typings")],
    );
    assert.deepEqual(fs.readFileSync(project.path("dtspm.json")), save(reference.read("dtspm.json")));
    if (name !== "trailing commas")
      assert.deepEqual(fs.readFileSync(project.path("tsconfig.json")), save(reference.read("tsconfig.json")));

    await project.ok("uninstall", "a", "b", "lib", "node");
    assert.deepEqual(fs.readFileSync(project.path("tsconfig.json")), files["tsconfig.json"]);
  });
}

test("a file in a code page is read, but never rewritten", async () => {
  const inCodePage = (file) => ({ [file]: Buffer.from(clean[file], "latin1") });
  const files = { ...clean, ".nvmrc": "18\n", ...nodeModules({ lib: "1.0.0" }) };
  const read = new Sandbox({ ...files, ...inCodePage("package.json") }, { registry });
  await read.ok("install", "b@1");
  assert.deepEqual(read.snapshot("typings"), reference.snapshot("typings"));

  const edited = new Sandbox({ ...files, ...inCodePage("tsconfig.json") }, { registry });
  assert.match((await edited.fails("E_ENCODING", "install")).stderr, /tsconfig\.json:2: .*Save it as UTF-8/s);
});

const manifests = {
  ".dtspmrc": ['{ "typings": { "a": "4.10" } }', '{ "typings": { "a": "4.10", "b": "1" } }'],
  ".dtspmrc.yaml": [
    "# pins\r\ntypings:\r\n    a: 4.10 # not 4.1\r\n",
    '# pins\r\ntypings:\r\n    a: 4.10 # not 4.1\r\n    b: "1"\r\n',
  ],
  ".config/dtspmrc": ["typings:\n  a: '4.10'\nignore:\n", "typings:\n  a: '4.10'\n  b: \"1\"\nignore:\n"],
  "package.json": [
    '{\n\t"dtspm": {\n\t\t"typings": {\n\t\t\t"a": "4.10"\n\t\t}\n\t}\n}',
    '{\n\t"dtspm": {\n\t\t"typings": {\n\t\t\t"a": "4.10",\n\t\t\t"b": "1"\n\t\t}\n\t}\n}',
  ],
};
for (const [file, [before, after]] of Object.entries(manifests)) {
  test(`a manifest in ${file} is found and edited in place`, async () => {
    const project = new Sandbox({ [file]: before }, { registry });
    assert.deepEqual(await installedVersions(project, "install", "b@1"), { a: "4.10.0", b: "1.0.0" });
    assert.equal(project.read(file), after);
    await project.ok("uninstall", "b");
    assert.deepEqual([project.read(file), project.exists("dtspm.json")], [before, false]);
  });
}

test("a manifest that is empty, or has an empty section, can be added to", async () => {
  for (const [file, text] of [
    ["dtspm.json", ""],
    ["dtspm.json", '{ "typings": null }'],
    ["dtspm.yaml", ""],
    ["dtspm.yaml", "# later\ntypings:\n"],
  ]) {
    const project = new Sandbox({ [file]: text }, { registry });
    await project.ok("install", "b@1");
    assert.deepEqual(
      await installedVersions(project, "install", "--frozen-lockfile"),
      { b: "1.0.0" },
      project.read(file),
    );
  }
});

test("cosmiconfig's own config is neither run nor obeyed, and $import is refused", async () => {
  const project = new Sandbox(
    {
      "package.json": {},
      ".config/config.js": 'require("fs").writeFileSync("ran", ""); module.exports = { cosmiconfig: {} };',
      ".dtspmrc": "typings:\n  b: '1'\n",
      "other.json": { typings: { a: "4" } },
    },
    { registry },
  );
  assert.deepEqual([await installedVersions(project), project.exists("ran")], [{ b: "1.0.0" }, false]);
  project.write({ "package.json": { cosmiconfig: { searchPlaces: ["other.json"] } } });
  assert.deepEqual(await installedVersions(project), { b: "1.0.0" });
  project.write({ "package.json": { dtspm: { $import: "other.json" } } }).remove(".dtspmrc");
  assert.match((await project.fails("E_MANIFEST", "install")).stderr, /\$import/);
});
