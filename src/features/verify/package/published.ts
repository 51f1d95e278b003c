import { join } from "node:path";
import { readWorkspaceFacts } from "../../../project/facts.ts";
import { publishingFaults, readPublished } from "../../../project/published/index.ts";
import { loadWorkspace } from "../../../project/workspace.ts";
import { ancestors, relativePosix } from "../../../support/paths.ts";
import type { VerifyContext } from "../project/verify-project.ts";

/** Reports what the users of the library in this folder would lack, were it packed as it is. */
export async function reportPublishing({ session, report }: VerifyContext, folder: string): Promise<void> {
  // What is installed has been packed already.
  if (ancestors(folder).some((parent) => parent.endsWith("node_modules"))) return;
  const there = { ...session, cwd: folder };
  const facts = (await readWorkspaceFacts(there, await loadWorkspace(there))).find(
    ({ project }) => project.dir === folder,
  );
  const published = facts && (await readPublished(facts.project, session.files));
  if (!published) return;
  for (const { code, name, message, hint, file, line } of publishingFaults(facts, published)) {
    const evidence = ["This goes by the files that `npm pack` would ship, without running its scripts."];
    report.add({ code, name, specifier: facts.project.name ?? name, message, evidence, hint }, { file, line });
  }
  for (const file of published.unbuilt)
    report.leaveOpen(relativePosix(folder, file), "it isn't built yet", { file: join(folder, "package.json") });
}
