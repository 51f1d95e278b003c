// A name that the project uses and its types lack, while a newer release of the typing, or of the library, has it.
import { isBuiltin } from "node:module";
import { posix } from "node:path";
import { scanDeclarations } from "../../../declarations/scan.ts";
import { dependencyMatch } from "../../../installer/resolve/matches.ts";
import { isFailure } from "../../../installer/resolve/version-picker.ts";
import type { InstalledPackage } from "../../../project/installed.ts";
import { newestInRange } from "../../../sources/packages.ts";
import { allInOrder } from "../../../support/async.ts";
import { importNameOf } from "../../../support/package-names.ts";
import { relativePosix } from "../../../support/paths.ts";
import { listOf } from "../../../support/text.ts";
import { isAbove, isVersion } from "../../../support/versions.ts";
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
    return program.subject.judge(doubt, () => (isTyping(typing) ? judge : judgeLibrary)(program, typing, errors));
  });
  return (await allInOrder(judged)).flat();
};

const missingIn = (error: InspectedError): string => unknownMember(error) ?? quotedIn(error) ?? "";

/** The packages in which the compiler looked for a name in vain. */
function typingsAskedIn(program: CheckedProgram, error: InspectedError): InstalledPackage[] {
  const { holder, inherited, expected } = error.facts;
  if (unknownMember(error))
    return program
      .ownersOf(holder.length > 0 ? [...holder, ...inherited] : expected)
      .filter((found) => isTyping(found) || rangeOf(program, found));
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
  const then = [...(await advisor.declarations(types, best.version)).values()];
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

/** The range in which the project lists a library, if that admits other releases. */
function rangeOf({ subject }: CheckedProgram, found: InstalledPackage): string | undefined {
  const { installed, range } = subject.library(nameOf(found)) ?? {};
  return installed && subject.context.graph.at(installed.folder) === found && range && !isVersion(range)
    ? range
    : undefined;
}

/** For a library that ships its own declarations. */
async function judgeLibrary(
  program: CheckedProgram,
  found: InstalledPackage,
  errors: InspectedError[],
): Promise<Diagnosis[]> {
  const { advisor } = program.subject.context;
  const [name, range = ""] = [nameOf(found), rangeOf(program, found)];
  const document = await advisor.document(name, "abbreviated");
  const version = document && newestInRange(document, range, await advisor.releaseLimit(name));
  if (!version || !found.version || !isAbove(version, found.version)) return [];
  const loaded = program.packages.get(found) ?? [];
  const now = loaded.map((file) => program.text(file));
  const paths = loaded.map((file) => relativePosix(found.folder, file));
  const then = reachedFrom(paths, await advisor.declarations(name, version));
  const cured = errors.filter((error) => isGained(error, now, then, true));
  if (cured.length === 0) return [];
  return [
    {
      code: "types-behind",
      ...about(program, found, [`${version} is within the declared range, ${range}.`]),
      message: `The declarations of ${labelOf(found)} lack ${listOf([...new Set(cured.map(missingIn))])}, which ${version} declares.`,
      cause: labelOf(found),
      ...blamed(cured, [found]),
      command: FIX,
    },
  ];
}

/** The texts of these files and of those that they import. A name in a file that nothing leads to helps nobody. */
function reachedFrom(paths: string[], files: Map<string, string>): string[] {
  const stemOf = (path: string): string =>
    path.replace(/(?:\.d)?\.[cm]?[jt]s$/, "").replace(/\/(?:index)?$|^index$|^\.$/, "");
  const byStem = groupBy(files.keys(), stemOf);
  const reached = new Set(paths);
  for (const path of reached) {
    for (const { specifier, kind } of scanDeclarations(files.get(path) ?? "").references) {
      if (kind !== "path" && !specifier.startsWith(".")) continue;
      for (const next of byStem.get(stemOf(posix.join(posix.dirname(path), specifier))) ?? []) reached.add(next);
    }
  }
  return [...reached].flatMap((path) => files.get(path) ?? []);
}

/** With `needsHolder`, a member counts only in the type that was asked for it: a library gains many unrelated names. */
function isGained(error: InspectedError, now: string[], then: string[], needsHolder = false): boolean {
  const name = missingIn(error);
  const isNew = (test: (text: string) => boolean): boolean => then.some(test) && !now.some(test);
  if (!unknownMember(error)) return isNew((text) => declaresModule(text, name) || declaresGlobal(text, name));
  const holders = [...error.facts.holder, ...error.facts.inherited].map((it) => it.name);
  return (
    (!(needsHolder && holders.some(Boolean)) && isNew((text) => hasName(text, name))) ||
    isNew((text) => holders.some((holder) => holder !== "" && declaresMember(text, holder, name)))
  );
}
