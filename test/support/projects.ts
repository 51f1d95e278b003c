import { Registry } from "./registry.ts";
import { Sandbox } from "./sandbox.ts";

/** A registry with these releases: ids alone, or pairs of an id and its fields. */
export async function registryWith(...releases) {
  const registry = await Registry.start();
  for (const release of releases) registry.publish(...[release].flat());
  return registry;
}

/** The files of packages in node_modules, from `{ name: version }` or `{ name: { version, files, ...fields } }`. */
export function nodeModules(packages, folder = "node_modules") {
  return Object.fromEntries(
    Object.entries(packages).flatMap(([name, value]) => {
      const { files = { "index.js": "" }, ...fields } = typeof value === "string" ? { version: value } : value;
      const contents = Object.entries({ "package.json": { name, ...fields }, ...files });
      return contents.map(([path, content]) => [`${folder}/${name}/${path}`, content]);
    }),
  );
}

/** A project that depends on these packages and has them installed. */
export function projectWith(registry, packages, files = {}, packageJson = {}) {
  const dependencies = Object.fromEntries(
    Object.entries(packages).map(([name, value]) => [name, value.version ?? value]),
  );
  return new Sandbox(
    { "package.json": { dependencies, ...packageJson }, ...nodeModules(packages), ...files },
    { registry },
  );
}

/** A project that asks for typings in its manifest alone. */
export function projectAsking(registry, typings, files = {}, options = {}) {
  return new Sandbox({ "dtspm.json": { typings }, ...files }, { registry, ...options });
}

/** Installs, and gives each typing's version by name. A private copy's name ends in " (copy)". */
export async function installedVersions(project, ...args) {
  const { typings } = await project.okJson(...(args.length > 0 ? args : ["install"]));
  return Object.fromEntries(
    typings.map(({ name, version, privateCopy }) => [privateCopy ? `${name} (copy)` : name, version]),
  );
}

/** Fields for a typing with this entry file. */
export const declaring = (text, fields = {}) => ({ types: "index.d.ts", files: { "index.d.ts": text }, ...fields });

export const shippingTypes = (version, text = "export declare const own: true;\n") => ({
  version,
  ...declaring(text),
});

export const strictConfig = (options = {}, rest = {}) => ({
  compilerOptions: { strict: true, module: "nodenext", target: "es2022", lib: ["es2022"], ...options },
  ...rest,
});
