import assert from "node:assert/strict";
import { test } from "node:test";
import { declaring, strictConfig } from "../support/projects.ts";
import { compilers, Sandbox } from "../support/sandbox.ts";
import { runManager } from "../support/tools.ts";
import { codesOf, expecting, registry } from "./world.ts";

test("under Plug'n'Play, Yarn's types stay and dtspm's arrive, in the root and in a member", async () => {
  registry.publishFolder(compilers["5.9"]);
  registry.publish("lib@1.0.0");
  registry.publish("preset@1.0.0", { files: { "tsconfig.json": JSON.stringify(strictConfig()) } });
  registry.publish("kit@1.0.0", {
    exports: { "./client": { types: "./dist/client.d.ts" } },
    files: { "dist/client.d.ts": "declare const client: 1;\n" },
  });
  registry.publish(
    "@types/plugin@1.0.0",
    declaring('/// <reference types="dollar" />\ndeclare const plugin: typeof $;\n', {
      dependencies: { "@types/dollar": "*" },
    }),
  );
  const app = new Sandbox(
    {
      "yarn.lock": "",
      "package.json": {
        workspaces: ["member"],
        dependencies: { lib: "1.0.0", preset: "1.0.0", typescript: "*", "@types/mocha": "1.0.0" },
      },
      "dtspm.json": { wiring: "paths", typings: { plugin: "1" } },
      "tsconfig.json": { extends: "preset/tsconfig.json", include: ["src"] },
      "src/a.ts": `${expecting("lib", "1")}export const globals: ["mocha", "dollar"] = [it, plugin];\n`,
      "member/package.json": { name: "member", dependencies: { lib: "1.0.0", kit: "1.0.0", "@types/jest": "1.0.0" } },
      "member/tsconfig.json": strictConfig({ types: ["jest", "kit/client"] }),
      "member/a.ts": `${expecting("lib", "1")}export const globals: ["jest", 1] = [it, client];\n`,
    },
    { registry },
  );
  const yarn = async (...args) => {
    const { code, stdout, stderr } = await runManager(app, "yarn4", args);
    assert.equal(code, 0, stdout + stderr);
  };
  await yarn("install");
  const result = await app.okJson("install");
  assert.deepEqual([result.wired, codesOf(result)], [["tsconfig.json", "member/tsconfig.json"], []]);
  await Promise.all([".", "member"].map((project) => yarn("tsc", "--noEmit", "-p", project)));
  assert.ok(!app.exists("node_modules"));
});
