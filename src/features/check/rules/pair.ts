// One typing, held to its runtime and its compiler, and to what its library has without it.

import { join } from "node:path";
import { DEFAULT_COMPILER } from "../../../declarations/options.ts";
import { ModuleResolver } from "../../../declarations/resolver.ts";
import { floorOf } from "../../../installer/resolve/compiler-floor.ts";
import { dependencyMatch, nodeMatch } from "../../../installer/resolve/matches.ts";
import type { Match } from "../../../installer/resolve/ranking.ts";
import { importsOfSources } from "../../../installer/resolve/usage.ts";
import { isFailure } from "../../../installer/resolve/version-picker.ts";
import type { Library } from "../../../project/libraries.ts";
import { runningNodeVersion } from "../../../project/node-version.ts";
import { compareLines, lineOf, majorOf, satisfies } from "../../../support/versions.ts";
import { isTyping, labelOf, listedRange } from "../../rehearsal/package-graph.ts";
import { type AdvisedRelease, anyOf, type Best } from "../advisor.ts";
import { type CheckedProject, entryOf, globalsKind, type Typing } from "../checked-project.ts";
import type { Diagnosis, Remedy } from "../finding.ts";
import { drop, moveTo, onlyIf, sharersOf } from "../remedies.ts";

/** A typing with the facts that it is judged by. */
export interface Pair {
  subject: CheckedProject;
  typing: Typing;
  version: string;
  /** `@types/express 5.0.6` */
  label: string;
  library: Library | undefined;
  match: Match | undefined;
}

/** A root's typing that suits some members stays, and a member that it doesn't suit lists its own. */
export function move(pair: Pair, target: AdvisedRelease): Remedy & Partial<Diagnosis> {
  const { subject, typing } = pair;
  const needs = sharersOf(subject, typing).flatMap(({ facts }) => {
    const library = facts.libraries.find(({ name }) => name === typing.name);
    if (typing.name === "node") return facts.node ? [`${facts.node.major}`] : [];
    return library ? [lineOf(library.version ?? library.range ?? "")] : [];
  });
  const goesItsOwnWay = new Set(needs).size > 1 && typing.manager === "npm" && typing.holder !== subject.project;
  const remedy = goesItsOwnWay
    ? { ...moveTo(subject, typing, target, subject.project), ...subject.placeOf(typing.name) }
    : moveTo(subject, typing, target);
  return { ...remedy, mayNotCompile: mayNotCompile(pair, target) };
}

/** Whether a release is from the time of an earlier TypeScript major, or one that a loaded package rules out. */
function mayNotCompile({ subject, typing }: Pair, { version, typeScriptVersion }: AdvisedRelease): boolean {
  const generation = majorOf(floorOf(typing.contents?.manifest ?? {}) ?? "0");
  if (typeScriptVersion && majorOf(typeScriptVersion) < generation) return true;
  const loaded = subject.programs.flatMap(({ packages }) => [...packages.keys()]);
  return loaded.some((found) => !satisfies(version, listedRange(found, typing.package) ?? "*"));
}

export function diagnosis(
  { subject, typing }: Pick<Pair, "subject" | "typing">,
  code: Diagnosis["code"],
  message: string,
  evidence: string[],
  remedy: Remedy,
): Diagnosis {
  const facts = [...(typing.inheritance?.() ?? []), ...evidence];
  return { code, name: typing.name, message, evidence: facts, ...subject.placeOfTyping(typing), ...remedy };
}

export async function aheadOfNode(pair: Pair): Promise<Diagnosis | undefined> {
  const { subject, typing, version, label } = pair;
  const { facts } = subject;
  // Where the project names no Node, any teammate's may have chosen the types.
  if (typing.manager === "dtspm" && !facts.node) return undefined;
  const { major, source, range } = facts.node ?? runningNodeVersion();
  const described = majorOf(version);
  const hasOtherRuntime = subject.library("electron") || facts.managed.has("bun");
  if (described <= major || (!facts.node && (hasOtherRuntime || typing.inheritance))) return undefined;
  const wanted = (await bestFor(pair, nodeMatch(facts))) ?? anyOf(major);
  if (majorOf(wanted.version) >= described) return undefined;
  // Types for a Node that the project also supports are a common choice, and a guess at its Node proves nothing.
  const isFloor = range !== undefined && satisfies(`${described}.999.0`, range);
  const unnamed = "The project names no Node version. If it runs on a later one, say so in engines.node or .nvmrc.";
  const message = `${label} describes Node ${described}, but the project ${isFloor ? "also supports" : "runs on"} Node ${major}.`;
  const evidence = [
    facts.node ? `The Node version comes from ${source}.` : `That is ${source}. ${unnamed}`,
    `\`dtspm verify\` finds the lines that use what Node ${major} lacks.`,
  ];
  return {
    ...diagnosis(pair, "ahead-of-runtime", message, evidence, onlyIf(facts.node !== undefined, move(pair, wanted))),
    cause: version,
    isAdvice: isFloor || !facts.node,
  };
}

/** Types for a later VS Code than the oldest that an extension supports keep it from being packaged. */
export async function aheadOfHost(pair: Pair): Promise<Diagnosis | undefined> {
  const { typing, version, label, match } = pair;
  if (!match || compareLines(version, match.version) <= 0) return undefined;
  const line = lineOf(match.version);
  const wanted = (await bestFor(pair, match)) ?? { version: `${line}.0`, range: `~${line}.0` };
  if (compareLines(wanted.version, version) >= 0) return undefined;
  const message = `${label} describes ${typing.name} ${lineOf(version)}, but the project supports ${line}.`;
  return diagnosis(pair, "ahead-of-runtime", message, [`That comes from ${match.label}.`], move(pair, wanted));
}

