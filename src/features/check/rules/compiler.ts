// Declarations that the project's compiler is too old or too new for, whoever brought them.
import type { Query } from "../../../installer/resolve/candidates.ts";
import { floorOf } from "../../../installer/resolve/compiler-floor.ts";
import { dependencyMatch } from "../../../installer/resolve/matches.ts";
import { isFailure } from "../../../installer/resolve/version-picker.ts";
import type { InstalledPackage } from "../../../project/installed.ts";
import { importNameOf } from "../../../support/package-names.ts";
import { listOf } from "../../../support/text.ts";
import { compareLines, majorOf, newestFirst } from "../../../support/versions.ts";
import { type AdvisedRelease, type Best, isNoAnswer } from "../advisor.ts";
import type { CheckedProgram } from "../checked-program.ts";
import type { CheckedProject } from "../checked-project.ts";
import { byHand, type Diagnosis, type Place, type Remedy } from "../finding.ts";
import { freeUses } from "../free-uses.ts";
import { isTyping, labelOf, listedRange, nameOf } from "../package-graph.ts";
import { listVersion, moveTo } from "../remedies.ts";
import { outdated, type Sighting, tooRecent } from "./compiler-signs.ts";
import { whoBrings } from "./inherited.ts";

/** A package, and a program that loads it. */
interface Suspect {
  subject: CheckedProject;
  found: InstalledPackage;
  program?: CheckedProgram;
  sighting?: Sighting;
}

const NO_SIGN = "Nothing that is known to fail was found. An older compiler often copes.";
/** Up to this many inherited typings that merely state a later compiler are advised on one by one. */
const MOST_FLOORS = 3;

export async function checkTooNew(subject: CheckedProject): Promise<Diagnosis[]> {
  const compiler = subject.facts.compilers[0]?.version;
  if (!compiler) return [];
  const statesMore = (found: InstalledPackage): boolean =>
    isTyping(found) &&
    !subject.isWired(importNameOf(nameOf(found))) &&
    compareLines(floorOf(found.manifest) ?? "0.0", compiler) > 0;
  const suspects = new Map<InstalledPackage, Suspect>();
  for (const found of subject.typings.flatMap(({ contents }) =>
    contents ? subject.context.graph.at(contents.folder) : [],
  )) {
    if (statesMore(found)) suspects.set(found, { subject, found });
  }
  for (const program of subject.typeCheckedPrograms) {
    for (const [found, files] of program.packages) {
      const sighting = tooRecent(program, files);
      if (sighting || (statesMore(found) && !suspects.has(found)))
        suspects.set(found, { subject, found, program, sighting });
    }
  }
  const floors = [...suspects.values()].filter(({ program, sighting }) => program && !sighting);
  const folded = floors.length > MOST_FLOORS ? floors : [];
  const single = [...suspects.values()].filter((suspect) => !folded.includes(suspect));
  const found = await Promise.all(single.map((suspect) => tooNew(suspect, compiler)));
  return folded.length > 0 ? [...found, oldCompiler(subject, folded, compiler)] : found;
}

export function checkTooOld(subject: CheckedProject): Promise<Diagnosis[]> {
  const programs = subject.facts.compilers.length > 0 ? subject.programsOfNewestCompiler : [];
  return Promise.all(
    programs
      .filter(({ isTypeChecked, config, sources }) => isTypeChecked && (config.source || sources.length > 0))
      .flatMap((program) =>
        [...program.packages].flatMap(([found, files]) => {
          const sighting = outdated(program, files);
          return sighting ? tooOld({ subject, found, program, sighting }) : [];
        }),
      ),
  );
}

function oldCompiler(subject: CheckedProject, suspects: Suspect[], compiler: string): Diagnosis {
  const floors = suspects.map(({ found }) => floorOf(found.manifest) ?? "0.0").sort(compareLines);
  return {
    code: "ahead-of-compiler",
    name: "typescript",
    message: `${suspects.length} typings that other packages bring are published for a later TypeScript than ${compiler}.`,
    cause: compiler,
    evidence: [`They are ${listOf(suspects.map(({ found }) => labelOf(found)))}.`, NO_SIGN],
    isAdvice: true,
    ...subject.placeOf("typescript"),
    ...upgradeCompiler(subject, floors.at(-1)),
  };
}

function upgradeCompiler(subject: CheckedProject, line: string | undefined): Remedy {
  const { packageManager, subjects } = subject.context;
  const { project } = subject.library("typescript") ? subject : (subjects[0] ?? subject);
  return { command: packageManager.add(project, `typescript@~${line}`, "devDependencies") };
}

