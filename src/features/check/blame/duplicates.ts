// Two copies matter when one program loads both, and their types meet, or they declare globals, or the project's code
// handles their types. Two of a helper that stays inside other typings, as @types/send does, are how npm works.

import { resolve } from "node:path";
import { nameOfTypingKey } from "../../../installer/layout/locations.ts";
import { declaresGlobals } from "../../../installer/resolve/imported-names.ts";
import type { InstalledPackage } from "../../../project/installed.ts";
import { listingOf } from "../../../project/package-manager/listing.ts";
import { importNameOf } from "../../../support/package-names.ts";
import { own } from "../../../support/records.ts";
import { listOf } from "../../../support/text.ts";
import { satisfies } from "../../../support/versions.ts";
import { isTyping, labelOf, listedRange, nameOf } from "../../rehearsal/package-graph.ts";
import { chainTo, whoBrings } from "../chain.ts";
import type { CheckedProgram, InspectedError } from "../checked-program.ts";
import type { CheckedProject } from "../checked-project.ts";
import { type Diagnosis, groupBy, type Remedy } from "../finding.ts";
import { dtspmCommand } from "../remedies.ts";
import { type Blamer, blamed } from "./blamed.ts";
import { hasName, isConflict, isMismatch, unknownMember } from "./errors.ts";

export const blameDuplicates: Blamer = (program, open) => {
  const doubles = [...groupBy(program.packages.keys(), nameOf).values()].filter((copies) => copies.length > 1);
  const errors = groupBy(open, (error) => doubles.find((copies) => meetIn(program, copies, error)));
  return doubles.flatMap((copies) => duplicate(program, copies, errors.get(copies) ?? []));
};

