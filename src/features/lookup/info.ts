import { withRequests } from "../../installer/homes/package-json/reopen.ts";
import { writtenSpec } from "../../installer/manifest-changes.ts";
import { floorOf } from "../../installer/resolve/compiler-floor.ts";
import type { ResolveContext } from "../../installer/resolve/context.ts";

import { isReal, isStub } from "../../installer/resolve/ranking.ts";
import type { Request } from "../../installer/resolve/request.ts";
import { requestDifference } from "../../installer/resolve/staleness.ts";
import type { ProjectFacts } from "../../project/facts.ts";
import type { TypingsIndex } from "../../project/index/index.ts";
import { PROJECT_MARKERS } from "../../project/places.ts";
import { parseSpecifier } from "../../project/specifier.ts";
import type { PackageDocument, Release } from "../../sources/document.ts";
import { DtspmError, redact, usageError } from "../../support/errors.ts";
import type { CommonOptions } from "../../support/events.ts";
import { operate } from "../../support/operate.ts";
import { importNameOf, isPackageName, splitNameAndRange, typesPackageOf } from "../../support/package-names.ts";
import { asString, isRecord, own, remember, stringEntries } from "../../support/records.ts";
import { isPrerelease, lineOf } from "../../support/versions.ts";
import { resolveGraph, withResolver } from "./preview.ts";
import type { ReleaseDetails, VersionChoice, VersionLine } from "./results.ts";
import type { SurveyedProject } from "./survey.ts";

export interface InfoOptions extends CommonOptions {
  /** A library, an alias or an `@types` package, with `@range` to ask about other versions. */
  name: string;
}

export interface InfoResult {
  /** What code imports. */
  name: string;
  /** The package that `lines` and `release` describe: the `@types` one, unless the declarations are another's. */
  package: string;
  /** Whether the newest release only says that the library ships its own types. */
  stub: boolean;
  /** As of the index. */
  monthlyDownloads?: number;
  /** Newest first. */
  lines: VersionLine[];
  /** The release that would be chosen, else the newest that has declarations. */
  release?: ReleaseDetails;
  /** Whether there is a project for `selected` to go by. */
  inProject: boolean;
  selected: VersionChoice;
}

const NO_CHOICE = ["E_NOT_FOUND", "E_NO_VERSION", "E_NO_DECLARATIONS", "E_COMPILER_TOO_OLD"];

/** A typing's versions and details from the registry, and the version that this project would get. Needs no project. */
export function info(options: InfoOptions): Promise<InfoResult> {
  return operate(options, async (session) => {
    if (!options.name) throw usageError("No name was given.", "Usage: dtspm info <name>[@range]");
    return withResolver(session, undefined, async ({ workspace: { current }, projects, index }, reopen) => {
      const project = projects.find(({ id }) => id === current.id) ?? (projects[0] as SurveyedProject);
      const [name, range] = parseName(options.name, project.facts, index);
      const context = reopen(project, (other) => other === name || other === own(project.saved.requests, name)?.typing);
      const { selected, request, failure } = await select(name, range, project, context);
      const document = await documentFor(name, selected, request, context);
      if (failure && (!document || range !== undefined)) throw failure;
      if (!document && selected.status === "untyped") {
        const details = { package: name, hint: `\`dtspm generate ${name}\` writes some.` };
        throw new DtspmError("E_NOT_FOUND", `${name} has no types of its own, and none were found for it.`, details);
      }

      const lines = document ? versionLines(document) : [];
      const chosen = selected.package === document?.name ? selected.version : undefined;
      const newestReal = lines.find(({ version }) => document && isReal(document, version))?.version;
      const release = document?.release(chosen ?? newestReal ?? document.versions[0] ?? "");
      const newest = document?.release(document.tags.latest ?? document.versions[0] ?? "");
      return {
        name,
        package: document?.name ?? selected.package ?? name,
        stub: !!document && !!newest && !isReal(document, newest.version),
        monthlyDownloads: (document?.name === typesPackageOf(name) && index.entry(name)?.monthlyDownloads) || undefined,
        lines,
        release: document && release && detailsOf(release, document),
        inProject: PROJECT_MARKERS.some((marker) => session.files.isFile(`${current.dir}/${marker}`)),
        selected,
      };
    });
  });
}

/** A name that the project uses stays as it is; any other may be an alias. */
function parseName(text: string, { project, libraries }: ProjectFacts, index: TypingsIndex): [string, string?] {
  const uses = (name: string): boolean =>
    writtenSpec(project.manifest.settings, name) !== undefined || libraries.some((library) => library.name === name);
  // A URL that code imports may hold an @ of its own.
  const [given, range] = uses(text) ? [text, undefined] : splitNameAndRange(text);
  const name = importNameOf(given);
  const meant = uses(name) ? name : index.typingOfName(name);
  if ((uses(name) || isPackageName(meant)) && (range === undefined || parseSpecifier(range)?.kind === "types"))
    return [meant, range];
  throw usageError(`"${text}" is not the name of a typing.`, "Write name or name@range. `dtspm search` finds names.");
}

