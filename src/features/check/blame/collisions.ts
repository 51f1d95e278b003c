// Globals that two packages declare, or a package and the compiler's own `lib`.
import type { InstalledPackage } from "../../../project/installed.ts";
import { importNameOf } from "../../../support/package-names.ts";
import { isDeclarationFile } from "../../../support/paths.ts";
import { asString, dig } from "../../../support/records.ts";
import { listOf } from "../../../support/text.ts";
import { isTyping, listedRange, nameOf } from "../../rehearsal/package-graph.ts";
import { originOf } from "../chain.ts";
import { type CheckedProgram, type InspectedError, typesList } from "../checked-program.ts";
import { type Diagnosis, groupBy, type Remedy } from "../finding.ts";
import { byHand, drop } from "../remedies.ts";
import { about, type Blamer, blamed, hiddenCost, leaveOut } from "./blamed.ts";
import { declarationsAt, isConflict, isMismatch } from "./errors.ts";

export const blameCollisions: Blamer = (program, open) => {
  const rivals = new Map(open.map((error) => [error, rivalsIn(program, error)]));
  const libRivals = new Set(
    [...rivals].flatMap(([error, some]) => (isConflict(error) && some?.length === 1 ? some : [])),
  );
  for (const error of open.filter((it) => !rivals.get(it))) {
    const found = [...libRivals].find((it) => followsFromCollision(program, error, it));
    if (found) rivals.set(error, [found]);
  }
  const groups = groupBy(open, (error) => rivals.get(error)?.map(nameOf).sort().join());
  return [...groups.values()].map((errors) => {
    const [first, second] = rivals.get(errors[0]) as [InstalledPackage, InstalledPackage?];
    return second ? rivalry(program, [first, second], errors) : againstLib(program, first, errors);
  });
};

/** Two packages, or one whose rival is the compiler. */
function rivalsIn(program: CheckedProgram, error: InspectedError): InstalledPackage[] | undefined {
  const { actual, root } = error.facts;
  if (isConflict(error)) {
    const places = [
      { file: error.file ?? "" },
      ...(error.related ?? []),
      ...actual.filter(({ name }) => name === error.facts.name),
    ];
    const owners = program.ownersOf(places);
    if (owners.length > 1) return owners.slice(0, 2);
    // Node's types follow the DOM's on purpose, so there it is a matter of their age.
    const meetsLib = places.some(({ file }) => !program.files.has(file));
    return meetsLib && owners.some((owner) => nameOf(owner) !== "@types/node") ? owners : undefined;
  }
  // Overloads merge without an error: with Node's types loaded, `setTimeout` no longer returns a number.
  const [intruder] = program.ownersOf(root);
  if (!intruder || !isMismatch(error) || program.ownerOf(error.file) || !root.some(({ isLib }) => isLib))
    return undefined;
  const name = importNameOf(nameOf(intruder));
  const isAskedFor =
    (typesList(program.config)?.includes(name) ?? program.subject.lists(intruder)) ||
    program.imports.some(({ declared }) => program.ownersOf(declared).includes(intruder));
  const ownType = actual.find(
    ({ file, name }) => program.ownerOf(file) === intruder && error.message.includes(`'${name}'`),
  );
  return ownType && !isAskedFor ? [intruder] : undefined;
}

/**
 * Where a package collides with `lib`, some errors name only one side, as a duplicate index signature does. Others are
 * in `lib` itself, whose interfaces no longer fit together once the package has merged into them.
 */
function followsFromCollision(program: CheckedProgram, error: InspectedError, found: InstalledPackage): boolean {
  const { file = "", related = [] } = error;
  const isInLib = isDeclarationFile(file) && !program.files.has(file);
  const sides = [{ file }, ...related, ...declarationsAt(error)].filter((it) => program.files.has(it.file));
  return (
    (isInLib || (isConflict(error) && sides.length > 0)) && sides.every((it) => program.ownerOf(it.file) === found)
  );
}

const namesIn = (errors: InspectedError[]): string[] => [
  ...new Set(
    errors.flatMap((error) => {
      if (!isConflict(error)) return error.facts.root[0]?.name ?? [];
      return error.code === 6200 ? (error.message.split(": ")[1]?.split(", ") ?? []) : (error.facts.name ?? []);
    }),
  ),
];

function rivalry(
  program: CheckedProgram,
  rivals: [InstalledPackage, InstalledPackage],
  errors: InspectedError[],
): Diagnosis {
  const { subject } = program;
  const testScript = asString(dig(subject.project.packageJson, "scripts", "test")) ?? "";
  const claim = (found: InstalledPackage): number => {
    const name = importNameOf(nameOf(found));
    return (
      (name === "node" || subject.library(name) ? 4 : 0) +
      (testScript.includes(name) ? 2 : 0) +
      (subject.typingIn(found) ? 1 : 0)
    );
  };
  const order = [...program.packages.keys()];
  const [intruder, kept] = rivals.sort((a, b) => claim(a) - claim(b) || order.indexOf(a) - order.indexOf(b));
  const evidence = [
    `Both declare ${listOf(namesIn(errors))}.`,
    ...hiddenCost(program, errors),
    ...originOf(subject, kept),
  ];
  return {
    code: "globals-collide",
    ...about(program, intruder, evidence),
    message: `The globals of ${nameOf(intruder)} collide with those of ${nameOf(kept)}.`,
    cause: rivals.map(nameOf).sort().join(),
    ...blamed(errors, rivals),
    ...subject.placeOfOption(program.config, "types"),
    hint: `Give the files that need each a tsconfig of their own, whose "types" and imports load only one of the two.`,
    ...removal(program, intruder),
  };
}

function againstLib(program: CheckedProgram, found: InstalledPackage, errors: InspectedError[]): Diagnosis {
  const importers = program
    .importersOf(found)
    .filter((it) => program.isImported(it) && !listedRange(found, nameOf(it)));
  const loaders = importers.length > 0 ? [`The declarations of ${listOf(importers.map(nameOf))} load it.`] : [];
  return {
    code: "globals-collide",
    ...about(program, found, [`Both declare ${listOf(namesIn(errors))}.`, ...hiddenCost(program, errors), ...loaders]),
    message: `The globals of ${nameOf(found)} collide with the compiler's own.`,
    ...blamed(errors, errors.some(isConflict) ? [found, ...importers] : importers),
    hint: errors.some(isConflict)
      ? `Upgrade ${nameOf(importers[0] ?? found)}, or keep only one of ${nameOf(found)} and that entry of "lib".`
      : `Keep ${nameOf(found)} out of this program, or write window.${namesIn(errors)[0]} for the browser's.`,
    ...removal(program, found),
  };
}

/** Neither uninstalling nor a `types` list helps against what an import loads. */
function removal(program: CheckedProgram, found: InstalledPackage): Remedy | undefined {
  const typing = program.subject.typingIn(found);
  if (!typing) return leaveOut(program, found);
  const isNeeded =
    program.imports.some(({ declared }) => program.ownersOf(declared).includes(found)) ||
    program
      .importersOf(found)
      .some((importer) => program.isImported(importer) && !listedRange(found, nameOf(importer)));
  return isTyping(found) && !isNeeded ? byHand(drop(program.subject, typing)) : undefined;
}
