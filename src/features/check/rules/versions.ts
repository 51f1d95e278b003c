// Holds each typing's version to its library's, whoever has brought the typing.

import { dirname } from "node:path";
import { maskLiterals } from "../../../declarations/tokens.ts";
import { hostMatch } from "../../../installer/resolve/matches.ts";
import { isStub, type Match } from "../../../installer/resolve/ranking.ts";
import { sourceImports } from "../../../installer/resolve/usage.ts";
import { type Failure, isFailure } from "../../../installer/resolve/version-picker.ts";
import type { InstalledPackage } from "../../../project/installed.ts";
import type { Library } from "../../../project/libraries.ts";
import { allInOrder } from "../../../support/async.ts";
import { importNameOf, isTypesPackage, typesPackageOf } from "../../../support/package-names.ts";
import { isDeclarationFile } from "../../../support/paths.ts";
import { isRecord } from "../../../support/records.ts";
import { compareLines, lineOf, majorOf, satisfies, versionNumbers } from "../../../support/versions.ts";
import { isTyping, listedRange, nameOf } from "../../rehearsal/package-graph.ts";
import { isUnavailable } from "../../rehearsal/rehearsal.ts";
import { type Best, ifAvailable } from "../advisor.ts";
import { hasWord } from "../blame/errors.ts";
import { originOf } from "../chain.ts";
import { typesList } from "../checked-program.ts";
import { type CheckedProject, entryOf, type Typing } from "../checked-project.ts";
import type { Diagnosis } from "../finding.ts";
import { mentioning } from "../sources.ts";
import { aheadOfHost, aheadOfNode, checkFloor, diagnosis, move, type Pair, redundant, stub } from "./pair.ts";

export async function checkVersions(subject: CheckedProject): Promise<Diagnosis[]> {
  const inherited = inheritedTypings(subject);
  // A copy that lies nearer to the sources hides the one that package.json lists.
  const listed = subject.typings.filter(({ name }) => !inherited.some((other) => other.name === name));
  const judged = [...listed, ...inherited]
    .filter((typing) => isTypesPackage(typing.package) && !isReplaced(subject, typing))
    .map((typing) => {
      const library = libraryOf(subject, typing);
      const version = typing.manager === "dtspm" ? typing.version : (typing.listed.version ?? typing.listed.range);
      const whose = library ? `${library.name} ${library.version ?? library.range}` : "this project";
      const message = `Whether ${typing.package} ${version} is the best there is for ${whose}.`;
      const isOtherMinor = majorOf(version ?? "") === majorOf(library?.version ?? "");
      const code = isOtherMinor ? "ahead-of-library" : "wrong-major";
      return subject.judge({ code, name: typing.name, message }, () => judge(subject, typing, library));
    });
  return (await allInOrder([...judged, ...subject.typings.map((typing) => checkFloor(subject, typing))])).flat();
}

async function judge(subject: CheckedProject, typing: Typing, library: Library | undefined): Promise<Diagnosis[]> {
  const { advisor } = subject.context;
  // A file or git dependency is not the registry's package, whatever its name.
  if (typing.manager === "npm" && typing.listed.range === undefined) return [];
  const version = typing.manager === "dtspm" ? typing.version : await advisor.versionOf(typing.listed);
  if (!version) return [];
  const match = await matchFor(subject, typing, library);
  const pair = { subject, typing, version, label: `${typing.package} ${version}`, library, match };
  if (typing.manager === "npm" && (await holdsNothing(pair))) return stub(pair);
  const rule = typing.name === "node" ? aheadOfNode : match?.isHost ? aheadOfHost : mismatch;
  const finding = redundant(pair) ?? (await rule(pair));
  return finding ? [finding] : [];
}

/** Some stubs lack the notice, and show only by depending on their library and having no declarations. */
async function holdsNothing({
  subject: { context },
  typing: { contents, package: types },
  version,
}: Pair): Promise<boolean> {
  const release = contents ? undefined : (await context.advisor.document(types, "full"))?.release(version);
  const { manifest } = contents ?? release ?? {};
  if (!manifest) return false;
  if (isStub({ package: types, manifest })) return true;
  if (!isRecord(manifest.dependencies) || !(importNameOf(types) in manifest.dependencies)) return false;
  return release
    ? !(await context.advisor.thorough.inspect(release)).hasDeclarations
    : !(contents && entryOf(contents));
}

function isReplaced({ wired }: CheckedProject, typing: Typing): boolean {
  return wired.some(({ name, origin }) => name === typing.name && origin !== "installed");
}

