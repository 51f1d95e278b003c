import { join } from "node:path";
import { ModuleResolver } from "../../declarations/resolver.ts";
import { referencedPackages } from "../../declarations/unpack.ts";
import type { Inventory } from "../../installer/inventory.ts";
import type { State } from "../../installer/state.ts";
import { InstalledPackage } from "../../project/installed.ts";
import { type DependencyEdit, editDependencies } from "../../project/package-manager/edit.ts";
import type { FileMap } from "../../support/archive/read.ts";
import { relativePosix } from "../../support/paths.ts";
import { listOf } from "../../support/text.ts";
import type { OverrideTarget } from "./targets.ts";

/**
 * Lists in devDependencies the packages that the original imports from its own place in node_modules, and that a copy
 * in `types/` can't reach: pnpm hides a library's dependencies. Where the project has another version, it can only warn.
 */
export async function reachImports(
  state: State,
  { projects }: Inventory,
  target: OverrideTarget,
  copy: FileMap,
): Promise<void> {
  const { changes, workspace, session } = state;
  const { name, original, folder } = target;
  const member = projects.find(({ id }) => id === target.project);
  if (original.source === "installed" || !member) return;
  const resolver = new ModuleResolver(changes);
  const find = (from: string, imported: string): { name: string; spec: string } | undefined => {
    const file = join(from, "index.d.ts");
    const owner = [resolver.module(imported, file), resolver.types(imported, file)].find(
      (found) => found?.typed,
    )?.package;
    return owner && { name: owner.name, spec: new InstalledPackage(owner.folder, changes).version ?? "*" };
  };
  const home = changes.realPath(original.installed.folder);
  const edits: DependencyEdit[] = [];
  const clashes: string[] = [];
  for (const imported of [...referencedPackages({ files: copy, manifest: {}, caseClashes: [] })].sort()) {
    const isWired = imported === name || member.wired.some((typing) => typing.name === imported);
    const [needed, seen] = isWired ? [] : [find(home, imported), find(folder, imported)];
    if (needed && !seen) edits.push({ kind: "entry", project: member.facts.project, ...needed });
    else if (needed && needed.spec !== seen?.spec) clashes.push(`${needed.name}@${needed.spec}`);
  }
  for (const [file, text] of await editDependencies(workspace, edits, (it) => changes.text(it)))
    changes.writeText(file, text);
  for (const edit of edits) changes.toInstall.add(edit.name);
  if (clashes.length > 0) {
    const problem = `${relativePosix(workspace.root, folder)} was written for ${listOf(clashes, 12)}, and gets the project's other version.`;
    session.warn("W_OVERRIDE_IMPORTS", `${problem} If that doesn't compile, correct the copy's imports too.`);
  }
}
