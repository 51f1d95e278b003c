import { nodeMatch } from "../../../installer/resolve/matches.ts";
import { isFailure } from "../../../installer/resolve/version-picker.ts";
import { runningNodeVersion } from "../../../project/node-version.ts";
import { compareLines, lineOf, majorOf, satisfies } from "../../../support/versions.ts";
import { anyOf, type Best, ifAvailable } from "../advisor.ts";
import type { Diagnosis } from "../finding.ts";
import { onlyIf } from "../remedies.ts";
import { diagnosis, move, type Pair } from "./pair.ts";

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
async function bestFor({ subject, typing }: Pair, match: Pair["match"]): Promise<Best | undefined> {
  const best = await ifAvailable(subject.context.advisor.best(subject.facts, { package: typing.package, match }));
  return best && !isFailure(best) ? best : undefined;
}