/** A dependency, or a package that some other brings and the sources import. A fork has numbers of its own. */
function libraryOf(subject: CheckedProject, { name, package: types }: Typing): Library | undefined {
  if (name === "node") return undefined;
  const library = subject.library(name) ?? unlistedLibrary(subject, name);
  return library?.package === importNameOf(types) && library.delivery !== "workspace" ? library : undefined;
}

function unlistedLibrary(subject: CheckedProject, name: string): Library | undefined {
  // A fixture or an example with a package.json of its own says nothing of what the project runs.
  const isImported =
    subject.imported.has(name) &&
    subject.sources.filter(({ home }) => home === subject.project.dir).some(mentioning(name));
  const installed = isImported ? subject.facts.installed(name) : describedThrough(subject, name);
  // Nor does a copy that is only in sight because it was hoisted for another member.
  const isAnothers = ({ project, facts }: CheckedProject): boolean =>
    project.id !== "." && facts.libraries.some((it) => it.name === name && it.installed?.folder === installed?.folder);
  if (isImported && subject.context.subjects.some(isAnothers)) return undefined;
  return installed && { ...installedLibrary(name, installed), range: undefined };
}

/** What `@types/mongodb` takes from bson has to describe the bson that mongodb runs. */
function describedThrough(subject: CheckedProject, name: string): InstalledPackage | undefined {
  const { graph } = subject.context;
  const dependents = subject.typings.flatMap(({ name: other, contents }) =>
    contents && subject.imported.has(other) && listedRange(contents, typesPackageOf(name)) ? contents : [],
  );
  const copies = new Set(
    dependents.flatMap((dependent) => {
      const library = graph.find(subject.project.dir, importNameOf(nameOf(dependent)));
      return (library && listedRange(library, name) && graph.find(library.folder, name)) || [];
    }),
  );
  return copies.size === 1 ? [...copies][0] : undefined;
}

async function matchFor(
  subject: CheckedProject,
  typing: Typing,
  library: Library | undefined,
): Promise<Match | undefined> {
  const host = hostMatch(typing.name, subject.facts);
  if (host || !library) return host;
  const version =
    typing.manager === "dtspm" ? typing.request.library : await subject.context.advisor.versionOf(library);
  // Once the library has moved on, it is the lockfile that is wrong.
  if (!version || version.startsWith("0.0.0") || compareLines(library.version ?? version, version) !== 0)
    return undefined;
  return { version, label: `${library.package} ${library.version ?? version}`, library: library.package };
}

async function mismatch(pair: Pair): Promise<Diagnosis | undefined> {
  const { subject, typing, version, label, match } = pair;
  if (!match) return undefined;
  const { advisor, index } = subject.context;
  const order = compareLines(version, match.version);
  // Before 1.0 each minor is a major.
  const isSameMajor = majorOf(version) === majorOf(match.version) && (majorOf(version) > 0 || order >= 0);
  const { use, library = "*" } = index.correction(typing.name) ?? {};
  const isCorrected = use !== undefined && satisfies(versionNumbers(match.version).join("."), library);
  if (isCorrected ? satisfies(version, use) : isSameMajor && order <= 0) return undefined;

  // No other release of the typing is the answer for a library that has its own.
  if (pair.library && !pair.library.installed && (await advisor.shipsTypes(pair.library))) return undefined;
  const ask = async (): Promise<Best | Failure> => {
    const query = { package: typing.package, match };
    const byNumbers = await advisor.best(subject.facts, query);
    // The typing in use is a rival to the others, unless they are of the library's major and it isn't.
    const isOutranked = !isSameMajor && !isFailure(byNumbers) && majorOf(byNumbers.version) === majorOf(match.version);
    return isOutranked ? byNumbers : advisor.best(subject.facts, { ...query, current: version });
  };
  const best = await ask().catch((error: unknown) => {
    const latest = index.entry(typing.name)?.latest;
    if (isUnavailable(error) && order < 0 && latest && majorOf(latest) === majorOf(version)) return undefined;
    throw error;
  });
  if (!best || isFailure(best)) return undefined;
  const wanted = best.version;
  const isBetter =
    majorOf(wanted) !== majorOf(version) ||
    (isSameMajor ? compareLines(wanted, version) < 0 : compareLines(wanted, match.version) === 0);
  if (!isBetter || (await needsInstalledRelease(pair, wanted))) return undefined;
  const evidence = [`${typing.package} ${wanted} ${best.reason}.`];
  const remedy = move(pair, best);
  if (isSameMajor && majorOf(wanted) === majorOf(version)) {
    if (await predatesItsLine(pair)) return undefined;
    const message = `${label} is ahead of ${match.label}, and may declare what that doesn't have.`;
    return diagnosis(pair, "ahead-of-library", message, evidence, remedy);
  }
  const described = majorOf(version) || lineOf(version);
  const message = `${label} describes ${match.library} ${described}, but the project has ${match.label}.`;
  return diagnosis(pair, "wrong-major", message, evidence, remedy);
}

