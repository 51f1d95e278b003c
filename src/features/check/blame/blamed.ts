import type { InstalledPackage } from "../../../project/installed.ts";
import { importNameOf, mangle } from "../../../support/package-names.ts";
import { isTyping, labelOf, nameOf } from "../../rehearsal/package-graph.ts";
import { chainTo, originOf } from "../chain.ts";
import { type CheckedProgram, type InspectedError, typesList } from "../checked-program.ts";
import { type Diagnosis, FIX, type Remedy } from "../finding.ts";
import type { Place } from "../results.ts";

/** Finds one kind of cause. It explains the errors that it puts under `errors`, and later ones don't see those. */
export type Blamer = (program: CheckedProgram, open: InspectedError[]) => Diagnosis[] | Promise<Diagnosis[]>;

/** Ties errors to a finding, and to the packages of which `--fix` may try other releases, the likeliest first. */
export function blamed(
  errors: InspectedError[],
  suspects: InstalledPackage[] = [],
): Pick<Diagnosis, "errors" | "suspects"> {
  if (errors.length === 0) return {};
  return {
    errors: [...new Set(errors.flatMap((error) => [error, ...error.effects]))],
    suspects: [...new Set(suspects)],
  };
}

/** A finding about a package stands on the line of package.json that brings it. */
export function about(
  { subject }: CheckedProgram,
  found: InstalledPackage,
  evidence: string[],
): Place & Pick<Diagnosis, "name" | "evidence" | "chain"> {
  const chain = chainTo(subject, found);
  const [first = found] = chain;
  const typing = subject.typingIn(first);
  return {
    name: subject.typingIn(found)?.name ?? importNameOf(nameOf(found)),
    evidence: [...evidence, ...originOf(subject, found)],
    chain: chain.map(labelOf),
    ...(typing ? subject.placeOfTyping(typing) : subject.placeOf(nameOf(first))),
  };
}

/** Says what hidden errors cost, since the compiler doesn't. */
export function hiddenCost(program: CheckedProgram, errors: InspectedError[]): string[] {
  const use = errors.find((error) => error.use)?.use;
  if (!use) return errors.some(({ hidden }) => hidden) ? ["skipLibCheck hides the errors in its declarations."] : [];
  const { file, line } = program.subject.place(use.file, program.lineOf(use));
  return [`skipLibCheck hides this, and it puts any into the type of ${use.name}, which ${file}:${line} uses.`];
}

/** What a config's first `types` list has to name, so that the project keeps the globals that it has asked for. */
export function globalsInUse(program: CheckedProgram): string[] {
  const { subject } = program;
  const loaded = [...program.packages].flatMap(([found, files]) => {
    const name = importNameOf(nameOf(found));
    const isAskedFor = isTyping(found) && (subject.typingIn(found) || name === "node" || subject.library(name));
    return isAskedFor && files.some((file) => program.scan(file).affectsGlobals) ? name : [];
  });
  return [...new Set([...subject.wiredGlobals.map(({ name }) => name), ...loaded].map(mangle))];
}

/** What loads only because a typing lies in `node_modules/@types` is left out by a list of the others. */
export function leaveOut(program: CheckedProgram, unwanted: InstalledPackage): Remedy | undefined {
  const { config, subject } = program;
  if (typesList(config) || subject.lists(unwanted) || program.isImported(unwanted)) return undefined;
  const entryOf = (found: InstalledPackage): string => mangle(importNameOf(nameOf(found)));
  const keep = globalsInUse(program).filter((name) => name !== entryOf(unwanted));
  const loaders = new Set([unwanted]);
  for (const found of loaders) for (const importer of program.importersOf(found)) loaders.add(importer);
  if ([...loaders].some((found) => keep.includes(entryOf(found)))) return undefined;
  return {
    command: FIX,
    hint: `Nothing imports it. Leave it out of a "types" list that names the globals in use.`,
    repair: { kind: "types", file: config.file, add: [], keep },
  };
}
