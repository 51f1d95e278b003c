// A name that the project uses and its typing lacks, while a newer release for the same library has it.
import { isBuiltin } from "node:module";
import { dependencyMatch } from "../../../installer/resolve/matches.ts";
import { isFailure } from "../../../installer/resolve/version-picker.ts";
import type { InstalledPackage } from "../../../project/installed.ts";
import { allInOrder } from "../../../support/async.ts";
import { importNameOf } from "../../../support/package-names.ts";
import { listOf } from "../../../support/text.ts";
import type { CheckedProgram, InspectedError } from "../checked-program.ts";
import { type Diagnosis, FIX } from "../finding.ts";
import { isTyping, labelOf, nameOf } from "../package-graph.ts";
import { moveTo } from "../remedies.ts";
import { about, blamed, type Cause, preferring } from "./blamed.ts";
import { declaresGlobal, declaresMember, declaresModule, hasName } from "./declared-names.ts";
import { groupBy, isUnresolvedModule, quotedIn, unknownMember, unknownName } from "./errors.ts";

export const blameOlderTypes: Cause = async (program, open) => {
  const pairs = open.flatMap((error) => typingsAskedIn(program, error).map((typing) => ({ typing, error })));
  const judged = [...groupBy(pairs, ({ typing }) => typing)].map(([typing, group]) => {
    const errors = group.map(({ error }) => error);
    const message = `Whether a later ${nameOf(typing)} declares ${listOf([...new Set(errors.map(missingIn))])}.`;
    const doubt = { code: "types-behind", name: importNameOf(nameOf(typing)), message } as const;
    return program.subject.judge(doubt, () => judge(program, typing, errors));
  });
  return (await allInOrder(judged)).flat();
};

const missingIn = (error: InspectedError): string => unknownMember(error) ?? quotedIn(error) ?? "";

/** The typings in which the compiler looked for a name in vain. */
function typingsAskedIn(program: CheckedProgram, error: InspectedError): InstalledPackage[] {
  const { holder, inherited, expected } = error.facts;
  if (unknownMember(error))
    return program.ownersOf(holder.length > 0 ? [...holder, ...inherited] : expected).filter(isTyping);
  // Most unknown names are slips, and not worth a request. The globals that Node has gained exist in this process.
  const name = unknownName(error) ?? (isUnresolvedModule(error) ? quotedIn(error) : undefined);
  return name && (isBuiltin(name) || name in globalThis) ? program.copiesOf("@types/node") : [];
}

async function judge(program: CheckedProgram, found: InstalledPackage, errors: InspectedError[]): Promise<Diagnosis[]> {
  const { subject } = program;
  const { advisor } = subject.context;
  const types = nameOf(found);
  const name = importNameOf(types);
  const match = name === "node" && !subject.facts.node ? undefined : dependencyMatch(name, types, subject.facts);
  const best = await advisor.best(subject.facts, {
    package: types,
    match,
    range: match ? "*" : `^${found.version}`,
    current: found.version,
  });
  if (isFailure(best) || best.version === found.version) return [];
  const now = (program.packages.get(found) ?? []).map((file) => program.text(file));
  const then = await advisor.declarations(types, best.version);
  const cured = errors.filter((error) => isGained(error, now, then));
  if (cured.length === 0) return [];
  const typing = subject.typingIn(found);
  return [
    {
      code: "types-behind",
      ...about(program, found, match ? [`${types} ${best.version} ${best.reason}.`] : []),
      message: `${labelOf(found)} lacks ${listOf([...new Set(cured.map(missingIn))])}, which ${best.version} declares.`,
      cause: labelOf(found),
      ...preferring(best.version, blamed(cured, [found])),
      ...(typing ? moveTo(subject, typing, best) : { command: FIX }),
    },
  ];
}

function isGained(error: InspectedError, now: string[], then: string[]): boolean {
  const name = missingIn(error);
  const isNew = (test: (text: string) => boolean): boolean => then.some(test) && !now.some(test);
  if (!unknownMember(error)) return isNew((text) => declaresModule(text, name) || declaresGlobal(text, name));
  const holders = [...error.facts.holder, ...error.facts.inherited].map((it) => it.name);
  return (
    isNew((text) => hasName(text, name)) ||
    isNew((text) => holders.some((holder) => holder !== "" && declaresMember(text, holder, name)))
  );
}
