// Errors in the project's own files that go away with another release of a package. The compiler is the judge of that.

import { isBuiltin } from "node:module";
import type { CompileError } from "../../../compiler/service/messages.ts";
import { publishedAgainst } from "../../../installer/resolve/generation.ts";
import { dependencyMatch } from "../../../installer/resolve/matches.ts";
import { isFailure } from "../../../installer/resolve/version-picker.ts";
import type { InstalledPackage } from "../../../project/installed.ts";
import { newestInRange } from "../../../sources/packages.ts";
import { allInOrder } from "../../../support/async.ts";
import { importNameOf } from "../../../support/package-names.ts";
import { isWithin } from "../../../support/paths.ts";
import { listOf } from "../../../support/text.ts";
import { isAbove, isPrerelease, isVersion, lineOf, lowestVersion, majorOf } from "../../../support/versions.ts";
import type { Replacement } from "../../rehearsal/next-install.ts";
import { isTyping, labelOf, listedRange, nameOf } from "../../rehearsal/package-graph.ts";
import { ifAvailable } from "../advisor.ts";
import { type CheckedProgram, type InspectedError, rehearsalOf } from "../checked-program.ts";
import { type Diagnosis, FIX, groupBy } from "../finding.ts";
import { moveTo } from "../remedies.ts";
import { about, type Blamer } from "./blamed.ts";
import {
  declarationsAt,
  isMismatch,
  isUnresolvedModule,
  NO_SUCH_TYPE,
  quotedIn,
  unknownMember,
  unknownName,
} from "./errors.ts";

/** What to report if the release `wanted` of the first suspect removes any of the errors. */
interface Candidate extends Diagnosis {
  suspects: [InstalledPackage, ...InstalledPackage[]];
  wanted: string;
  errors: InspectedError[];
}

type Finder = (program: CheckedProgram, found: InstalledPackage, errors: InspectedError[]) => Promise<Candidate[]>;

export const blameReleases: Blamer = (program, open) =>
  search(program, open, (found) => (isTyping(found) ? [itsGeneration, laterTyping] : [laterLibrary]));

/** A name that a typing has dropped may be gone from the library too, so only a mend may bring one back. */
export const blameChanges: Blamer = (program, open) => {
  const errors = open.filter((it) => it.code === NO_SUCH_TYPE || !namesIn([it]));
  return search(program, errors, () => [earlierTyping]);
};

async function search(
  program: CheckedProgram,
  open: InspectedError[],
  findersFor: (found: InstalledPackage) => Finder[],
): Promise<Diagnosis[]> {
  const pairs = open.flatMap((error) => suspectsOf(program, error).map((found) => ({ found, error })));
  const searches = [...groupBy(pairs, ({ found }) => found)].map(async ([found, group]) => {
    const errors = group.map(({ error }) => error);
    const finders = findersFor(found);
    const find = async () => (await allInOrder(finders.map((finder) => finder(program, found, errors)))).flat();
    const message = `Whether a later ${nameOf(found)} declares ${namesIn(errors)}.`;
    // Most uses that a signature rejects are slips, so without a registry only a missing name stays in doubt.
    if (!namesIn(errors)) return (await ifAvailable(find())) ?? [];
    return program.subject.judge({ code: "types-behind", name: importNameOf(nameOf(found)), message }, find);
  });
  const candidates = (await allInOrder(searches)).flat();

  // One look serves all, unless it leaves open which release removed an error.
  const together = candidates.length > 1 ? await removedBy(program, candidates) : undefined;
  const diagnoses: Diagnosis[] = [];
  for (const candidate of candidates) {
    const likely = candidate.errors.filter(
      (it) => (together?.includes(it) ?? true) && !diagnoses.some(({ errors }) => errors?.includes(it)),
    );
    const isShared = candidates.some((other) => other !== candidate && other.errors.some((it) => likely.includes(it)));
    const removed = likely.length > 0 && (!together || isShared) ? await removedBy(program, [candidate]) : together;
    const errors = likely.filter((error) => removed?.includes(error));
    // An earlier release may be laxer by chance. One that the code was written for accepts all of it.
    if (errors.length >= (candidate.code === "types-changed" ? candidate.errors.length : 1))
      diagnoses.push({ ...candidate, errors, message: candidate.message || lagOf(candidate, errors) });
  }
  return diagnoses;
}

