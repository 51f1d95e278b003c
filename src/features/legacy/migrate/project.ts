// Converts all entries of one project, and settles the names that several of them want.
import { writtenSpec } from "../../../installer/manifest-changes.ts";
import { OLDEST_COMPILER } from "../../../installer/resolve/compiler-floor.ts";
import type { State } from "../../../installer/state.ts";
import type { ProjectFacts } from "../../../project/facts.ts";
import { allInOrder } from "../../../support/async.ts";
import { DtspmError, redact } from "../../../support/errors.ts";
import { relativePosix } from "../../../support/paths.ts";
import { compareLines } from "../../../support/versions.ts";
import { layoutOf } from "../layout.ts";
import { isDev, type OldEntry, type OldManifest } from "../manifests.ts";
import { Modernizer } from "../modernizer.ts";
import { convertEntry } from "./convert.ts";
import type { ConvertedProject, Wanted } from "./outcome.ts";

export async function convertProject(
  state: State,
  facts: ProjectFacts,
  manifests: OldManifest[],
  rewriteUrl: (url: string) => string,
): Promise<ConvertedProject> {
  const { root } = state.workspace;
  const { id, dir, manifest: own } = facts.project;
  const [oldest] = facts.compilers;
  // No entry would find a successor, and the configs would gain settings that such a compiler doesn't know.
  if (oldest && compareLines(oldest.version, OLDEST_COMPILER) < 0) {
    const meanwhile =
      manifests[0]?.tool === "tpm" ? "" : " Until then, `dtspm install` restores the files that this one pins.";
    throw new DtspmError("E_COMPILER_TOO_OLD", `TypeScript ${oldest.version} can't read any of today's typings.`, {
      file: manifests[0]?.file,
      hint: `Upgrade TypeScript to ${OLDEST_COMPILER} or later first.${meanwhile}`,
    });
  }
  const project: ConvertedProject = { id, facts, manifests: [], entries: [], wanted: [] };
  // Returns the value that the name ends up with: the manifest's, else the first that was wanted.
  const want = (wanted: Omit<Wanted, "dev">, entry: OldEntry): string => {
    const earlier = project.wanted.find(({ name }) => name === wanted.name);
    if (earlier) earlier.dev &&= isDev(entry);
    else project.wanted.push({ ...wanted, dev: isDev(entry) });
    return writtenSpec(own.settings, wanted.name) ?? (earlier ?? wanted).spec;
  };
  const modernizer = new Modernizer(state, facts);
  for (const manifest of manifests) {
    const layout = layoutOf(manifest, root);
    const context = { ...state, dir, rewriteUrl, modernizer, manifest, layout };
    const conversions = await allInOrder(
      manifest.entries.map(async (entry) => ({ entry, ...(await convertEntry(entry, context)) })),
    );
    for (const {
      entry,
      status,
      reason,
      wanted: [first],
    } of conversions) {
      const spec = first && want(first, entry);
      project.entries.push({
        name: entry.name,
        manifest: relativePosix(root, manifest.file),
        request: redact(entry.request),
        status,
        typing: first?.name,
        spec,
        reason: first && spec !== first.spec ? `another entry chose ${spec}` : reason,
      });
    }
    // A dependency's version yields to that of an entry of the project's own.
    for (const { entry, wanted } of conversions) for (const dependency of wanted.slice(1)) want(dependency, entry);
    project.manifests.push({ manifest, layout, conversions });
  }
  return project;
}
