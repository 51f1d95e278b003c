import assert from "node:assert/strict";
import { basename } from "node:path";
import { test } from "node:test";
import { CompileService } from "../../src/compiler/service/service.ts";
import { OverlayReader } from "../../src/support/overlay.ts";
import { openSession } from "../../src/support/session.ts";
import { compilers, Sandbox } from "../support/sandbox.ts";
import { toolPath } from "../support/tools.ts";
import { config, fixed, held, mismatched, using } from "./world.ts";

const older = ["1.5", "1.8", "2.0", "2.9", "3.8", "4.9", "7.0"];
const ALL = {
  ...Object.fromEntries(older.map((line) => [line, toolPath("compilers", `typescript-${line}`)])),
  ...compilers,
};

const BUILT_INS = "Array<T> Boolean CallableFunction Function IArguments NewableFunction Number Object RegExp String"
  .split(" ")
  .map((name) => `interface ${name} {}\n`)
  .join("");

for (const [version, folder] of Object.entries(ALL)) {
  test(`TypeScript ${version} sees the overlay, reports places, and writes nothing`, async (t) => {
    const project = new Sandbox({
      "tsconfig.json": {
        compilerOptions: { outDir: "out", declaration: true, skipDefaultLibCheck: version >= "2" || undefined },
      },
      "a.ts": "var wide = 'é😀';\nvar a = 'é', n: number = value;\n",
      "old/value.d.ts": "declare var value: number;\n",
    });
    const before = project.snapshot();
    const service = new CompileService(openSession({ cwd: project.dir, env: project.env }));
    t.after(() => service.close());
    const program = { config: project.path("tsconfig.json"), compiler: { version, folder } };
    const overlay = new OverlayReader();
    overlay.remove(project.path("old"));
    overlay.write(project.path("new/value.d.ts"), "declare var value: string;\n");
    overlay.write(project.path("new/broken.d.ts"), "declare var broken: ;\n");
    const { errors, failure } = await service.compile(program, { changes: overlay.changes });
    assert.deepEqual(
      failure ?? errors.map(({ file, line, column, code, syntax }) => [file, line, column, code, syntax]),
      [
        [project.path("new/broken.d.ts"), 1, 21, 1110, true],
        [project.path("a.ts"), 2, 14, 2322, undefined],
      ],
    );
    assert.deepEqual(project.snapshot(), before);
  });

  test(`TypeScript ${version} finds after each change what it would have found afresh`, async (t) => {
    const project = new Sandbox({
      "tsconfig.json": { compilerOptions: { module: "commonjs", noLib: true } },
      "lib.d.ts": BUILT_INS,
      "a.ts": 'import { b } from "./b";\nexport var a: number = b;\n',
      "b.ts": 'import { c } from "./c";\nexport var b = c;\n',
      "c.d.ts": "export declare var c: number;\n",
      "d.ts": "export var d: number = everywhere;\n",
      "globals.d.ts": "declare var everywhere: number;\n",
    });
    const service = new CompileService(openSession({ cwd: project.dir, env: project.env }));
    t.after(() => service.close());
    const program = { config: project.path("tsconfig.json"), compiler: { version, folder } };
    for (const [files, expected] of [
      [{}, []],
      [{ "c.d.ts": "export declare var c: string;\n" }, ["a.ts"]],
      [{ "globals.d.ts": "declare var everywhere: string;\n" }, ["d.ts"]],
      [{ "c.d.ts": undefined }, ["b.ts"]],
      [{ "globals.d.ts": undefined, "c.d.ts": "export declare var c: string;\n" }, ["a.ts", "d.ts"]],
      [{ "c.d.ts": "export declare var c: any;\n" }, []],
    ]) {
      const overlay = new OverlayReader();
      for (const [name, text] of Object.entries(files))
        if (text) overlay.write(project.path(name), text);
        else overlay.remove(project.path(name));
      const { errors, failure } = await service.compile(program, { changes: overlay.changes });
      assert.deepEqual(failure ?? errors.map(({ file }) => basename(file)).sort(), expected);
    }
  });
}

for (const version of ["2.9", "5.9"]) {
  test(`--fix holds a culprit back with TypeScript ${version}, though an old syntax error would stop tsc`, async () => {
    const files = { "a.ts": using("alpha", "kept"), "b.ts": using("beta", "added"), "old.ts": "let = = ;\n" };
    const result = await fixed(mismatched(["alpha", "beta"], files, { compiler: ALL[version] }));
    assert.deepEqual([result.fixed.map(({ name }) => name), held(result)], [["alpha"], { beta: ["b.ts:1 TS2305"] }]);
  });
}

for (const version of ["5.9", "7.1"]) {
  test(`TypeScript ${version} follows a reference to a project that has not been built`, async () => {
    const project = mismatched(
      ["alpha"],
      {
        "tsconfig.json": { files: [], references: [{ path: "app" }] },
        "core/tsconfig.json": config({ composite: true, outDir: "out" }),
        "core/index.ts": 'export * from "alpha";\n',
        "app/tsconfig.json": config({ composite: true }, { references: [{ path: "../core" }] }),
        "app/index.ts": 'export { added } from "../core/index";\n',
      },
      { compiler: ALL[version] },
    );
    assert.deepEqual(held(await fixed(project)), { alpha: ["app/index.ts:1 TS2305"] });
  });
}