/** The version numbers alone show the fault, so it is reported without the registry too. */
const bestFor = ({ subject, typing }: Pair, match: Pair["match"]): Promise<Best | undefined> =>
  subject.context.advisor.bestIfAny(subject.facts, { package: typing.package, match });

/** A typing's stated floor is only the oldest compiler that its publisher still tests, so alone it is advice. */
export async function checkFloor(subject: CheckedProject, typing: Typing): Promise<Diagnosis[]> {
  const { facts, context } = subject;
  const { contents, name } = typing;
  const { version: compiler } = facts.compilers[0] ?? {};
  const floor = contents && isTyping(contents) && !subject.isWired(name) ? floorOf(contents.manifest) : undefined;
  if (!compiler || !contents?.version || !floor || compareLines(floor, compiler) <= 0) return [];
  const match = dependencyMatch(name, typing.package, facts);
  const earlier = await context.advisor.bestIfAny(facts, {
    package: typing.package,
    match,
    range: `<${contents.version}`,
  });
  // Types for another major of the library would trade one finding for another.
  const best = earlier && (!match?.library || majorOf(earlier.version) === majorOf(contents.version)) && earlier;
  const { project } = subject.library("typescript") ? subject : (context.subjects[0] ?? subject);
  const upgrade = { command: context.packageManager.add(project, `typescript@~${floor}`, "devDependencies") };
  const message = `${labelOf(contents)} is published for TypeScript ${floor}, but the project has ${compiler}.`;
  const evidence = best
    ? [`${typing.package} ${best.version} is published for ${best.typeScriptVersion ?? "any"}.`]
    : [];
  const remedy = { ...(best ? moveTo(subject, typing, best) : upgrade), cause: labelOf(contents), isAdvice: true };
  return [diagnosis({ subject, typing }, "ahead-of-compiler", message, evidence, remedy)];
}

export async function stub(pair: Pair): Promise<Diagnosis[]> {
  const { subject, typing, label, library, match } = pair;
  const { advisor, packageManager } = subject.context;
  const users = sharersOf(subject, typing).filter((other) => other.library(typing.name));
  // The members that have the library judge the root's typing.
  if (!library && users.length > 0) return [];
  const report = (evidence: string, remedy: Remedy): Diagnosis[] => [
    diagnosis(pair, "stub", `${label} is a stub with no declarations.`, [evidence], remedy),
  ];
  if (library && !subject.library(typing.name) && typing.manager === "npm") {
    const add = packageManager.add(subject.project, typing.name, "dependencies");
    const command = `${add} && ${drop(subject, typing).command}`;
    return report(`The sources import ${typing.name}, which package.json doesn't list.`, { command });
  }
  if (!library) return report(`Nothing here depends on ${typing.name}.`, drop(subject, typing));
  if (await advisor.shipsTypes(library))
    return report(`${match?.label ?? typing.name} ships its own types.`, dropForAll(pair));
  const best = await advisor.best(subject.facts, { package: typing.package, match });
  const evidence = `${match?.label ?? typing.name} has no types of its own.`;
  if (isFailure(best))
    return report(evidence, { command: packageManager.add(subject.project, `${typing.name}@latest`, "dependencies") });
  return report(`${evidence} ${typing.package} ${best.version} ${best.reason}.`, move(pair, best));
}

export function redundant(pair: Pair): Diagnosis | undefined {
  const { subject, typing, library, match, label } = pair;
  const { contents, name } = typing;
  if (library?.delivery !== "npm" || typing.manager === "dtspm" || typing.inheritance || !contents) return undefined;
  if (!library.installed?.shipsTypes || !sharersAllShipTypes(pair)) return undefined;
  // Jest ships types for its API, and its globals are still @types/jest's.
  const globals = globalsKind(contents);
  if (globals === "script") return undefined;
  const { graph, session } = subject.context;
  // An import gets @types where the library's own are hidden from this config, or lack a subpath.
  const fillsGap = sharersOf(subject, typing).some(({ facts, configs }) => {
    const specifiers = [name, ...importsOfSources(facts).flatMap((it) => (it.name === name ? it.specifier : []))];
    return configs.programs.some((config) => {
      const resolution = config.resolution(facts.compilers[0]?.version ?? DEFAULT_COMPILER);
      const resolver = new ModuleResolver(session.files, resolution);
      const reached = specifiers.flatMap((it) => resolver.module(it, join(config.dir, "index.ts"))?.file ?? []);
      return reached.some((file) => graph.ownerOf(file) === graph.at(contents.folder));
    });
  });
  if (fillsGap) return undefined;
  const message = `${match?.label ?? name} ships its own types, so ${label} is not needed.`;
  const evidence = `An import of ${name} gives ${name}/${entryOf(library.installed) ?? "package.json"}.`;
  return diagnosis(pair, "redundant", message, [evidence], onlyIf(!globals, drop(subject, typing)));
}

const sharersAllShipTypes = ({ subject, typing }: Pair): boolean =>
  sharersOf(subject, typing).every((other) => other.library(typing.name)?.installed?.shipsTypes !== false);

const dropForAll = (pair: Pair): Remedy => onlyIf(sharersAllShipTypes(pair), drop(pair.subject, pair.typing));
