import assert from "node:assert/strict";
import { declaring, projectWith, registryWith, strictConfig } from "../support/projects.ts";

export const GREET = [
  "export declare function greet(name: string): string;",
  "",
  "export declare const a: 1;",
  "export declare const b: 2;",
  "",
  "export declare const version: 1;",
  "",
].join("\n");

/** An installed project whose main.ts makes a call that the published types of `greet` wrongly refuse. */
export async function greetProject(files = {}) {
  const registry = await registryWith(["@types/greet@1.0.0", declaring(GREET)]);
  const sources = { "tsconfig.json": strictConfig(), "main.ts": 'import { greet } from "greet";\ngreet(1);\n' };
  const project = projectWith(registry, { greet: "1.0.0" }, { ...sources, ...files });
  await project.ok("install");
  return { registry, project };
}

export function edit(project, file, from, to) {
  assert.ok(project.read(file).includes(from), `${file} has no ${from}`);
  project.write({ [file]: project.read(file).replace(from, to) });
}

export const fixGreet = (project, folder = "types") =>
  edit(project, `${folder}/greet/index.d.ts`, "name: string", "name: string | number");

export const codes = ({ warnings }) => warnings.map(({ code }) => code);
