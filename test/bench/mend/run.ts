// `npm run bench:mend`. Name a part (studied, held-out) to run only that. --details lists each line that went wrong.
import { spawnSync } from "node:child_process";
import { createHash } from "node:crypto";
import fs from "node:fs";
import { join } from "node:path";
import ts from "typescript-5.9";
import { checkout, launcher } from "../../support/sandbox.ts";
import { install } from "../install-packages.ts";
import { HELD_OUT, STUDIED } from "./libraries.ts";
import { findUses, OPTIONS, preamble } from "./uses.ts";

const base = join(checkout, ".bench/mend");
const args = process.argv.slice(2);
const isWanted = (part) => args.includes(part) || args.every((word) => word.startsWith("--"));
const all = Object.entries({ ...STUDIED, ...HELD_OUT });
const entries = (prefix, at) => all.map(([name, versions]) => [prefix + name, versions[at]]);
const withNode = (list) => Object.fromEntries([...list, ["@types/node", "20.19.43"]]);
const [installed, later] = ["project", "later"].map((name) => join(base, name));
const dependencies = withNode([...entries("", 0), ...entries("@types/", 1)]);

/** The right uses and the mistakes are in the project together, as they would be in a real one. */
function fixedProject(part, uses) {
  const folder = join(base, part);
  const write = (name, content) =>
    fs.writeFileSync(join(folder, name), typeof content === "string" ? content : JSON.stringify(content, null, 2));
  fs.rmSync(folder, { recursive: true, force: true });
  fs.mkdirSync(folder);
  fs.symlinkSync(join(installed, "node_modules"), join(folder, "node_modules"), "junction");
  const own = Object.entries(dependencies).filter(([name]) => name.replace("@types/", "") in { ...uses, node: [] });
  write("package.json", { private: true, dependencies: Object.fromEntries(own) });
  // Overrides then need no package manager, and so leave the shared node_modules alone.
  write("dtspm.json", { wiring: "paths" });
  write("tsconfig.json", { compilerOptions: OPTIONS, include: ["*.cts"] });
  const writeLines = (name, kind, lines) =>
    write(`${name}.${kind}.cts`, preamble(name) + lines.flat().filter(Boolean).join("\n"));
  for (const [name, list] of Object.entries(uses)) {
    writeLines(
      name,
      "line",
      list.map(({ line }) => line),
    );
    writeLines(
      name,
      "mistakes",
      list.map(({ mistakes }) => mistakes),
    );
  }
  // Offline and with an empty cache, no later release is in reach.
  const env = { ...process.env, DTSPM_CACHE_DIR: join(folder, ".cache") };
  const command = [launcher, "check", "--fix", "--offline", "--json"];
  const { stdout } = spawnSync(process.execPath, command, {
    cwd: folder,
    env,
    encoding: "utf8",
    maxBuffer: 2 ** 28,
    stdio: ["ignore", "pipe", "ignore"],
  });
  write("result.json", stdout);
  if (!JSON.parse(stdout).fixed?.length) throw new Error(`check --fix fixed nothing: ${stdout}`);
  for (const [name, list] of Object.entries(uses))
    writeLines(
      name,
      "wrong",
      list.map(({ wrong }) => wrong),
    );
  return folder;
}

/** By TypeScript 5.9, which took no part in the fix. */
function rejectedLines(folder) {
  const host = { ...ts.sys, onUnRecoverableConfigFileDiagnostic() {} };
  const { fileNames, options } = ts.getParsedCommandLineOfConfigFile(join(folder, "tsconfig.json"), {}, host);
  const errors = ts.createProgram(fileNames, options).getSemanticDiagnostics();
  return new Set(
    errors.map(
      ({ file, start }) =>
        `${/([^/]+)\.\w+\.cts$/.exec(file.fileName)?.[1]} ${file.text.split("\n")[file.getLineAndCharacterOfPosition(start).line]}`,
    ),
  );
}

/** Finding them takes longer than the fix, so they are kept until the libraries or the way of finding them change. */
function usesOf(libraries) {
  const recipe = JSON.stringify(libraries) + fs.readFileSync(new URL("uses.ts", import.meta.url));
  const file = join(base, `uses-${createHash("sha256").update(recipe).digest("hex").slice(0, 12)}.json`);
  if (!fs.existsSync(file)) fs.writeFileSync(file, JSON.stringify(findUses(installed, later, Object.keys(libraries))));
  return JSON.parse(fs.readFileSync(file, "utf8"));
}

function measure(part, libraries) {
  const found = Object.entries(usesOf(libraries)).filter(([, list]) => list.length > 0);
  const rejected = rejectedLines(fixedProject(part, Object.fromEntries(found)));
  const uses = found.flatMap(([library, list]) => list.map((use) => ({ ...use, library })));
  const linesOf = (list, key) => list.flatMap((use) => [use[key] ?? []].flat().map((line) => `${use.library} ${line}`));
  const row = (label, lines, mustCompile) => {
    const missed = lines.filter((line) => rejected.has(line) === mustCompile);
    const count = lines.length - missed.length;
    console.log(
      `| ${label} | ${count} of ${lines.length} | ${lines.length > 0 ? ((100 * count) / lines.length).toFixed(1) : 0}% |`,
    );
    return missed.map((line) => `${label}: ${line}`);
  };
  const mended = uses.filter(({ library, line }) => !rejected.has(`${library} ${line}`));
  console.log(`\n${found.length} libraries, ${part}\n\n| After one \`check --fix\` | Lines | Share |\n|---|---|---|`);
  row("Right uses that compile", linesOf(uses, "line"), true);
  const details = [
    ...["member", "option", "value"].flatMap((kind) =>
      row(
        `- ${kind}s`,
        linesOf(
          uses.filter((use) => use.kind === kind),
          "line",
        ),
        true,
      ),
    ),
    ...row("Mistaken names that stay errors", linesOf(uses, "mistakes"), false),
    ...row("Wrong values that a mended option rejects", linesOf(mended, "wrong"), false),
  ];
  if (args.includes("--details")) console.log(`\n${details.join("\n")}`);
}

install(installed, dependencies);
install(later, withNode(entries("@types/", 2)));
if (isWanted("studied")) measure("studied", STUDIED);
if (isWanted("held-out")) measure("held-out", HELD_OUT);
