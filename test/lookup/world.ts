import { Sandbox } from "../support/sandbox.ts";

/** A project with libraries in node_modules. A library is a version, or `{ version, files, ...package.json }`. */
export function project(registry, libraries = {}, files = {}, fields = {}) {
  const entries = Object.entries(libraries).map(([name, value]) => [
    name,
    typeof value === "string" ? { version: value } : value,
  ]);
  const dependencies = Object.fromEntries(entries.map(([name, { version }]) => [name, `^${version}`]));
  const sandbox = new Sandbox({ "package.json": { name: "app", dependencies, ...fields }, ...files }, { registry });
  for (const [name, { files: own = { "index.js": "" }, ...manifest }] of entries) {
    const paths = Object.entries({ "package.json": { name, ...manifest }, ...own });
    sandbox.write(Object.fromEntries(paths.map(([path, content]) => [`node_modules/${name}/${path}`, content])));
  }
  return sandbox;
}

/** A library with declarations of its own. */
export const typed = (version) => ({ version, files: { "index.js": "", "index.d.ts": "export const own: 1;\n" } });

export const text = (...lines) => `${lines.join("\n")}\n`;
