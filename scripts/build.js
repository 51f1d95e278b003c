// Bundles src/ into dist/. The output is CommonJS because Node starts it sooner than ES modules,
// and each dynamic import becomes a chunk, so that a command loads only what it needs.
import { execFileSync } from "node:child_process";
import { readdirSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { build } from "rolldown";
import { viteDynamicImportVarsPlugin, viteImportGlobPlugin } from "rolldown/experimental";
import { writeNotices } from "./notices.js";
import { root } from "./prepare.js";
import { keepPublicTypes } from "./public-types.js";

const dist = join(root, "dist");
// Required only by parts of cosmiconfig and of npm's settings reader that dtspm replaces with its own.
const NEVER_LOADED = ["import-fresh", "js-yaml", "parse-json", "@npmcli/package-json", "@npmcli/map-workspaces"];
const entries = {
  cli: "src/cli/main.ts",
  index: "src/index.ts",
  test: "src/typetest/assertions.ts",
  tpm: "src/legacy/tpm.ts",
};
// Scripts that run in a process of their own: src/<feature>/<name>.entry.ts becomes dist/<name>.js.
for (const file of readdirSync(join(root, "src"), { recursive: true })) {
  const name = /([^\\/]+)\.entry\.ts$/.exec(file)?.[1];
  if (name) entries[name] = join("src", file);
}

rmSync(dist, { recursive: true, force: true });
const { output } = await build({
  cwd: root,
  input: entries,
  platform: "node",
  plugins: [viteDynamicImportVarsPlugin(), viteImportGlobPlugin({ root })],
  external: [/^typescript(\/|$)/, "ora", ...NEVER_LOADED],
  resolve: { mainFields: ["module", "main"] },
  output: { dir: dist, format: "cjs", chunkFileNames: "[name]-[hash].js" },
});
writeFileSync(join(dist, "package.json"), '{ "type": "commonjs" }\n');
writeNotices(
  output.flatMap((chunk) => chunk.moduleIds ?? []),
  join(dist, "THIRD-PARTY-NOTICES.txt"),
);

execFileSync(process.execPath, [join(root, "node_modules/typescript/bin/tsc")], { cwd: root, stdio: "inherit" });
keepPublicTypes(join(dist, "types"));
