import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { test } from "node:test";
import fc from "fast-check";
import { requestsOf } from "../../src/installer/resolve/request.ts";
import { resolveProject } from "../../src/installer/resolve/resolve.ts";
import { findDifferences } from "../../src/installer/resolve/staleness.ts";
import { TypingsIndex } from "../../src/project/index/index.ts";
import { packageId, serializeLockfile } from "../../src/project/lockfile.ts";
import { parseLockfile } from "../../src/project/lockfile-parse.ts";
import { readLockfile } from "../../src/project/lockfile-read.ts";
import { PackageDocument } from "../../src/sources/document.ts";
import { FileReader } from "../../src/support/files.ts";
import { integrityOf } from "../../src/support/integrity.ts";
import { satisfies } from "../../src/support/versions.ts";
import { holds } from "../support/property.ts";
import { Sandbox } from "../support/sandbox.ts";

const names = ["p", "q", "r", "s", "t"];
const versions = ["1.0.0", "1.1.0", "2.0.0"];
const range = fc.constantFrom("*", "^1", "^2", "~1.0", ">=1.1");
const dependencies = fc.dictionary(fc.constantFrom(...names.map((name) => `@types/${name}`)), range, { maxKeys: 3 });
const release = fc.record({ dependencies, typeScriptVersion: fc.constantFrom("5.0", "5.0", "5.0", "6.0") });
const universe = fc.record(
  Object.fromEntries(
    names.map((name) => [
      `@types/${name}`,
      fc.record(Object.fromEntries(versions.map((version) => [version, release]))),
    ]),
  ),
);
const project = fc.record({
  typings: fc.dictionary(fc.constantFrom(...names), range, { minKeys: 1 }),
  compiler: fc.constantFrom(undefined, "5.5.0"),
});
const delays = fc.array(fc.nat(30), { minLength: 7, maxLength: 7 });
const index = new TypingsIndex();

/** Resolves against made-up packages whose replies take so many turns each. Gives the lockfile's text, or the error. */
async function resolve(packages, { typings, compiler }, turns, before) {
  let asked = 0;
  const later = async (value) => {
    for (let turn = turns[asked++ % turns.length]; turn > 0; turn--) await null;
    return value;
  };
  const catalog = {
    releaseLimit: async () => undefined,
    contents: async () => ({ manifest: {}, files: new Map() }),
    document: (name) =>
      later(packages[name] && new PackageDocument(name, Buffer.from(JSON.stringify({ versions: packages[name] })))),
    inspect: (found) =>
      later({ integrity: integrityOf(Buffer.from(packageId(found))), hasDeclarations: true, manifest: found.manifest }),
  };
  const nothing = () => undefined;
  const facts = {
    project: { id: ".", manifest: { settings: { typings } } },
    libraries: [],
    members: [],
    hosts: [],
    programs: () => [],
    packageManager: { overrideFor: nothing, patchesOf: () => [] },
    managed: new Map(),
    compilers: compiler ? [{ version: compiler }] : [],
    installed: nothing,
    installedAtRoot: nothing,
    versionOf: nothing,
  };
  const requests = requestsOf(facts, {}, index);
  const context = {
    catalog,
    index,
    facts,
    compiler,
    locked: before?.projects["."],
    lockedPackages: before?.packages ?? {},
    isUnlocked: () => false,
  };
  try {
    const resolved = await resolveProject(requests, context);
    const table = Object.fromEntries(resolved.packages.map((found) => [packageId(found), found]));
    return {
      text: serializeLockfile({ lockfileVersion: 1, projects: { ".": resolved.project }, packages: table }),
      facts,
      requests,
    };
  } catch (error) {
    assert.equal(error.code, "E_COMPILER_TOO_OLD", error.stack);
    return { error: error.message };
  }
}

test("resolution does not depend on the order of replies or of the manifest", () =>
  holds(
    fc.asyncProperty(universe, project, delays, delays, async (packages, asked, some, others) => {
      const reversed = { ...asked, typings: Object.fromEntries(Object.entries(asked.typings).reverse()) };
      const [first, second] = [await resolve(packages, asked, some), await resolve(packages, reversed, others)];
      assert.deepEqual([first.text, first.error], [second.text, second.error]);
    }),
  ));

test("a lockfile round-trips, meets every range, is not stale, and survives resolving again", () =>
  holds(
    fc.asyncProperty(universe, project, async (packages, asked) => {
      const { text, facts, requests } = await resolve(packages, asked, [0]);
      fc.pre(text !== undefined);
      const lockfile = parseLockfile(text, "");
      assert.equal(serializeLockfile(lockfile), text);
      const { typings } = lockfile.projects["."];
      const versionOf = (typingKey) => lockfile.packages[typings[typingKey].resolved].version;
      for (const [name, wanted] of Object.entries(asked.typings)) assert.ok(satisfies(versionOf(name), wanted));
      for (const { resolved, copies } of Object.values(typings)) {
        for (const [dependency, wanted] of Object.entries(lockfile.packages[resolved].dependencies ?? {})) {
          const name = dependency.slice("@types/".length);
          assert.ok(satisfies(versionOf(copies?.[name] ?? name), wanted), `${resolved} needs ${dependency}@${wanted}`);
        }
      }
      assert.deepEqual(findDifferences(requests, lockfile.projects["."], lockfile.packages, facts), []);
      const again = parseLockfile((await resolve(packages, asked, [0], lockfile)).text, "");
      for (const name of Object.keys(asked.typings))
        assert.equal(again.projects["."].typings[name].resolved, typings[name].resolved);
    }),
    500,
  ));

test("however git merges two lockfiles, every package keeps its own hash", () => {
  const side = fc.dictionary(fc.constantFrom(...names), fc.constantFrom(...versions), { minKeys: 1 });
  const hashOf = (id) => integrityOf(Buffer.from(id));
  const textOf = (locked) => {
    const entries = Object.entries(locked).map(([name, version]) => ({
      name,
      version,
      id: `@types/${name}@${version}`,
    }));
    const table = (key, value) => Object.fromEntries(entries.map((entry) => [entry[key], value(entry)]));
    const requests = table("name", () => ({ request: "*", status: "typed" }));
    const typings = table("name", ({ id }) => ({ resolved: id, reason: "newest release" }));
    const packages = table("id", ({ name, version, id }) => ({
      package: `@types/${name}`,
      version,
      integrity: hashOf(id),
    }));
    return serializeLockfile({ lockfileVersion: 1, projects: { ".": { requests, typings } }, packages });
  };
  const box = new Sandbox();
  holds(
    fc.property(side, side, side, (base, ours, theirs) => {
      box.write({
        base: textOf(base),
        "dtspm-lock.json": textOf({ ...base, ...ours }),
        theirs: textOf({ ...base, ...theirs }),
      });
      spawnSync("git", ["merge-file", "dtspm-lock.json", "base", "theirs"], { cwd: box.dir });
      const { lockfile } = readLockfile(box.dir, new FileReader());
      for (const [id, found] of Object.entries(lockfile.packages))
        assert.deepEqual([packageId(found), found.integrity], [id, hashOf(id)]);
      assert.deepEqual(
        Object.keys(lockfile.projects["."].typings).sort(),
        Object.keys({ ...base, ...ours, ...theirs }).sort(),
      );
    }),
  );
});