// Types for a release are sometimes published while it is still in beta.
const HEAD_START_MS = 90 * 24 * 60 * 60 * 1000;

/** A typing from long before the library reached its minor can't describe that minor: it has numbers of its own. */
async function predatesItsLine({ subject, typing, version, match }: Pair): Promise<boolean> {
  const fullDocument = (name: string) => ifAvailable(subject.context.advisor.document(name, "full"));
  const library = await fullDocument(match?.library ?? typing.name);
  const dates = (library?.versions ?? [])
    .filter((other) => compareLines(other, version) >= 0)
    .map((other) => Date.parse(library?.time(other) ?? ""));
  if (dates.length === 0) return false;
  const published = Date.parse((await fullDocument(typing.package))?.time(version) ?? "");
  return published + HEAD_START_MS < Math.min(...dates);
}

/** `.name`, `name:`, and the names in braces, as of an import or a shorthand option. */
const USED_NAME = /(?<=\.)[A-Za-z_$][\w$]*|[A-Za-z_$][\w$]*(?=\s*[:,}=])/g;

/**
 * A rule that judges by numbers gives way where the project needs the very release that it would move.
 * That is where it uses names that its library has and the installed typing declares, but `version` doesn't.
 * A name that the library lacks is no such reason: there the finding stands between the project and a crash.
 */
async function needsInstalledRelease({ subject, typing, library }: Pair, version: string): Promise<boolean> {
  const { contents } = typing;
  const installed = library?.installed;
  const users = subject.sources.filter(mentioning(typing.name)).filter(({ language }) => language !== "other");
  if (!contents || !installed || users.length === 0) return false;
  const declared = contents.list().flatMap((path) => (isDeclarationFile(path) && contents.read(path)) || []);
  const wanted = await ifAvailable(subject.context.advisor.declarations(typing.package, version));
  if (!wanted) return false;
  const [now, then] = [declared, wanted].map((texts) => new Set(maskLiterals(texts.join("\n")).match(/[\w$]+/g)));
  const used = new Set(users.flatMap(({ text }) => maskLiterals(text).match(USED_NAME) ?? []));
  const isMember = (name: string): boolean => {
    const member = new RegExp(`^\\s*(?:[a-z]+\\s+)*${name.replaceAll("$", "\\$")}\\??\\s*[:(<{=]`, "m");
    return declared.some((text) => member.test(text));
  };
  const lost = [...used].filter((name) => now?.has(name) && !then?.has(name) && isMember(name));
  if (lost.length === 0) return false;
  const code = installed.list().flatMap((path) => (/\.[cm]?js$/.test(path) && installed.read(path)) || []);
  return lost.every((name) => code.some((text) => hasWord(text, name)));
}

/** The typings that the sources get their types from although the project doesn't list them, as if it did. */
function inheritedTypings(subject: CheckedProject): Typing[] {
  const { context, programs, facts, project } = subject;
  const imported = [...sourceImports(facts)].flatMap(([name, file]) =>
    subject.configs.programs.length > 0 || /tsx?$/.test(file) ? (context.graph.typesOf(dirname(file), name) ?? []) : [],
  );
  // Of two copies of Node's types, `duplicate` tells.
  const forNode = programs.map((program) => program.copiesOf("@types/node")).filter((copies) => copies.length === 1);
  if (!context.compiles && subject.sources.some(({ language }) => language === "typescript")) {
    const mayLoad = subject.configs.programs.some((config) => typesList(config)?.includes("node") ?? true);
    forNode.push([(mayLoad && context.graph.find(project.dir, "@types/node")) || []].flat());
  }
  const isLoaded = (found: InstalledPackage): boolean =>
    programs.length === 0 || !found.shipsTypes || programs.some(({ packages }) => packages.has(found));
  return [...new Set([...imported, ...forNode.flat()])].flatMap((contents): Typing[] => {
    const types = nameOf(contents);
    const name = importNameOf(types);
    if (!isTyping(contents) || !contents.version || !isLoaded(contents)) return [];
    if (subject.typingIn(contents) || subject.isWired(name)) return [];
    const listed = installedLibrary(types, contents);
    const inheritance = (): string[] => originOf(subject, contents);
    return [{ name, package: types, contents, manager: "npm", listed, holder: project, inheritance }];
  });
}

/** A package that package.json doesn't list, in the shape of one that it does. */
function installedLibrary(name: string, installed: InstalledPackage): Library {
  const { version } = installed;
  return { name, package: name, range: version, version, installed, dev: false, origin: "", delivery: "npm" };
}