/** A release that is broken or out of reach makes things `any`, which removes errors too. That look tells nothing. */
async function removedBy(program: CheckedProgram, candidates: Candidate[]): Promise<InspectedError[] | undefined> {
  const { subject, target } = program;
  const rehearsal = rehearsalOf(subject.context, [target]);
  const sought = candidates.flatMap(({ errors }) => errors);
  const releases = candidates.map(({ suspects, wanted }): Replacement => [suspects[0], wanted]);
  const label = `with ${listOf(releases.map(([found, version]) => `${nameOf(found)} ${version}`))}`;
  const question = { label, sought, baselines: [subject.context.changes], inspect: true };
  const outcome = await rehearsal.outcome(await rehearsal.predict(async () => {}, releases), question);
  const { files = [], errors = [], hidden = [] } = outcome.compilations.get(target) ?? {};
  // That an import finds its name shows something even if other things in the release are `any`.
  const isOfTypes = sought.some(({ facts }) => !facts.holder.some(({ name }) => /^(?:$|")/.test(name)));
  const isLost = ([{ folder }]: Replacement): boolean =>
    !files.some((file) => isWithin(folder, file)) ||
    (isOfTypes && hidden.some(({ file = "", use }) => use && isWithin(folder, file)));
  if (outcome.added.length > 0 || releases.some(isLost)) return undefined;
  const left = new Set(outcome.remaining(sought));
  // An error that has only moved along its line is still there.
  const beside = (error: CompileError, all: CompileError[]): number =>
    all.filter(({ file, line }) => file === error.file && line === error.line).length;
  return sought.filter((error) => !left.has(error) && beside(error, errors) < beside(error, program.errors));
}

const missingGlobal = (error: InspectedError): string | undefined =>
  unknownName(error) ?? (isUnresolvedModule(error) ? quotedIn(error) : undefined);

const namesIn = (errors: InspectedError[]): string =>
  listOf([...new Set(errors.flatMap((it) => unknownMember(it) ?? missingGlobal(it) ?? []))]);

/** The packages whose declarations reject something, or in which the compiler looked for a name in vain. */
function suspectsOf(program: CheckedProgram, error: InspectedError): InstalledPackage[] {
  const { holder, inherited, expected } = error.facts;
  // Most unknown names are slips, and not worth a request. The globals that Node has gained exist in this process.
  const name = missingGlobal(error);
  if (name) return isBuiltin(name) || name in globalThis ? program.copiesOf("@types/node") : [];
  return program.ownersOf(
    holder.length > 0 && unknownMember(error) ? [...holder, ...inherited] : [...expected, ...declarationsAt(error)],
  );
}

function lagOf({ suspects: [found], wanted }: Candidate, errors: InspectedError[]): string {
  const [whose, s] = isTyping(found) ? [labelOf(found), "s"] : [`The declarations of ${labelOf(found)}`, ""];
  const names = namesIn(errors);
  return names
    ? `${whose} lack${s} ${names}, which ${wanted} declares.`
    : `${whose} reject${s} code that ${wanted} accepts.`;
}

/** Its message waits until it is known which errors go. */
function behind(program: CheckedProgram, found: InstalledPackage, evidence: string[]) {
  const suspects: Candidate["suspects"] = [found];
  return {
    code: "types-behind" as const,
    ...about(program, found, evidence),
    message: "",
    cause: labelOf(found),
    suspects,
  };
}

const laterTyping: Finder = async (program, found, errors) => {
  const { subject } = program;
  const [types, name] = [nameOf(found), importNameOf(nameOf(found))];
  const match = name === "node" && !subject.facts.node ? undefined : dependencyMatch(name, types, subject.facts);
  const query = { package: types, match, range: match ? "*" : `^${found.version}`, current: found.version };
  const best = await subject.context.advisor.best(subject.facts, query);
  if (isFailure(best) || best.version === found.version) return [];
  const typing = subject.typingIn(found);
  const remedy = typing ? moveTo(subject, typing, best) : { command: FIX };
  return [
    {
      ...behind(program, found, match ? [`${types} ${best.version} ${best.reason}.`] : []),
      ...remedy,
      wanted: best.version,
      errors,
    },
  ];
};

/** The release that the code was written for: the first in the listed range, or else the one just before. */
const earlierTyping: Finder = async (program, found, errors) => {
  const { subject } = program;
  const [typing, { version }] = [subject.typingIn(found), found];
  if (!typing || !version || !isTyping(found)) return [];
  const range = typing.manager === "npm" ? typing.listed.range : undefined;
  const document = await ifAvailable(subject.context.advisor.document(nameOf(found), "abbreviated"));
  const earlier = document?.versions.filter((it) => isAbove(version, it) && majorOf(it) === majorOf(version)) ?? [];
  const first = earlier.find((it) => it === lowestVersion(range));
  const wanted = first ?? earlier.find((it) => !isPrerelease(it) && lineOf(it) === lineOf(version));
  if (!wanted) return [];
  const evidence = first ? `package.json asks for ${range}.` : `${wanted} is the release before it.`;
  const hint = "Go back to that release or, if the new types are right, adapt the code.";
  return [{ ...behind(program, found, [evidence]), code: "types-changed", command: FIX, hint, wanted, errors }];
};

/** For a library that the project lists, and that ships its own declarations. */
const laterLibrary: Finder = async (program, found, errors) => {
  const { subject } = program;
  const { advisor } = subject.context;
  const { package: name, range } = subject.library(nameOf(found)) ?? {};
  if (!name || !range || isVersion(range) || !subject.lists(found)) return [];
  const document = await advisor.document(name, "abbreviated");
  const wanted = document && newestInRange(document, range, await advisor.releaseLimit(name));
  if (!wanted || !isAbove(wanted, found.version ?? wanted)) return [];
  return [
    { ...behind(program, found, [`${wanted} is within the declared range, ${range}.`]), command: FIX, wanted, errors },
  ];
};

/** DefinitelyTyped writes `*` for a typing's dependencies, so an old typing can get a major that it has never seen. */
const itsGeneration: Finder = async (program, found, errors) => {
  const { advisor, index } = program.subject.context;
  const types = nameOf(found);
  const dependent = program.imported.find((it) => isTyping(it) && listedRange(it, types) === "*");
  if (!dependent || types === "@types/node" || program.subject.lists(found) || !errors.some(isMismatch)) return [];
  const from = { package: nameOf(dependent), version: dependent.version ?? "", integrity: "" };
  const edge = { from: "", name: importNameOf(types), package: types, range: "*", shared: false, dependent: from };
  const baseline = await publishedAgainst(edge, { catalog: advisor, index });
  if (!baseline || majorOf(baseline) >= majorOf(found.version ?? "")) return [];
  const document = await advisor.document(types, "full");
  const wanted = (document && newestInRange(document, `^${baseline}`)) ?? baseline;
  return [
    {
      code: "broken-dependency",
      ...about(program, dependent, [`It asks for any version, and ${baseline} was the newest when it was published.`]),
      message: `${labelOf(dependent)} was written for ${types} ${majorOf(baseline)}, but gets ${found.version}.`,
      command: FIX,
      hint: `Upgrade ${nameOf(dependent)}, or pin ${types} to ${wanted}.`,
      suspects: [found, dependent],
      wanted,
      errors,
    },
  ];
};
