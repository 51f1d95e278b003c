import assert from "node:assert/strict";
import { test } from "node:test";
import fc from "fast-check";
import { LockedGraph } from "../../src/features/lookup/graph.ts";
import { Registry } from "../support/registry.ts";
import { project, text } from "./world.ts";

test("list --tree survives cycles, and heeds --depth and --production", async () => {
  const registry = (await Registry.start())
    .publish("@types/hen@1.0.0", { dependencies: { "@types/egg": "*" } })
    .publish("@types/egg@1.0.0", { dependencies: { "@types/hen": "^1" } })
    .publish("@types/fox@1.0.0");
  const sandbox = project(registry, {}, { "dtspm.json": { typings: { hen: "1" }, devTypings: { fox: "1" } } });
  await sandbox.ok("install");
  assert.equal(
    (await sandbox.ok("list", "--tree")).stdout,
    text(
      "fox 1.0.0 [dev]",
      "hen 1.0.0",
      "└─ egg 1.0.0",
      "   └─ hen 1.0.0 as ^1 (*)",
      "",
      "(*) Its dependencies are listed elsewhere.",
    ),
  );
  const { tree, typings } = await sandbox.okJson("list", "--depth", "0", "--production");
  assert.deepEqual(tree, [{ project: ".", name: "hen", package: "@types/hen", version: "1.0.0", dependencies: [] }]);
  assert.equal(typings.length, 2);
  assert.equal((await sandbox.okJson("list")).tree, undefined);
  await sandbox.fails("E_USAGE", "list", "--depth", "deep");
});

test("in any graph, the tree shows each reachable edge once, and a chain follows real edges", () => {
  const names = ["a", "b", "c", "d", "e", "f"];
  const graphs = fc.tuple(...names.map(() => fc.subarray(names)));
  const property = fc.property(graphs, fc.subarray(names, { minLength: 1 }), (needs, roots) => {
    const record = (keys, value) => Object.fromEntries(keys.map((key, at) => [key, value(key, at)]));
    const packages = record(names, (name, at) => ({
      package: `@types/${name}`,
      version: "1.0.0",
      dependencies: record(
        needs[at].map((need) => `@types/${need}`),
        () => "*",
      ),
    }));
    const locked = {
      requests: record(roots, () => ({ status: "typed" })),
      typings: record(names, (name) => ({ resolved: name })),
    };
    const graph = new LockedGraph(locked, packages);
    const reached = new Set(roots);
    for (const name of reached) for (const need of needs[names.indexOf(name)]) reached.add(need);
    const edges = [...reached].flatMap((name) => needs[names.indexOf(name)].map((need) => name + need));

    const shown = (node) => node.dependencies.flatMap((child) => [node.name + child.name, ...shown(child)]);
    assert.deepEqual(graph.tree(roots).flatMap(shown).sort(), edges.sort());
    for (const chain of [...reached].map((name) => graph.chainTo(name))) {
      assert.ok(roots.includes(chain[0]) && chain.slice(1).every((name, at) => edges.includes(chain[at] + name)));
    }
  });
  fc.assert(property, { seed: 1, numRuns: 200 });
});
