// The errors inside a package's declarations that are not a matter of what else is loaded: one finding for each package.
import { isBuiltin } from "node:module";
import { basename } from "node:path";
import { ownCompiler } from "../../../compiler/find.ts";
import { floorOf } from "../../../installer/resolve/compiler-floor.ts";
import type { InstalledPackage } from "../../../project/installed.ts";
import { importNameOf, packageOfSpecifier, typesPackageOf } from "../../../support/package-names.ts";
import { isDeclarationFile } from "../../../support/paths.ts";
import { dig, remember } from "../../../support/records.ts";
import { compareLines, majorOf } from "../../../support/versions.ts";
import { isTyping, labelOf, listedRange, nameOf } from "../../rehearsal/package-graph.ts";
import type { CheckedProgram, InspectedError } from "../checked-program.ts";
import { type Diagnosis, FIX, groupBy } from "../finding.ts";
import { about, type Blamer, blamed, hiddenCost, leaveOut } from "./blamed.ts";
import {
  declarationsAt,
  declaresGlobal,
  declaresMember,
  hasWrongArity,
  isUnresolvedModule,
  libWith,
  quotedIn,
  unknownMember,
  unknownName,
} from "./errors.ts";

/** What one error suggests. Errors with the same `message` have the same cause. */
interface Reading extends Pick<Diagnosis, "code" | "message" | "hint"> {
  evidence?: string[];
  /** The other package that has a part in it. */
  other?: InstalledPackage;
  isAdvice?: boolean;
}

/** Syntax that TypeScript 6 and 7 have dropped: `module` for a namespace, and import assertions. */
const DROPPED_SYNTAX = [1540, 2880];
const NEEDS_OPTION = /'-{0,2}(\w+)' (?:flag|option)|only available when (targeting)/;
/** Which of a package's troubles its finding is named for. */
const PRECEDENCE = ["ahead-of-compiler", "broken-dependency", "behind-compiler", "globals-not-loaded"];

export const blameDeclarations: Blamer = (program, open) =>
  [...groupBy(open, (error) => culpritOf(program, error))].map(([owner, errors]): Diagnosis => {
    const known = new Map<string, Reading>();
    const readings = errors.map((error) => remember(known, error.message, () => read(program, owner, error)));
    const rank = ({ code }: Reading): number => (PRECEDENCE.includes(code) ? PRECEDENCE.indexOf(code) : 9);
    const { other, evidence = [], ...main } = readings.toSorted((a, b) => rank(a) - rank(b))[0] as Reading;
    const others = readings.flatMap((reading) => reading.other ?? []);
    return {
      ...about(program, owner, [...evidence, ...hiddenCost(program, errors)]),
      ...main,
      cause: labelOf(owner),
      isAdvice: readings.every(({ isAdvice }) => isAdvice),
      ...blamed(errors, [owner, ...others]),
      command: FIX,
      ...leaveOut(program, owner),
    };
  });

/** An error in the compiler's own `lib` comes from a package that adds to it, or that alone asks for it. */
function culpritOf(program: CheckedProgram, error: InspectedError): InstalledPackage | undefined {
  const { file } = error;
  // The compiler may report on either side of a clash, and the project's own declarations can be the other.
  const sides = [...(error.related ?? []), ...error.facts.actual, ...error.facts.expected];
  if (!error.syntax && sides.some((it) => program.files.has(it.file) && !program.ownerOf(it.file))) return undefined;
  if (file === undefined || program.files.has(file)) return program.ownerOf(file);
  const directive = `lib="${/lib\.(.+)\.d\.ts$/.exec(basename(file))?.[1]}"`;
  const loader = (): InstalledPackage | undefined =>
    program.ownerOf([...program.files].find((it) => program.text(it).includes(directive)));
  return program.ownersOf([...(error.related ?? []), ...declarationsAt(error)])[0] ?? loader();
}