/** A stated floor is only the oldest compiler that its publisher still tests, so alone it is advice. */
async function tooNew(suspect: Suspect, compiler: string): Promise<Diagnosis> {
  const { subject, found, sighting } = suspect;
  const needed = sighting?.since ?? floorOf(found.manifest);
  const best = await otherRelease(suspect, `<${found.version}`);
  const needs = (floor: string | undefined): string =>
    floor ? `needs only TypeScript ${floor}` : "states no such need";
  return {
    code: "ahead-of-compiler",
    ...about(suspect, [
      sighting ? where(subject, sighting, "uses") : NO_SIGN,
      ...(typeof best === "object"
        ? [`${nameOf(found)} ${best.version} ${needs(best.typeScriptVersion)}.`]
        : best
          ? [best]
          : []),
    ]),
    message: `${labelOf(found)} ${sighting ? "needs" : "is published for"} TypeScript ${needed}, but the project has ${compiler}.`,
    isAdvice: !sighting,
    ...(typeof best === "object" ? moveWhoeverBrought(suspect, best) : upgradeCompiler(subject, needed)),
  };
}

async function tooOld(suspect: Required<Suspect>): Promise<Diagnosis> {
  const { subject, found, program, sighting } = suspect;
  const [use] = sighting.type ? freeUses(program.checked, [sighting.type]) : [];
  const used = use && subject.placeInSource(use.source, use.offset);
  const best = await otherRelease(suspect, `^${found.version}`);
  const isNewer =
    typeof best === "object" &&
    best.version !== found.version &&
    newestFirst([best.version, `${found.version}`])[0] === best.version;
  return {
    code: "behind-compiler",
    ...about(suspect, [
      where(subject, sighting, "has"),
      ...(used ? [`${used.file}:${used.line} uses ${use.name}.`] : []),
    ]),
    message: `${labelOf(found)} is too old for TypeScript ${program.compiler}.`,
    isAdvice: !program.checksLibraries && !use,
    ...(isNewer
      ? moveWhoeverBrought(suspect, best)
      : { hint: `Upgrade ${nameOf(found)}, or stay below TypeScript ${sighting.since}.` }),
  };
}

function where(subject: CheckedProject, { file, offset, what }: Sighting, verb: string): string {
  const place = subject.placeInSource(file, offset);
  return `${place.file}:${place.line} ${verb} ${what}.`;
}

function about({ subject, found, program }: Suspect, facts: string[]): Place & Pick<Diagnosis, "name" | "evidence"> {
  const typing = subject.typingIn(found);
  const isListed = typing !== undefined || subject.library(nameOf(found)) !== undefined;
  const origin = program && !isListed ? [`package.json doesn't list it: ${whoBrings(subject, program, found)}.`] : [];
  const place = typing ? subject.placeOfTyping(typing) : subject.placeOf(nameOf(found));
  return { name: typing?.name ?? importNameOf(nameOf(found)), evidence: [...origin, ...facts], ...place };
}

/** The best release of a typing within a range, or a sentence on why there is none. A library is not ours to move. */
async function otherRelease({ subject, found, program }: Suspect, range: string): Promise<Best | string | undefined> {
  if (!isTyping(found)) return undefined;
  const types = nameOf(found);
  const name = importNameOf(types);
  const match = dependencyMatch(name, types, subject.facts);
  const asked = subject.typingIn(found)
    ? []
    : [...(program?.packages.keys() ?? [])].flatMap((it) => listedRange(it, types) ?? []);
  const edges: Query["edges"] = asked.map((it) => ({ from: "", name, package: types, range: it, shared: false }));
  try {
    const best = await subject.context.advisor.best(subject.facts, { package: types, match, range, edges });
    // Types for another major of the library would trade one finding for another.
    const changesMajor = (version: string): boolean =>
      !!match?.library && majorOf(version) !== majorOf(`${found.version}`);
    return isFailure(best) || changesMajor(best.version) ? "No other release fits." : best;
  } catch (error) {
    if (!isNoAnswer(error)) throw error;
    return "The registry could not be asked for another release.";
  }
}

function moveWhoeverBrought({ subject, found }: Suspect, wanted: AdvisedRelease): Remedy {
  const typing = subject.typingIn(found);
  if (typing) return moveTo(subject, typing, wanted);
  const { packageManager } = subject.context;
  // Other package managers don't hand a project's own copy to the packages that ask for it.
  return packageManager.tool === "npm"
    ? byHand(listVersion(subject, subject.project, nameOf(found), wanted))
    : packageManager.override(nameOf(found), wanted.range);
}
