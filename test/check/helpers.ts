import assert from "node:assert/strict";
import { check } from "../../src/features/check/check.ts";
import { declaring, nodeModules, strictConfig } from "../support/projects.ts";
import { compilers, Sandbox } from "../support/sandbox.ts";
import { toolPath } from "../support/tools.ts";

export const MODULE = "export declare const value: number;\n";
export const TEST_GLOBALS = "declare var describe: (name: string) => void;\ndeclare var it: (name: string) => void;\n";
export const NODE_TYPES = 'declare var process: { cwd(): string };\ndeclare module "node:fs" { export const a: 1; }\n';

/** A package with declarations, for `npmProject`. */
export const typed = (version, text = MODULE, fields = {}) => ({ version, ...declaring(text, fields) });

const compilerFolder = (line) =>
  compilers[line] ??
  toolPath(["3.5", "4.4", "5.6"].includes(line) ? "old-compilers" : "compilers", `typescript-${line}`);

/**
 * Lists and installs packages as npm would have: `@types` and the compiler for development, the rest to run.
 * `typescript: "5.9"` is the real compiler of that line.
 */
export function npmProject(registry, packages, files = {}, packageJson = {}) {
  const section = (isDev) =>
    Object.fromEntries(
      Object.entries(packages)
        .filter(([name]) => /^(?:@types\/|typescript$)/.test(name) === isDev)
        .map(([name, value]) => [name, `^${value.version ?? value}`])
        .sort(),
    );
  const { typescript, ...others } = packages;
  const installed = Object.entries(others).map(([name, value]) => [
    name,
    name.startsWith("@types/") && typeof value === "string" ? typed(value) : value,
  ]);
  const project = new Sandbox(
    {
      "package.json": { dependencies: section(false), devDependencies: section(true), ...packageJson },
      "tsconfig.json": strictConfig(),
      ...nodeModules(Object.fromEntries(installed)),
      ...files,
    },
    { registry },
  );
  if (typescript) project.linkModule("typescript", compilerFolder(typescript.slice(0, 3)));
  return project;
}

/** Runs the operation in this process, which is quicker than the CLI. */
export const checked = (project, options = {}) => check({ cwd: project.dir, env: project.env, ...options });

/** Each finding as "code name: command", and that there was nothing it couldn't judge. */
export async function found(project, options = {}) {
  const { findings, unjudged } = await checked(project, options);
  assert.deepEqual(unjudged, []);
  return findings.map(({ code, name, command }) => `${code} ${name}: ${command}`);
}

/** The same for advice, and that there is nothing worse. */
export async function advised(project, options = {}) {
  const { findings, advice, unjudged } = await checked(project, options);
  assert.deepEqual([...findings, ...unjudged], []);
  return advice.map(({ code, name, command }) => `${code} ${name}: ${command}`);
}

export async function assertHealthy(project, options = {}) {
  const { findings, advice, unjudged } = await checked(project, options);
  assert.deepEqual([...findings, ...advice, ...unjudged], []);
}