function read(program: CheckedProgram, owner: InstalledPackage, error: InspectedError): Reading {
  const { version } = program.target.compiler;
  const isSource = error.file !== undefined && !isDeclarationFile(error.file);
  const isNewest = majorOf(version) >= majorOf(ownCompiler(program.subject.context.session).version);
  if (DROPPED_SYNTAX.includes(error.code)) return tooOld(program, owner);
  if (error.syntax && !isNewest) return tooNew(program, owner, `TypeScript ${version} can't parse them.`);
  const missing = missingModule(program, owner, error) ?? missingName(program, owner, error);
  if (missing) return missing;

  const option = NEEDS_OPTION.exec(error.message)?.slice(1).find(Boolean);
  if (option) {
    return {
      code: "broken-declarations",
      message: `The declarations of ${labelOf(owner)} count on a compiler option that ${program.target.label} doesn't have.`,
      hint: `Upgrade ${nameOf(owner)}, or set ${option === "targeting" ? 'a later "target"' : `"${option}"`}.`,
    };
  }
  const involved = [...declarationsAt(error), ...(error.related ?? [])];
  const meetsLib = [{ file: error.file ?? "" }, ...involved].some(({ file }) => !program.files.has(file));
  const statesMore = compareLines(floorOf(owner.manifest) ?? "0.0", version) > 0;
  if (hasWrongArity(error) && error.facts.root.some(({ isLib }) => isLib)) return tooNew(program, owner);
  const other = program.ownersOf(involved).find((found) => found !== owner);
  if (other && !isSource)
    return needsOther(program, owner, other, `${labelOf(owner)} doesn't fit the types of ${labelOf(other)}.`);
  if (statesMore) return tooNew(program, owner);
  if (meetsLib && !isSource) return tooOld(program, owner);
  return {
    code: "broken-declarations",
    message: `TypeScript ${version} rejects the ${isSource ? "sources that stand in for the declarations" : "declarations"} of ${labelOf(owner)}.`,
    evidence: isSource
      ? ["They are .ts files, so they are checked with this project's options, in spite of skipLibCheck."]
      : [],
    hint: `If no release of ${nameOf(owner)} compiles, \`dtspm override ${importNameOf(nameOf(owner))}\` gives you a copy to correct.`,
  };
}

function tooNew({ target }: CheckedProgram, owner: InstalledPackage, ...evidence: string[]): Reading {
  const floor = floorOf(owner.manifest);
  const stated = floor && compareLines(floor, target.compiler.version) > 0 ? floor : undefined;
  return {
    code: "ahead-of-compiler",
    message: `The declarations of ${labelOf(owner)} need a later TypeScript than ${target.compiler.version}.`,
    evidence: [...evidence, ...(stated ? [`It is published for TypeScript ${stated}.`] : [])],
    hint: `Use an earlier ${nameOf(owner)}, or upgrade TypeScript.`,
  };
}

function tooOld({ target }: CheckedProgram, owner: InstalledPackage): Reading {
  return {
    code: "behind-compiler",
    message: `${labelOf(owner)} is too old for TypeScript ${target.compiler.version}.`,
    hint: `Upgrade ${nameOf(owner)}, or go back to an earlier TypeScript.`,
  };
}

function needsOther(
  program: CheckedProgram,
  owner: InstalledPackage,
  other: InstalledPackage,
  message: string,
): Reading {
  const name = importNameOf(nameOf(other));
  const [asked] = [typesPackageOf(name), name].filter((it) => listedRange(owner, it));
  const wish = asked ? `asks for ${asked} ${listedRange(owner, asked)}` : `doesn't list ${nameOf(other)}`;
  const isOutranked = !isTyping(other) && asked !== undefined && asked !== name;
  return {
    code: "broken-dependency",
    message,
    other,
    evidence: [`It ${wish}, and gets the declarations in ${program.subject.place(other.folder).file}.`],
    hint: isOutranked
      ? `A library's own declarations win over @types. Upgrade ${nameOf(owner)}, or let \`dtspm migrate\` give it a private copy.`
      : `Upgrade ${nameOf(owner)}, or use a release of ${nameOf(other)} from its time.`,
  };
}

