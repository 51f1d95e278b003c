// An audit of a user's project must see every package whose code dtspm runs, at the version that runs.
import assert from "node:assert/strict";
import fs from "node:fs";
import { isBuiltin } from "node:module";
import { join } from "node:path";
import { test } from "node:test";
import { packageOfSpecifier } from "../../src/support/package-names.ts";
import { projectAsking, registryWith } from "../support/projects.ts";
import { checkout, copyOfDtspm, start } from "../support/sandbox.ts";

const manifestIn = (folder) => JSON.parse(fs.readFileSync(join(checkout, folder, "package.json"), "utf8"));
const chunks = fs
  .readdirSync(join(checkout, "dist"))
  .filter((name) => name.endsWith(".js"))
  .map((name) => fs.readFileSync(join(checkout, "dist", name), "utf8"));
const loaded = new Set(
  chunks
    .flatMap((code) =>
      Array.from(
        code.matchAll(/(?:^|=>? |await |\()(?:require(?:\$\d)?|import)\("([@\w][\w@:./-]*)"\)/gm),
        ([, id]) => id,
      ),
    )
    .filter((id) => !isBuiltin(id)),
);

test("the build loads exactly the dependencies that package.json lists, and holds none of their code", () => {
  assert.deepEqual([...new Set([...loaded].map(packageOfSpecifier))].sort(), Object.keys(manifestIn("").dependencies));
  const bundled = chunks.flatMap((code) => Array.from(code.matchAll(/^\/\/ (\S+)$/gm), ([, path]) => path));
  assert.ok(bundled.includes("src/cli/main.ts"));
  assert.deepEqual(
    bundled.filter((path) => path.includes("node_modules")),
    [],
  );
});

test("a library is entered only where it offers an entry", () => {
  for (const id of [...loaded].filter((specifier) => specifier !== packageOfSpecifier(specifier))) {
    const name = packageOfSpecifier(id);
    const { exports } = manifestIn(`node_modules/${name}`);
    // A package without `exports` lets anything be loaded, so its README decides.
    const readme = () => fs.readFileSync(join(checkout, "node_modules", name, "README.md"), "utf8");
    assert.ok(exports ? `.${id.slice(name.length)}` in exports : readme().includes(id.replace(/\.js$/, "")), id);
  }
});

test("an install writes nothing into dtspm's own package", async () => {
  const tool = copyOfDtspm();
  const listing = () => fs.readdirSync(tool, { recursive: true }).sort();
  const before = listing();
  const { dir, env } = projectAsking(await registryWith("@types/a@1.0.0"), { a: "1" });
  const { code, stderr } = await start(process.execPath, [join(tool, "bin/dtspm.cjs"), "install"], { cwd: dir, env })
    .done;
  assert.deepEqual([code, listing()], [0, before], stderr);
});
