// Errors in the project's own files that go away with another release of a package. The compiler is the judge of that.

import { isBuiltin } from "node:module";
import { publishedAgainst } from "../../../installer/resolve/generation.ts";
import { dependencyMatch } from "../../../installer/resolve/matches.ts";
import { isFailure } from "../../../installer/resolve/version-picker.ts";
import type { InstalledPackage } from "../../../project/installed.ts";
import { newestInRange } from "../../../sources/packages.ts";
import { allInOrder } from "../../../support/async.ts";
import { importNameOf } from "../../../support/package-names.ts";
import { isWithin } from "../../../support/paths.ts";
import { listOf } from "../../../support/text.ts";
import { isAbove, isVersion, majorOf } from "../../../support/versions.ts";
import { isTyping, labelOf, listedRange, nameOf } from "../../rehearsal/package-graph.ts";
import { ifAvailable } from "../advisor.ts";
import { type CheckedProgram, type InspectedError, rehearsalOf } from "../checked-program.ts";
import { type Diagnosis, FIX, groupBy } from "../finding.ts";
import { moveTo } from "../remedies.ts";
import { about, type Blamer, blamed } from "./blamed.ts";
import { declarationsAt, isMismatch, isUnresolvedModule, quotedIn, unknownMember, unknownName } from "./errors.ts";

/** A release that may be the right one, and what to say if it is. */
interface Candidate {
  found: InstalledPackage;
  version: string;
  errors: InspectedError[];
  describe(cured: InspectedError[]): Diagnosis;
}

export const blameReleases: Blamer = async (program, open) => {
  const { subject } = program;
  const pairs = open.flatMap((error) => suspectsOf(program, error).map((found) => ({ found, error })));
  const candidates: Candidate[] = [];
  const search = [...groupBy(pairs, ({ found }) => found)].map(([found, group]) => {
    const errors = group.map(({ error }) => error);
    const find = async (): Promise<[]> => {
      const others = isTyping(found)
        ? [await itsGeneration(program, found, errors), await laterTyping(program, found)]
        : [await laterLibrary(program, found)];
      for (const other of others)
        if (other && other.version !== found.version) candidates.push({ ...other, found, errors });
      return [];
    };
    const names = namesIn(errors);
    const message = `Whether a later ${nameOf(found)} declares ${listOf(names)}.`;
    // Most uses that a signature rejects are slips, so without a registry only a missing name stays in doubt.
    return names.length > 0
      ? subject.judge({ code: "types-behind", name: importNameOf(nameOf(found)), message }, find)
      : ifAvailable(find());
  });
  await allInOrder(search);
  candidates.sort(
    (a, b) => pairs.findIndex(({ found }) => found === a.found) - pairs.findIndex(({ found }) => found === b.found),
  );

  // One look serves all, unless it leaves open which release removed an error.
  const together = candidates.length > 1 ? await removedBy(program, candidates) : undefined;
  const likely = candidates.filter(
    ({ errors }) => !together || together.isSpoilt || errors.some((it) => together.errors.has(it)),
  );
  const explained = new Set<InspectedError>();
  const diagnoses: Diagnosis[] = [];
  for (const candidate of likely) {
    const errors = candidate.errors.filter((error) => !explained.has(error));
    const isShared = candidates.some((other) => other !== candidate && other.errors.some((it) => errors.includes(it)));
    if (errors.length === 0) continue;
    const removed = together && !together.isSpoilt && !isShared ? together : await removedBy(program, [candidate]);
    const cured = removed.isSpoilt ? [] : errors.filter((error) => removed.errors.has(error));
    for (const error of cured) explained.add(error);
    if (cured.length > 0)
      diagnoses.push({ ...blamed(cured, [candidate.found]), wanted: candidate.version, ...candidate.describe(cured) });
  }
  return diagnoses;
};

/** A release that is broken or out of reach makes things `any`, which removes errors too. Such a look is spoilt. */
async function removedBy({ subject: { context }, target }: CheckedProgram, candidates: Candidate[]) {
  const rehearsal = rehearsalOf(context, [target]);
  const sought = candidates.flatMap(({ errors }) => errors);
  const label = `with ${listOf(
    candidates.map(({ found, version }) => `${nameOf(found)} ${version}`),
    2,
  )}`;
  const changes = await rehearsal.predict(
    async () => {},
    candidates.map(({ found, version }) => [found, version]),
  );
  const question = { label, sought, baselines: [context.changes], inspect: true };
  const { added, remaining, compilations } = await rehearsal.outcome(changes, question);
  const { files = [], hidden = [] } = compilations.get(target) ?? {};
  const left = new Set(remaining(sought));
  const isLost = ({ found }: Candidate): boolean =>
    !files.some((file) => isWithin(found.folder, file)) ||
    hidden.some(({ file = "", use }) => use && isWithin(found.folder, file));
  return {
    errors: new Set(sought.filter((error) => !left.has(error))),
    isSpoilt: added.length > 0 || candidates.some(isLost),
  };
}

