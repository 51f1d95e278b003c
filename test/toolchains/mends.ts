// A library that is ahead of its typing, which every app uses. One use takes an augmentation, and one an override.
import assert from "node:assert/strict";
import { dirname } from "node:path";
import { declaring, nodeModules } from "../support/projects.ts";

const CODE = `const UNITS = { cm: 1, inch: 2.54 };
exports.measure = function (size, options) {
  return size * UNITS[options.unit] * (options.scale || 1);
};
`;
const TYPES = `export interface Options {
    unit: 'cm'
}
export function measure(size: number, options: Options): number;
`;
const USE = 'import { measure } from "ruler";\n\nexport const size: number = measure(1, { unit: "inch", scale: 2 });\n';

export const publishLaggingTypes = (registry) => registry.publish("@types/ruler@1.0.0", declaring(TYPES));

/** Has `file` import the uses, so that a tool which starts from an entry point comes to them too. */
export function addLaggingLibrary(project, file) {
  const packageJson = project.json("package.json");
  project.write({
    ...nodeModules({ ruler: { version: "1.0.0", files: { "index.js": CODE } } }),
    "package.json": { ...packageJson, dependencies: { ...packageJson.dependencies, ruler: "1.0.0" } },
    [`${dirname(file)}/_mended.ts`]: USE,
    [file]: project.read(file).replace(/^import /m, 'import "./_mended";\n$&'),
  });
}

export async function mend(project) {
  const { stdout, stderr } = await project.run("check", "--fix");
  const written = Object.values(project.exists("types") ? project.snapshot("types") : {}).join("\n");
  for (const label of ["Options.scale", 'Options.unit = "inch"'])
    assert.ok(written.includes(`dtspm mend of ${label}`), stdout + stderr);
}
