// Decides what each entry of tsd.json or typings.json becomes.

import { posix } from "node:path";
import { writtenSpec } from "../../../installer/manifest-changes.ts";
import { OLDEST_COMPILER } from "../../../installer/resolve/compiler-floor.ts";
import type { ProjectFacts } from "../../../project/facts.ts";
import { isTypingName } from "../../../project/specifier.ts";
import { allInOrder } from "../../../support/async.ts";
import { DtspmError, redact } from "../../../support/errors.ts";
import { relativePosix } from "../../../support/paths.ts";
import { compareLines } from "../../../support/versions.ts";
import { parseDefinition } from "../definition-names.ts";
import { installedText, layoutOf, type OldLayout } from "../layout.ts";
import { entryError, isRemote, type OldLocation, parseLocation } from "../locations.ts";
import { isDev, isGlobal, type OldEntry, type OldManifest } from "../manifests.ts";
import { attempt, judge, libraryOf, subjectOf, unknown, unneeded, type Verdict, type Wanted } from "../modernizer.ts";
import type { OldContext } from "../rc.ts";
import { mainCandidates, pathOf, readDescriptor, type SourcePlace, Sources, sibling } from "../restore/sources.ts";
import type { MigratedEntry } from "./results.ts";

export interface ConvertedManifest {
  manifest: OldManifest;
  layout: OldLayout;
  conversions: (Verdict & { entry: OldEntry })[];
}

export interface ConvertedProject {
  id: string;
  facts: ProjectFacts;
  manifests: ConvertedManifest[];
  entries: MigratedEntry[];
  wanted: (Wanted & { dev: boolean })[];
}

export async function convertProject(manifests: OldManifest[], context: OldContext): Promise<ConvertedProject> {
  const { facts, workspace } = context;
  const { root } = workspace;
  const { id, manifest: own } = facts.project;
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
  const want = (wanted: Wanted, entry: OldEntry): string => {
    const earlier = project.wanted.find(({ name }) => name === wanted.name);
    if (earlier) earlier.dev &&= isDev(entry);
    else project.wanted.push({ ...wanted, dev: isDev(entry) });
    return writtenSpec(own.settings, wanted.name) ?? (earlier ?? wanted).spec;
  };
  for (const manifest of manifests) {
    const layout = layoutOf(manifest, root);
    const conversions = await allInOrder(
      manifest.entries.map(async (entry) => ({ entry, ...(await convertEntry(entry, layout, context)) })),
    );
    for (const { entry, status, reason, wanted } of conversions) {
      const [first] = wanted;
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

// The source may well be there another time.
export const UNREACHABLE = ["E_NETWORK", "E_OFFLINE", "E_HTTP", "E_AUTH", "E_RATE_LIMIT", "E_CERTIFICATE"];

async function convertEntry(entry: OldEntry, layout: OldLayout, context: OldContext): Promise<Verdict> {
  let installed: string | undefined;
  let location: OldLocation;
  try {
    installed = installedText(entry, layout, context.session.files);
    location = parseLocation(entry.request);
  } catch (error) {
    if (!(error instanceof DtspmError)) throw error;
    return { ...unknown(phrase(error) + (installed === undefined ? "" : "; its file stays")), keepsFiles: true };
  }
  const orKept = (verdict: Verdict): Verdict =>
    verdict.status === "unknown" && installed !== undefined
      ? { status: "kept", reason: `its file stays, and is yours now: ${verdict.reason}`, wanted: [], keepsFiles: true }
      : verdict;
  const subject = subjectOf(location, isGlobal(entry) ? undefined : entry.name);
  if (subject) return orKept(await judge({ ...subject, installed }, context));

  const name = entry.section === "installed" ? parseDefinition(entry.name).file : entry.name;
  const isLibrary = location.kind === "npm" && location.package === name && !location.path;
  if (isLibrary && libraryOf(name, context)?.installed?.shipsTypes) return unneeded(`${name} ships its own types`);
  try {
    return { status: "kept", reason: "at its source", wanted: await keepAtSource(name, location, context) };
  } catch (error) {
    if (!(error instanceof DtspmError) || error.code === "E_ABORTED") throw error;
    if (installed !== undefined || !isRemote(location) || !UNREACHABLE.includes(error.code))
      return orKept(unknown(phrase(error)));
    const wanted = [{ name, spec: specOf(location, new Sources(context)), deferred: true }];
    return { status: "kept", reason: `at its source, for the next install to fetch: ${phrase(error)}`, wanted };
  }
}

/** The entry for a source, and one for each dependency that its typings.json has. */
export async function keepAtSource(name: string, location: OldLocation, context: OldContext): Promise<Wanted[]> {
  const sources = new Sources(context);
  const wanted: Wanted[] = [];
  const queue = new Map<string, [OldLocation, from?: SourcePlace]>([[name, [location]]]);
  for (const [name, [location, from]] of queue) {
    if (!isTypingName(name)) throw entryError(`"${name}" can't be the name of a typing.`, "Rename the entry.");
    const subject = subjectOf(location, name);
    if (subject) wanted.push(...(await judge(subject, context)).wanted);
    if (subject || location.kind === "registry") continue;
    const descriptor = await readDescriptor(sources.locate(location, from), sources);
    const { place, main, files, dependencies } = descriptor;
    const [only, second] = main === undefined ? files : [];
    const target = second
      ? place
      : (await sources.require(only ? [sibling(place, only)] : mainCandidates(descriptor))).place;
    const entry = { name, spec: specOf(target, sources) };
    await attempt(entry, context);
    wanted.push(entry);
    for (const [other, request] of dependencies)
      if (!queue.has(other)) queue.set(other, [parseLocation(request), place]);
  }
  return wanted;
}

/** A place as dtspm's manifest writes it. A typings.json stands for its folder. */
function specOf(place: SourcePlace, sources: Sources): string {
  const isDescriptor = pathOf(place).endsWith(".json");
  if (place.kind === "url") return isDescriptor ? new URL(".", place.url).href : place.url;
  if (place.kind === "file") return sources.describe(isDescriptor ? sibling(place, ".") : place).replace(/:$/, ":.");
  const path = posix.join(place.repo, isDescriptor ? posix.dirname(place.path) : place.path);
  return `${place.kind}:${path}${place.ref === "master" ? "" : `#${place.ref}`}`;
}

function phrase({ message }: DtspmError): string {
  return message.replace(/\.$/, "").replace(/^(?:There|Could|Not|This)\b/, (word) => word.toLowerCase());
}
