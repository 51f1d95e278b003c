import fs from "node:fs";
import { join } from "node:path";
import { checkout } from "./sandbox.ts";

const manifestIn = (folder) => JSON.parse(fs.readFileSync(join(folder, "package.json"), "utf8"));

/** Where the checkout's own install has a package, as seen from another. */
export function installedFolder(name, from = checkout) {
  return [join(from, "node_modules", name), join(checkout, "node_modules", name)].find((folder) =>
    fs.existsSync(folder),
  );
}

/** Repacks dev dependencies, with every package that has declarations among their own dependencies. */
export function publishClosure(registry, names) {
  const folders = new Set(names.map((name) => installedFolder(name)));
  for (const folder of folders) {
    const { name, dependencies = {} } = manifestIn(folder);
    registry.publishFolder(folder);
    if (name.startsWith("@types/"))
      for (const dependency of Object.keys(dependencies)) folders.add(installedFolder(dependency, folder));
  }
  return registry;
}

export const installedVersion = (name) => manifestIn(installedFolder(name)).version;