const namesIn = (errors: InspectedError[]): string[] => [
  ...new Set(
    errors.flatMap(
      (it) => unknownMember(it) ?? unknownName(it) ?? (isUnresolvedModule(it) ? quotedIn(it) : undefined) ?? [],
    ),
  ),
];

/** The packages whose declarations reject something, or in which the compiler looked for a name in vain. */
function suspectsOf(program: CheckedProgram, error: InspectedError): InstalledPackage[] {
  const { holder, inherited, expected } = error.facts;
  // Most unknown names are slips, and not worth a request. The globals that Node has gained exist in this process.
  const name = unknownName(error) ?? (isUnresolvedModule(error) ? quotedIn(error) : undefined);
  if (name) return isBuiltin(name) || name in globalThis ? program.copiesOf("@types/node") : [];
  return program.ownersOf(
    holder.length > 0 && unknownMember(error) ? [...holder, ...inherited] : [...expected, ...declarationsAt(error)],
  );
}

function lacks(cured: InspectedError[], version: string): [singular: string, plural: string] {
  const names = listOf(namesIn(cured));
  const rest = names ? `${names}, which ${version} declares.` : `code that ${version} accepts.`;
  return names ? [`lacks ${rest}`, `lack ${rest}`] : [`rejects ${rest}`, `reject ${rest}`];
}

async function laterTyping(
  program: CheckedProgram,
  found: InstalledPackage,
): Promise<Pick<Candidate, "version" | "describe"> | undefined> {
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
  if (isFailure(best)) return undefined;
  const typing = subject.typingIn(found);
  const describe = (cured: InspectedError[]): Diagnosis => ({
    code: "types-behind",
    ...about(program, found, match ? [`${types} ${best.version} ${best.reason}.`] : []),
    message: `${labelOf(found)} ${lacks(cured, best.version)[0]}`,
    cause: labelOf(found),
    ...(typing ? moveTo(subject, typing, best) : { command: FIX }),
  });
  return { version: best.version, describe };
}

/** For a library that the project lists, and that ships its own declarations. */
async function laterLibrary(
  program: CheckedProgram,
  found: InstalledPackage,
): Promise<Pick<Candidate, "version" | "describe"> | undefined> {
  const { subject } = program;
  const { advisor } = subject.context;
  const { package: name, range } = subject.library(nameOf(found)) ?? {};
  if (!name || !range || isVersion(range) || !subject.lists(found)) return undefined;
  const document = await advisor.document(name, "abbreviated");
  const version = document && newestInRange(document, range, await advisor.releaseLimit(name));
  if (!version || !isAbove(version, found.version ?? version)) return undefined;
  const describe = (cured: InspectedError[]): Diagnosis => ({
    code: "types-behind",
    ...about(program, found, [`${version} is within the declared range, ${range}.`]),
    message: `The declarations of ${labelOf(found)} ${lacks(cured, version)[1]}`,
    cause: labelOf(found),
    command: FIX,
  });
  return { version, describe };
}

/** DefinitelyTyped writes `*` for a typing's dependencies, so an old typing can get a major that it has never seen. */
async function itsGeneration(
  program: CheckedProgram,
  found: InstalledPackage,
  errors: InspectedError[],
): Promise<Pick<Candidate, "version" | "describe"> | undefined> {
  const { advisor, index } = program.subject.context;
  const types = nameOf(found);
  const dependent = program.imported.find((it) => isTyping(it) && listedRange(it, types) === "*");
  if (!dependent || types === "@types/node" || program.subject.lists(found) || !errors.some(isMismatch))
    return undefined;
  const from = { package: nameOf(dependent), version: dependent.version ?? "", integrity: "" };
  const edge = { from: "", name: importNameOf(types), package: types, range: "*", shared: false, dependent: from };
  const baseline = await publishedAgainst(edge, { catalog: advisor, index });
  if (!baseline || majorOf(baseline) >= majorOf(found.version ?? "")) return undefined;
  const document = await advisor.document(types, "full");
  const version = (document && newestInRange(document, `^${baseline}`)) ?? baseline;
  const describe = (): Diagnosis => ({
    code: "broken-dependency",
    ...about(program, dependent, [`It asks for any version, and ${baseline} was the newest when it was published.`]),
    message: `${labelOf(dependent)} was written for ${types} ${majorOf(baseline)}, but gets ${found.version}.`,
    suspects: [found, dependent],
    command: FIX,
    hint: `Upgrade ${nameOf(dependent)}, or pin ${types} to ${version}.`,
  });
  return { version, describe };
}
