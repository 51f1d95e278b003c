import { floorOf } from "../../../installer/resolve/compiler-floor.ts";
import type { Match } from "../../../installer/resolve/ranking.ts";
import type { Library } from "../../../project/libraries.ts";
import { lineOf, majorOf, satisfies } from "../../../support/versions.ts";
import { listedRange } from "../../rehearsal/package-graph.ts";
import type { AdvisedRelease } from "../advisor.ts";
import type { CheckedProject } from "../checked-project.ts";
import type { Diagnosis, Remedy } from "../finding.ts";
import { moveTo, sharersOf } from "../remedies.ts";
import type { Typing } from "../typings.ts";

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
  pair: Pair,
  code: Diagnosis["code"],
  message: string,
  evidence: string[],
  remedy: Remedy,
): Diagnosis {
  const { subject, typing } = pair;
  const facts = [...(typing.inheritance?.() ?? []), ...evidence];
  return { code, name: typing.name, message, evidence: facts, ...subject.placeOfTyping(typing), ...remedy };
}
