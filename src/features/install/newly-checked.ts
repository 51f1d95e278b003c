import { join } from "node:path";
import { rootFiles } from "../../compiler/program/roots.ts";
import { scanSource } from "../../declarations/scan.ts";
import { AUTOMATIC } from "../../installer/resolve/request.ts";
import type { ProjectFacts } from "../../project/facts.ts";
import type { Lockfile } from "../../project/lockfile.ts";
import type { Config } from "../../project/tsconfig/config.ts";
import { readableConfigs } from "../../project/tsconfig/discovery.ts";
import { placementOf, type Workspace } from "../../project/workspace.ts";
import { FileReader } from "../../support/files.ts";
import { packageOfSpecifier } from "../../support/package-names.ts";
import { relativePosix } from "../../support/paths.ts";
import { own } from "../../support/records.ts";
import type { Session } from "../../support/session.ts";
import { listOf } from "../../support/text.ts";

/**
 * For a project's first install. One that has picked its `@types` packages and lets other imports be `any` compiles
 * today, and may not once those have types. Only a compiler could tell, and an install loads none.
 */
export function warnOfNewlyChecked(
  session: Session,
  workspace: Workspace,
  allFacts: ProjectFacts[],
  lockfile: Lockfile,
): void {
  const typingsDir = join(workspace.root, placementOf(workspace).path);
  for (const { project, libraries, managed, compilers } of allFacts) {
    const requests = own(lockfile.projects, project.id)?.requests;
    const names = libraries
      .map(({ name }) => name)
      .filter((name) => own(requests, name)?.request === AUTOMATIC && own(requests, name)?.status === "typed");
    const compiler = compilers[0]?.version;
    if (!compiler || managed.size === 0 || names.length === 0) continue;
    const { programs } = readableConfigs(project, typingsDir, session.files);
    const [config, imported] =
      programs
        .filter((one) => !one.missingBase && !one.forbidsImplicitAny(compiler))
        .map((one) => [one, importedBy(one, names, typingsDir)] as const)
        .find(([, found]) => found.length > 0) ?? [];
    if (!config || !imported) continue;
    const message = `What is imported from ${listOf(imported, 3)} was \`any\` until now, so ${relativePosix(workspace.root, config.file)} may have new errors.`;
    session.warn("W_NEWLY_CHECKED", `${message} Mend them, or list the library under "ignore" in the manifest.`);
  }
}

function importedBy(config: Config, names: string[], typingsDir: string): string[] {
  // Not the session's reader, or every edit to a source would cost a full install.
  const files = new FileReader();
  const references = rootFiles(config, files, (folder) => folder !== typingsDir).flatMap(
    (file) => scanSource(files.text(file) ?? "").references,
  );
  const imported = new Set(references.map(({ specifier }) => packageOfSpecifier(specifier)));
  return names.filter((name) => imported.has(name));
}
