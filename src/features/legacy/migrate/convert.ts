// Decides what each entry of tsd.json or typings.json becomes.

import { posix } from "node:path";
import { writtenSpec } from "../../../installer/manifest-changes.ts";
import { OLDEST_COMPILER } from "../../../installer/resolve/compiler-floor.ts";
import type { State } from "../../../installer/state.ts";
import type { ProjectFacts } from "../../../project/facts.ts";
import { isTypingName } from "../../../project/specifier.ts";
import { allInOrder } from "../../../support/async.ts";
import { DtspmError, redact } from "../../../support/errors.ts";
import { relativePosix } from "../../../support/paths.ts";
import { compareLines } from "../../../support/versions.ts";
import { parseDefinition } from "../definition-names.ts";
import { installedText, layoutOf, type OldLayout } from "../layout.ts";
import { definitelyTypedPath, entryError, type OldLocation, parseLocation } from "../locations.ts";
import { isDev, isGlobal, type OldEntry, type OldManifest } from "../manifests.ts";
import { Modernizer, type OldTyping, registrySubject } from "../modernizer.ts";
import type { EntryContext } from "../restore/entry.ts";
import { mainCandidates, pathOf, readDescriptor, type SourcePlace, Sources, sibling } from "../restore/sources.ts";
import type { MigratedEntry } from "./results.ts";

/** An entry for dtspm's manifest. */
export interface Wanted {
  name: string;
  spec: string;
  dev: boolean;
  /** Set when its source can't be reached now: it is recorded, and the next install fetches it. */
  deferred?: boolean;
}

export interface Conversion extends Pick<MigratedEntry, "status" | "reason"> {
  /** Its own entry first, then those of its dependencies. */
  wanted: Omit<Wanted, "dev">[];
  /** For an entry that is no longer needed: the typings that must not come back by way of a dependency. */
  supersedes?: string[];
  /** Whether the files that the old tool installed are still the only declarations. */
  keepsFiles?: boolean;
}

export interface ConvertedManifest {
  manifest: OldManifest;
  layout: OldLayout;
  conversions: (Conversion & { entry: OldEntry })[];
}

export interface ConvertedProject {
  id: string;
  facts: ProjectFacts;
  manifests: ConvertedManifest[];
  entries: MigratedEntry[];
  wanted: Wanted[];
}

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

export type ConvertContext = Omit<EntryContext, "manifest" | "layout">;

// The source may well be there another time.
export const UNREACHABLE = ["E_NETWORK", "E_OFFLINE", "E_HTTP", "E_AUTH", "E_RATE_LIMIT", "E_CERTIFICATE"];

export async function convertEntry(entry: OldEntry, context: EntryContext): Promise<Conversion> {
  let installed: string | undefined;
  let location: OldLocation;
  const failed = (problem: string): Conversion =>
    installed === undefined
      ? { status: "unknown", reason: problem, wanted: [] }
      : { status: "kept", reason: `its file stays, and is yours now: ${problem}`, wanted: [], keepsFiles: true };
  try {
    installed = installedText(entry, context.layout, context.session.files);
    location = parseLocation(entry.request);
  } catch (error) {
    if (!(error instanceof DtspmError)) throw error;
    const stays = installed === undefined ? "" : "; its file stays";
    return { status: "unknown", reason: phrase(error) + stays, wanted: [], keepsFiles: true };
  }

  const subject = subjectOf(location, isGlobal(entry) ? undefined : entry.name);
  if (subject) {
    const verdict = await context.modernizer.judge({ ...subject, installed });
    if (verdict.status === "unknown") return failed(verdict.reason);
    const wanted = verdict.status === "mapped" ? [{ name: verdict.name, spec: verdict.spec }] : [];
    const supersedes = verdict.status === "unneeded" ? verdict.supersedes : undefined;
    return { status: verdict.status, reason: verdict.reason, wanted, supersedes };
  }
  const name = entry.section === "installed" ? parseDefinition(entry.name).file : entry.name;
  if (location.kind === "npm" && location.package === name && !location.path) {
    if (context.modernizer.libraryOf(name)?.installed?.shipsTypes)
      return { status: "unneeded", reason: `${name} ships its own types`, wanted: [] };
  }

  const sources = new Sources(context);
  try {
    const wanted: Conversion["wanted"] = [];
    await keepAtSource(name, location, undefined, wanted, sources, context);
    return { status: "kept", reason: "at its source", wanted };
  } catch (error) {
    if (!(error instanceof DtspmError) || error.code === "E_ABORTED") throw error;
    const isRemote = location.kind === "url" || "repo" in location;
    if (installed !== undefined || !isRemote || !UNREACHABLE.includes(error.code)) return failed(phrase(error));
    const spec = specOf(location as SourcePlace, sources);
    const reason = `at its source, for the next install to fetch: ${phrase(error)}`;
    return { status: "kept", reason, wanted: [{ name, spec, deferred: true }] };
  }
}

function subjectOf(location: OldLocation, moduleName: string | undefined): OldTyping | undefined {
  if (location.kind === "registry") return registrySubject(location, moduleName);
  const path = definitelyTypedPath(location);
  return path === undefined ? undefined : { path: path.replace(/\/typings\.json$/, "") };
}

/** Adds an entry for a source, and one for each dependency that its typings.json has. */
export async function keepAtSource(
  name: string,
  location: OldLocation,
  from: SourcePlace | undefined,
  wanted: Conversion["wanted"],
  sources: Sources,
  context: ConvertContext,
): Promise<void> {
  if (wanted.some((other) => other.name === name)) return;
  if (!isTypingName(name)) throw entryError(`"${name}" can't be the name of a typing.`, "Rename the entry.");
  const subject = subjectOf(location, name);
  if (subject || location.kind === "registry") {
    const verdict = subject && (await context.modernizer.judge(subject));
    if (verdict?.status === "mapped") wanted.push({ name: verdict.name, spec: verdict.spec });
    return;
  }
  const descriptor = await readDescriptor(sources.locate(location, from), sources);
  const { place, main, files, dependencies } = descriptor;
  const [only] = main === undefined && files.length === 1 ? files : [];
  const isFolder = main === undefined && files.length > 1;
  const target = isFolder
    ? place
    : (await sources.require(only ? [sibling(place, only)] : mainCandidates(descriptor))).place;
  const spec = specOf(target, sources);
  await context.modernizer.attempt(name, spec);
  wanted.push({ name, spec });
  for (const [dependency, request] of dependencies)
    await keepAtSource(dependency, parseLocation(request), place, wanted, sources, context);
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
