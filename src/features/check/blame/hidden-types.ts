// In a file without a top-level import or export, `declare module "x"` replaces the types of x for the whole program.
import { isBuiltin } from "node:module";
import type { Declared } from "../../../compiler/service/messages.ts";
import { maskLiterals } from "../../../declarations/tokens.ts";
import type { InstalledPackage } from "../../../project/installed.ts";
import { importNameOf, packageOfSpecifier } from "../../../support/package-names.ts";
import { isDeclarationFile } from "../../../support/paths.ts";
import { lineEnding } from "../../../support/text.ts";
import { labelOf, nameOf } from "../../rehearsal/package-graph.ts";
import type { CheckedProgram, InspectedError } from "../checked-program.ts";
import { type Diagnosis, FIX, groupBy, type Remedy } from "../finding.ts";
import { drop } from "../remedies.ts";
import { about, type Blamer, blamed, leaveOut } from "./blamed.ts";
import { declarationsAt, isImplicitAny, liesIn } from "./errors.ts";

interface Shim {
  block: Declared;
  specifier: string;
  /** The declarations that it hides, and their package. */
  file: string;
  types: InstalledPackage;
  errors: InspectedError[];
}

const MEND = /\.mend\.d\.[cm]?ts$/;

export const blameHiddenTypes: Blamer = (program, open) => {
  const sightings = [
    ...program.imports.map(({ file, declared }) => ({ from: file, declared })),
    ...open.map(({ file = "", facts }) => ({ from: file, declared: facts.holder })),
  ];
  const byModule = groupBy(sightings, ({ declared: [first] }) =>
    first?.name.startsWith('"') ? first.name : undefined,
  );
  const shims = [...byModule.values()].flatMap(([{ from, declared }]) => shimOf(program, from, declared, open) ?? []);
  return shims.flatMap((shim) => {
    const owner = program.ownerOf(shim.block.file);
    return owner ? inPackage(program, shim, owner) : inProject(program, shim, shims);
  });
};

function shimOf(program: CheckedProgram, from: string, declared: Declared[], open: InspectedError[]): Shim | undefined {
  const [block] = declared;
  const specifier = block?.name.slice(1, -1) ?? "";
  if (!block || MEND.test(block.file) || specifier.includes("*") || isBuiltin(specifier)) return undefined;
  const { graph } = program.subject.context;
  const { file, typed } = program.resolver.module(specifier, from) ?? {};
  const types = file && typed ? graph.ownerOf(file) : undefined;
  if (!file || !types || declared.some((it) => graph.ownerOf(it.file) === types)) return undefined;
  const errors = open.filter(
    (error) =>
      (error.facts.specifier === specifier && error.facts.name !== undefined && error.facts.holder.length === 0) ||
      (isImplicitAny(error) && error.facts.calleeFrom === specifier) ||
      declarationsAt(error).some((it) => liesIn(it, block)),
  );
  return { block, specifier, file, types, errors };
}

function describe(program: CheckedProgram, shim: Shim, hider: string): Pick<Diagnosis, "code" | "message" | "name"> {
  const { subject } = program;
  return {
    code: "hidden-types",
    name: packageOfSpecifier(shim.specifier) ?? shim.specifier,
    message: `A \`declare module "${shim.specifier}"\` in ${hider} hides the types in ${subject.place(shim.file).file}.`,
  };
}

function inPackage(program: CheckedProgram, shim: Shim, owner: InstalledPackage): Diagnosis[] {
  const isOldTyping = importNameOf(nameOf(owner)) === nameOf(shim.types);
  if (!isOldTyping && shim.errors.length === 0) return [];
  const typing = program.subject.typingIn(owner);
  const remedy = typing && isOldTyping ? drop(program.subject, typing) : leaveOut(program, owner);
  return [
    {
      ...about(program, owner, [`${labelOf(shim.types)} has declarations of its own.`]),
      ...describe(program, shim, labelOf(owner)),
      ...blamed(shim.errors, [owner]),
      ...(remedy ?? { hint: `Upgrade ${nameOf(owner)}, or stop loading it.` }),
    },
  ];
}

function inProject(program: CheckedProgram, shim: Shim, all: Shim[]): Diagnosis[] {
  const { block, types, errors } = shim;
  const place = program.subject.place(block.file, program.lineOf(block));
  const consequence = isAugmentation(program, block)
    ? "The file has no top-level import or export, so the block replaces the module instead of adding to it."
    : `The compiler takes it in place of what ${labelOf(types)} declares.`;
  // One edit serves all the blocks of a file that do harm.
  const together = all.filter((it) => it === shim || (it.block.file === block.file && it.errors.length > 0));
  return [
    {
      ...describe(program, shim, place.file),
      ...place,
      evidence: [consequence],
      // Hiding types that are wrong is a fair thing to do.
      isAdvice: errors.length === 0,
      ...blamed(errors),
      ...reveal(program, block, together),
    },
  ];
}

/** A block with interfaces and no values would be useless as a module of its own. */
function isAugmentation(program: CheckedProgram, { file, start, end }: Declared): boolean {
  const code = maskLiterals(program.text(file).slice(start, end));
  return (
    /\binterface\s/.test(code) && !/\b(?:function|class|const|var|let)\s+[\w$]|\bexport\s*(?:=|default)/.test(code)
  );
}

/** A shim is commented out rather than deleted, since somebody wrote it by hand. */
function reveal(program: CheckedProgram, block: Declared, shims: Shim[]): Remedy {
  const text = program.text(block.file);
  const end = lineEnding(text);
  const { file } = program.subject.place(block.file);
  const adds = isAugmentation(program, block);
  const hint = adds ? `Add \`export {};\` to ${file}.` : `Take the block out of ${file}.`;
  if (!isDeclarationFile(block.file)) return { hint };
  const commentOut = (rest: string, { start, end: stop }: Declared): string =>
    rest.slice(0, start) +
    rest.slice(start, stop).replace(/^/gm, "// ").replaceAll("\r// \n", "\r\n") +
    rest.slice(stop).replace(/^(?=[^\r\n])/, end);
  const blocks = shims.map((it) => it.block).sort((a, b) => b.start - a.start);
  const content = adds ? `${text.trimEnd()}${end}${end}export {};${end}` : blocks.reduce(commentOut, text);
  const label = adds ? `adding \`export {}\` to ${file}` : `commenting out the shim in ${file}`;
  return { command: FIX, hint, repair: { kind: "files", label, files: [{ path: block.file, content }] } };
}