function meetIn(program: CheckedProgram, copies: InstalledPackage[], error: InspectedError): boolean {
  const { holder, inherited, actual, expected } = error.facts;
  const among = (places: { file: string }[]): InstalledPackage[] => {
    const owners = places.map(({ file }) => program.subject.context.graph.ownerOf(file));
    return copies.filter((copy) => owners.includes(copy));
  };
  if (isConflict(error)) return among([{ file: error.file ?? "" }, ...(error.related ?? []), ...actual]).length > 1;
  // The compiler spells out where a type comes from only to tell it from another of the same name.
  const spelt = [...error.message.matchAll(/import\("([^"]+)"/g)].map(([, path = ""]) => ({ file: resolve(path) }));
  // What a copy gets wrong by itself would be there without the other.
  const [home] = among([{ file: error.file ?? "" }]);
  if (home) return among(spelt).some((copy) => copy !== home);
  if (isMismatch(error) && among(spelt).length > 0) return true;
  // The value is of one copy, and what takes it is of the other, or of a package that imports the other.
  const takers = program.ownersOf(expected);
  const takes = (copy: InstalledPackage): boolean =>
    takers.includes(copy) || program.importersOf(copy).some((importer) => takers.includes(importer));
  const isForeign = (given: InstalledPackage): boolean =>
    among(expected).some((other) => other !== given) || (!takes(given) && copies.some(takes));
  if (isMismatch(error) && among(actual).some(isForeign)) return true;
  // A plug-in's `declare module` adds its members to the copy that the plug-in sees.
  const member = unknownMember(error);
  const [lacking] = among([...holder, ...inherited]);
  if (!member || !lacking) return false;
  const library = importNameOf(nameOf(lacking));
  return [...program.files].some(
    (file) =>
      hasName(program.text(file), member) &&
      program.scan(file).references.some(({ form, specifier }) => form === "augmentation" && specifier === library) &&
      among([program.resolver.module(library, file) ?? { file: "" }]).some((copy) => copy !== lacking),
  );
}

function duplicate(program: CheckedProgram, found: InstalledPackage[], errors: InspectedError[]): Diagnosis[] {
  const { subject } = program;
  const [first] = found as [InstalledPackage];
  const types = nameOf(first);
  if (errors.length === 0 && (!isTyping(first) || found.every(({ version }) => version === first.version))) return [];
  const { imported } = program;
  const isOwn = (copy: InstalledPackage): boolean => imported.includes(copy);
  const hasGlobals = found.some(
    (copy) => program.packages.get(copy)?.some((it) => program.scan(it).affectsGlobals) && declaresGlobals(copy),
  );
  // A project that lists two versions under two names means to have both.
  if (errors.length === 0 && !hasGlobals && (!found.some(isOwn) || found.every((it) => subject.lists(it)))) return [];
  const rank = (copy: InstalledPackage): number => Number(subject.lists(copy) || isOwn(copy));
  const copies = found.toSorted((a, b) => rank(b) - rank(a));
  const versions = copies.map(({ version }) => `${version}`);
  const origin = (copy: InstalledPackage): string =>
    subject.lists(copy) ? "this project lists it" : whoBrings(subject, copy);
  const holder = subject.typings.find((typing) => typing.package === types);
  return [
    {
      code: "duplicate",
      name: importNameOf(types),
      message: `The compiler loads ${copies.length} copies of ${types}: ${listOf(versions)}.`,
      cause: versions.toSorted().join(),
      evidence: copies.map((copy) => `${copy.version} is in ${subject.place(copy.folder).file}: ${origin(copy)}.`),
      chain: chainTo(subject, copies.at(-1) ?? first).map(labelOf),
      restsOn: copies.flatMap((copy) => chainTo(subject, copy).map(nameOf)),
      isAdvice: errors.length === 0 && !hasGlobals,
      suspects: copies.toReversed(),
      ...blamed(errors, copies.toReversed()),
      ...(holder ? subject.placeOfTyping(holder) : subject.placeOf(types)),
      ...(updateDependents(subject, importNameOf(types)) ?? merge(program, types, copies)),
    },
  ];
}

function merge(
  program: CheckedProgram,
  types: string,
  copies: InstalledPackage[],
): Remedy & Pick<Diagnosis, "suspects"> {
  const { subject } = program;
  const { packageManager, inventory } = subject.context;
  const listed = copies.filter((copy) => subject.lists(copy));
  if (listed.length > 1)
    return { hint: `package.json lists it under ${listed.length} names. Keep one of them.`, suspects: undefined };
  const importers = copies.flatMap((copy) => program.importersOf(copy));
  const silent = importers.find((importer) => !listedRange(importer, types));
  const { range } = subject.facts.managed.get(importNameOf(types)) ?? subject.library(types) ?? {};
  const ranges = [range, ...importers.map((importer) => listedRange(importer, types))];
  const versions = copies.map(({ version }) => version ?? "");
  const suitsAll = versions.find((version) => ranges.every((it) => satisfies(version, it ?? "*")));
  // Other members may need the other version, so neither an override nor a dedupe is the answer.
  if (silent && packageManager.tool === "pnpm" && inventory.workspace.projects.length > 1) {
    const extension = `make ${types} an optional peer of ${nameOf(silent)} under "packageExtensions" in pnpm's settings`;
    return { hint: `${labelOf(silent)} doesn't list ${types}, and gets the one that pnpm hoisted: ${extension}.` };
  }
  if (suitsAll && packageManager.dedupe) return { command: packageManager.dedupe };
  // npm refuses an override that is spelt differently from the root's own range.
  const written = listingOf(inventory.workspace.projects[0], types)?.spec;
  const remedy: Remedy = packageManager.override(types, written ?? suitsAll ?? versions[0] ?? "*");
  const caution = suitsAll ? undefined : "The ranges don't overlap: an upgrade of one dependent may be better.";
  const stubborn = packageManager.tool === "npm" && "If npm keeps a nested copy, `npm dedupe` removes it.";
  return { ...remedy, hint: [remedy.hint, caution, stubborn].filter(Boolean).join(" ") || undefined };
}

/** Where dtspm gave some typings a private copy. */
function updateDependents(subject: CheckedProject, name: string): Remedy | undefined {
  const { locations, locked } = subject.state;
  const isCopy = (key: string | undefined): boolean => {
    const location = key === undefined || key === name ? undefined : locations.get(key);
    return location !== undefined && nameOfTypingKey(key as string, location.package) === name;
  };
  const dependents = Object.keys(locked.typings).filter((key) => isCopy(own(own(locked.typings, key)?.copies, name)));
  if (dependents.length === 0) return undefined;
  return {
    command: dtspmCommand(subject, "update", ...dependents),
    hint: "If no release of that accepts the project's version, upgrade its library.",
  };
}