/** As `update <name>` would choose for a name that the project has, and `install <name>` for any other. */
async function select(
  name: string,
  range: string | undefined,
  { id, facts: actual, saved, graph: now, requests: requestsFor }: SurveyedProject,
  context: ResolveContext,
): Promise<{ selected: VersionChoice; request?: Request; failure?: DtspmError }> {
  const isPresent = own(saved.typings, name) || requestsFor().some((other) => other.name === name && !other.managed);
  const written = writtenSpec(context.facts.project.manifest.settings, name);
  const facts = withRequests(context.facts, [[name, range ?? written ?? (isPresent ? undefined : "*")]]);
  // Requests that the lockfile doesn't answer would have all their packages downloaded, to answer for one.
  const requests = requestsFor(facts).filter((other) => {
    const entry = own(saved.requests, other.name);
    return other.name === name || (entry && !requestDifference(other, entry));
  });
  const request = requests.find((other) => other.name === name);
  const listed = actual.managed.get(name);
  const managed = listed && {
    package: listed.name,
    version: listed.version,
    updatable: context.facts !== actual || undefined,
  };
  const known = { project: id, locked: now.packageOf(own(saved.requests, name)?.typing ?? name)?.version, managed };
  const answer = (status: VersionChoice["status"], reason: string, of?: string, version?: string) => ({
    selected: { ...known, status, package: of, version, reason },
    request,
  });
  try {
    const next = await resolveGraph(requests, { ...context, facts });
    const [entry, found] = [own(next.project.requests, name), next.packageOf(next.keyOf(name))];
    if (found) return answer("typed", next.reasonOf(next.keyOf(name)), found.package, found.version);
    if (entry?.status !== "bundled" && own(next.project.provided, name) !== "library")
      return answer("untyped", entry?.note ?? "no release has declarations");
    const version = entry?.library ?? facts.versionOf(name);
    return answer("bundled", "ships its own types", request?.library?.package ?? name, version);
  } catch (failure) {
    if (!(failure instanceof DtspmError) || !NO_CHOICE.includes(failure.code)) throw failure;
    return { ...answer("untyped", failure.message), failure };
  }
}

async function documentFor(
  name: string,
  selected: VersionChoice,
  { specifier, typingOf = name, library }: Partial<Request> = {},
  { index, catalog }: ResolveContext,
): Promise<PackageDocument | undefined> {
  if (specifier?.kind === "external") return undefined;
  if (selected.status === "typed" && selected.package) return catalog.document(selected.package, "full");
  if (specifier?.kind === "npm") return catalog.document(specifier.package, "full");
  const types = typesPackageOf(typingOf);
  const isPrivate = !index.entry(typingOf) && (await catalog.wouldLeak(typingOf, types));
  const document = isPrivate ? undefined : await catalog.document(types, "full");
  if (document?.versions.length) return document;
  // A git or file dependency is not the registry's package of that name.
  const isPublished = selected.status === "bundled" && (!library || library.range !== undefined);
  return isPublished ? catalog.document(selected.package ?? name, "full") : undefined;
}

/** Newest first. A stub or a prerelease stands for a line only when the line has nothing else. */
function versionLines(document: PackageDocument): VersionLine[] {
  const byLine = new Map<string, string[]>();
  for (const version of document.versions) remember(byLine, lineOf(version), () => []).push(version);
  return [...byLine].flatMap(([line, versions]) => {
    const stable = versions.filter((version) => !isPrerelease(version));
    const release = document.release(
      stable.find((version) => isReal(document, version)) ?? stable[0] ?? versions[0] ?? "",
    );
    if (!release) return [];
    const { version, published, typeScriptVersion, deprecated } = detailsOf(release, document);
    return [{ line, version, published, typeScriptVersion, stub: isStub(release), deprecated }];
  });
}

function detailsOf({ version, manifest }: Release, document: PackageDocument): ReleaseDetails {
  // Old packages give these as objects, or lists of them.
  const text = (value: unknown, key: string): string | undefined => {
    const [first] = [value].flat();
    return asString(isRecord(first) ? first[key] : first);
  };
  const homepage = text(manifest.homepage, "url") ?? text(manifest.repository, "url")?.replace(/^git\+/, "");
  return {
    version,
    description: asString(manifest.description),
    license: text(manifest.license ?? manifest.licenses, "type"),
    homepage: homepage && redact(homepage),
    published: document.time(version),
    typeScriptVersion: floorOf(manifest),
    deprecated: asString(manifest.deprecated) || undefined,
    dependencies: Object.fromEntries(stringEntries(manifest.dependencies)),
    peerDependencies: Object.fromEntries(stringEntries(manifest.peerDependencies)),
  };
}
