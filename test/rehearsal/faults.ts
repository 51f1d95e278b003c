// One library for each way in which declarations keep a project from compiling, for real package managers to install.
import { installedWith } from "../package-managers/helpers.ts";
import { declaring } from "../support/projects.ts";
import { Registry } from "../support/registry.ts";
import { config, typesOf, using } from "./world.ts";

const SOUND = "export declare const kept: number;\n";
const BROKEN = `${SOUND}export declare const other: Missing;\n`;
const MENDED_LATER = ["patched", "brought"];

export const registry = await Registry.start();
const typings = (name, releases, fields) => {
  for (const [version, text] of Object.entries(releases))
    registry.publish(`@types/${name}@${version}`, declaring(text, fields));
};
const shipping = (name, releases, fields) => {
  for (const [version, text] of Object.entries(releases))
    registry.publish(`${name}@${version}`, { ...fields, files: { "index.js": "", "index.d.ts": text } });
};

for (const name of ["mismatched", "culprit", "behind", "unparsable", "inheriting", "augmented", "mistaken"])
  registry.publish(`${name}@1.0.0`);
for (const name of ["mismatched", "culprit"]) typings(name, { "1.0.0": typesOf(1), "2.0.0": typesOf(2) });
typings("behind", { "1.0.0": SOUND, "1.0.1": `${SOUND}export declare const later: number;\n` });
typings("unparsable", { "1.0.0": SOUND, "1.0.1": `${SOUND}export declare const other: ;\n` });
typings("inheriting", { "1.0.0": 'export * from "inherited";\n' }, { dependencies: { "@types/inherited": "*" } });
typings("inherited", { "1.0.0": SOUND, "1.0.1": BROKEN });
for (const name of ["augmented", "mistaken"]) typings(name, { "1.0.0": SOUND });
shipping("bringing", { "1.0.0": 'export * from "brought";\n' }, { dependencies: { brought: "^1.0.0" } });

/** `types` is the release of its typing to start from. */
export const FAULTS = {
  mismatched: { types: "2.0.0" },
  culprit: { types: "2.0.0", member: "added" },
  behind: { types: "1.0.0", member: "later" },
  unparsable: { types: "1.0.1" },
  inheriting: { types: "1.0.0" },
  augmented: {
    types: "1.0.0",
    files: { "more.d.ts": 'declare module "augmented" {\n  interface Options {\n    more?: true;\n  }\n}\n' },
  },
  mistaken: { types: "1.0.0", member: "misspelt" },
  patched: { range: "^1.0.0" },
  bringing: {},
};

/** A project with some of the faults, whose typings are in `package.json` or in `typings/`. */
export async function projectWithFaults(names, { manager = "bun", home = "package.json" } = {}) {
  const table = (entry) => Object.fromEntries(names.flatMap((name) => entry(name, FAULTS[name]) || []));
  const versions = (prefix) => table((name, { types }) => types && [[prefix + name, types]]);
  const devDependencies = home === "package.json" ? versions("@types/") : {};
  const dependencies = table((name, { range = "1.0.0" }) => [[name, range]]);
  // The releases that mend these two come out only after the project has locked the first.
  for (const name of MENDED_LATER) {
    registry.documents.delete(name);
    shipping(name, { "1.0.0": BROKEN });
  }
  const project = await installedWith(manager, registry, {
    "package.json": { name: "app", private: true, dependencies, devDependencies },
    "tsconfig.json": config(),
    ...table((name, { member = "kept", files = {} }) => [
      [`${name}.ts`, using(name, member)],
      ...Object.entries(files),
    ]),
  });
  for (const name of MENDED_LATER) shipping(name, { "1.0.1": SOUND, "2.0.0": SOUND });
  if (home === "typings/")
    await project.write({ "dtspm.json": { wiring: "paths", typings: versions("") } }).ok("install");
  return project;
}
