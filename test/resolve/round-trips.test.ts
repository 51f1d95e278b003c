// How long a cold install's chain of requests is, shown by which answers it can do without. Nothing here is timed.
import assert from "node:assert/strict";
import { test } from "node:test";
import { installedVersions, projectAsking, registryWith } from "../support/projects.ts";

const needing = (id, dependencies) => [`@types/${id}`, { dependencies }];
const chain = () =>
  registryWith(
    needing("top@1.0.0", { "@types/middle": "^1" }),
    needing("middle@1.0.0", { "@types/low": "*" }),
    "@types/middle@2.0.0",
    needing("low@1.0.0", { "@types/bottom": "1" }),
    "@types/bottom@1.0.0",
    "@types/slow@1.0.0",
  );
const CHAIN = { top: "1.0.0", middle: "1.0.0", low: "1.0.0", bottom: "1.0.0" };

/** Answers no request that `isHeld` until `last` has come in, so an install that waits for one never ends. */
function holdUntil(registry, last, isHeld) {
  let release;
  const released = new Promise((resolve) => {
    release = resolve;
  });
  registry.intercept = async ({ url }) => {
    if (url.includes(last)) release();
    if (isHeld(url)) await released;
    return false;
  };
}

const impatient = { env: { npm_config_fetch_timeout: "15000", npm_config_fetch_retries: "0" } };

test("the deepest tarball is asked for before any other has arrived", async () => {
  const registry = await chain();
  holdUntil(registry, "bottom-1.0.0.tgz", (url) => url.endsWith(".tgz"));
  assert.deepEqual(await installedVersions(projectAsking(registry, { top: "1" }, {}, impatient)), CHAIN);
});

test("one slow package holds up no other", async () => {
  const registry = await chain();
  holdUntil(registry, "bottom-1.0.0.tgz", (url) => url.includes("slow"));
  const project = projectAsking(registry, { top: "1", slow: "1" }, {}, impatient);
  assert.deepEqual(await installedVersions(project), { ...CHAIN, slow: "1.0.0" });
});

test("a package costs one document and one tarball, or two documents for a loose range's date, and from a lockfile the tarballs come in one wave", async () => {
  const registry = await chain();
  const project = projectAsking(registry, { top: "1" }, {}, impatient);
  await project.ok("install");
  const tarballs = Object.keys(CHAIN).map((name) => `/@types/${name}/-/${name}-1.0.0.tgz`);
  const asked = () =>
    registry.requests
      .splice(0)
      .map(({ path }) => path)
      .sort();
  const full = registry.requests.filter(({ headers }) => headers.accept === "application/json").map(({ path }) => path);
  assert.deepEqual(full.sort(), ["/@types/low", "/@types/middle"]);
  const documents = [...Object.keys(CHAIN), "middle"].map((name) => `/@types/${name}`);
  assert.deepEqual(asked(), [...documents, ...tarballs].sort());

  const waiting = [];
  registry.intercept = () =>
    new Promise((resume) => {
      if (waiting.push(resume) === tarballs.length) for (const one of waiting) one(false);
    });
  const clone = projectAsking(
    registry,
    { top: "1" },
    { "dtspm-lock.json": project.read("dtspm-lock.json") },
    impatient,
  );
  await clone.ok("install");
  assert.deepEqual(asked(), tarballs.sort());
});

test("a wrong guess that can't be fetched is no failure", async () => {
  const registry = await registryWith(
    needing("any@1.0.0", { "@types/shared": ">=1 <3" }),
    needing("old@1.0.0", { "@types/shared": "1" }),
    "@types/shared@1.0.0",
    "@types/shared@2.0.0",
  );
  registry.tarballs.delete("/@types/shared/-/shared-2.0.0.tgz");
  holdUntil(registry, "shared-2.0.0.tgz", (url) => url.includes("old"));
  const project = projectAsking(registry, { any: "1", old: "1" }, {}, impatient);
  assert.deepEqual(await installedVersions(project), { any: "1.0.0", old: "1.0.0", shared: "1.0.0" });
});

test("a full document is asked for only where a deprecation's notice doesn't say that it is a stub", async () => {
  const retired = (name, deprecated) => [
    `@types/${name}@1.0.0`,
    [`@types/${name}@1.1.0`, { deprecated, dependencies: { [name]: "*" }, types: "", files: {} }],
  ];
  const registry = await registryWith(
    needing("top@1.0.0", { "@types/plain": "^1", "@types/vague": "^1" }),
    ...retired("plain", "This is a stub types definition."),
    ...retired("vague", "No longer needed."),
  );
  const project = projectAsking(registry, { top: "1" }, {}, impatient);
  assert.deepEqual(await installedVersions(project), { top: "1.0.0", plain: "1.0.0", vague: "1.0.0" });
  const full = registry.requests.filter(({ headers }) => headers.accept === "application/json").map(({ path }) => path);
  assert.deepEqual(full, ["/@types/vague"]);
});
