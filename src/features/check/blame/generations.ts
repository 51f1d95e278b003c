// DefinitelyTyped writes `*` for a typing's dependencies, so an old typing can get a major that it has never seen.
import { publishedAgainst } from "../../../installer/resolve/generation.ts";
import type { InstalledPackage } from "../../../project/installed.ts";
import { newestInRange } from "../../../sources/packages.ts";
import { allInOrder } from "../../../support/async.ts";
import { importNameOf } from "../../../support/package-names.ts";
import { majorOf } from "../../../support/versions.ts";
import type { CheckedProgram, InspectedError } from "../checked-program.ts";
import { type Diagnosis, FIX } from "../finding.ts";
import { isTyping, labelOf, listedRange, nameOf } from "../package-graph.ts";
import { about, blamed, type Cause, preferring } from "./blamed.ts";
import { groupBy, isMismatch } from "./errors.ts";

export const blameGenerations: Cause = async (program, open) => {
  const { subject } = program;
  const imported = program.ownersOf(program.imports.flatMap(({ declared }) => declared.slice(0, 1)));
  const isUnasked = (found: InstalledPackage): boolean =>
    isTyping(found) && nameOf(found) !== "@types/node" && !subject.lists(found);
  const rejected = groupBy(open.filter(isMismatch), ({ facts }) => program.ownersOf(facts.expected).find(isUnasked));
  const judged = [...rejected].flatMap(([found, errors]) => {
    const dependent = imported.find((it) => isTyping(it) && listedRange(it, nameOf(found)) === "*");
    if (!dependent) return [];
    const message = `Whether ${labelOf(dependent)} was written for ${labelOf(found)}.`;
    const doubt = { code: "broken-dependency", name: importNameOf(nameOf(dependent)), message } as const;
    return subject.judge(doubt, () => judge(program, dependent, found, errors));
  });
  return (await allInOrder(judged)).flat();
};

async function judge(
  program: CheckedProgram,
  dependent: InstalledPackage,
  found: InstalledPackage,
  errors: InspectedError[],
): Promise<Diagnosis[]> {
  const { advisor, index } = program.subject.context;
  const types = nameOf(found);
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
      ...preferring(wanted, blamed(errors, [found, dependent])),
      command: FIX,
      hint: `Upgrade ${nameOf(dependent)}, or pin ${types} to ${wanted}.`,
    },
  ];
}