function missingModule(program: CheckedProgram, owner: InstalledPackage, error: InspectedError): Reading | undefined {
  const specifier =
    isUnresolvedModule(error) || unknownName(error) ? (error.facts.specifier ?? quotedIn(error)) : undefined;
  if (!specifier || (unknownName(error) && !error.facts.specifier)) return undefined;
  const { subject } = program;
  const name = isBuiltin(specifier) ? "node" : packageOfSpecifier(specifier);
  const imports = `${labelOf(owner)} imports "${specifier}"`;
  if (!name || name === nameOf(owner)) {
    const override = `\`dtspm override ${importNameOf(nameOf(owner))}\` gives you a copy to correct`;
    return {
      code: "broken-declarations",
      message: `The declarations of ${labelOf(owner)} import files that the compiler can't find.`,
      hint: dig(owner.manifest, "scripts", "postinstall")
        ? "It has a postinstall script, which may generate them. Run that, or the package's generator, first."
        : `If no release of ${nameOf(owner)} mends that, ${override}.`,
    };
  }
  const other = program.copiesOf(typesPackageOf(name))[0] ?? subject.context.graph.typesOf(owner.folder, name);
  if (other) return needsOther(program, owner, other, `${imports}, which ${labelOf(other)} doesn't declare.`);
  return {
    code: "broken-dependency",
    message: `${imports}, which is not installed.`,
    hint: `Install it with \`${subject.context.packageManager.add(subject.project, name, "devDependencies")}\`, or upgrade ${nameOf(owner)}.`,
    // Libraries name optional peers in their declarations, and count on skipLibCheck.
    isAdvice: error.hidden && error.effects.length === 0,
  };
}

function missingName(program: CheckedProgram, owner: InstalledPackage, error: InspectedError): Reading | undefined {
  const [global, member] = [unknownName(error), unknownMember(error)];
  const name = global ?? member;
  if (!name) return undefined;
  const { holder } = error.facts;
  const { context } = program.subject;
  if (global || holder.some(({ isLib }) => isLib)) {
    const declares = (text: string): boolean =>
      global ? declaresGlobal(text, name) : declaresMember(text, holder[0]?.name ?? "", name);
    const lib = libWith(context, program.target.compiler, declares);
    if (lib) {
      return {
        code: "globals-not-loaded",
        message: `${labelOf(owner)} needs the lib "${lib}", which ${program.target.label} doesn't load.`,
        hint: `If the code runs where ${name} exists, add "${lib}" to compilerOptions.lib.`,
      };
    }
    const later = libWith(context, ownCompiler(context.session), declares);
    if (later) return tooNew(program, owner, `${name} is in the lib "${later}" of later compilers.`);
  }
  const other = global ? formerHomeOf(program, owner, name) : program.ownersOf(holder).find((found) => found !== owner);
  const what = global ? `the global ${name}` : `${name} from ${importNameOf(nameOf(other ?? owner))}`;
  return (
    other &&
    needsOther(program, owner, other, `${labelOf(owner)} uses ${what}, which ${labelOf(other)} doesn't declare.`)
  );
}

/** A package that the owner builds on, and that has the name inside a module, as React 19's types have `JSX`. */
function formerHomeOf(program: CheckedProgram, owner: InstalledPackage, name: string): InstalledPackage | undefined {
  const declaration = new RegExp(`\\b(?:namespace|interface|class|type) ${name.replaceAll("$", "\\$")}\\b`);
  return [...program.packages].find(([found, files]) => {
    const isBuiltOn = (): boolean =>
      program.importersOf(found).includes(owner) || !!listedRange(owner, importNameOf(nameOf(found)));
    return found !== owner && files.some((file) => declaration.test(program.text(file))) && isBuiltOn();
  })?.[0];
}
