import { existsSync } from "node:fs";
import { join } from "node:path";
import { root } from "./prepare.js";

// Left to itself the bundler makes a chunk for each combination of commands that share code, and an install then
// opens sixty files. These groups gather what always loads together. A module goes to the first that needs it.
const GROUPS = {
  // All that an unchanged project needs.
  start: ["cli/main", "cli/commands/install"],
  project: ["project/workspace", "sources/index/load"],
  installer: ["features/install/run-install", "installer/homes/typings/linker"],
  resolver: ["installer/resolve/resolve"],
};

export const chunkGroups = Object.entries(GROUPS).map(([name, modules], at) => {
  const files = modules.map((module) => join(root, "src", `${module}.ts`));
  const missing = files.find((file) => !existsSync(file));
  if (missing) throw new Error(`scripts/chunks.js names ${missing}, which doesn't exist.`);
  return { name, priority: 100 - at, test: (id) => files.includes(join(id)) };
});
