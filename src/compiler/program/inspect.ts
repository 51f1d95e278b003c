// What `check` asks of a program while its compiler still has it open.
import { resolve } from "node:path";
import type * as Ts from "typescript-5.9";
import { packageOfSpecifier } from "../../support/package-names.ts";
import { isDeclarationFile, isWithin } from "../../support/paths.ts";
import { oncePerObject, remember } from "../../support/records.ts";
import { attempt, factsAt } from "./error-facts.ts";
import type { Inspected } from "./inspected.ts";
import type { Declared, ErrorFacts, ErrorPlace, HiddenError, Inspection, OwnImport } from "./inspection.ts";
import { declared, is, type Node } from "./symbols.ts";
import { unresolvedUses } from "./unresolved-uses.ts";

export { classicProgram, nativeProgram } from "./inspected.ts";

/** The one error that stands for many clashing declarations, at the top of each of the two files. */
const MANY_CONFLICTS = 6200;

const knownFacts = oncePerObject<Inspected, Map<string, ErrorFacts | undefined>>(() => new Map());

function factsOf(program: Inspected, error: ErrorPlace): ErrorFacts | undefined {
  const place = `${error.start} ${error.length} ${error.file}`;
  return remember(knownFacts(program), place, () => attempt(() => factsAt(program, error)));
}

const involved = (facts: ErrorFacts | undefined): Declared[] =>
  facts
    ? [...facts.holder, ...facts.inherited, ...facts.actual, ...facts.expected, ...facts.root].filter(
        ({ isLib }) => !isLib,
      )
    : [];

/** The files that declare the symbols and types at an error's place. */
export function originsOf(program: Inspected, error: ErrorPlace): string[] {
  return [...new Set(involved(factsOf(program, error)).map(({ file }) => file))];
}

/** `packageFolders` hold packages although they are not in node_modules. */
export function inspect(program: Inspected, errors: ErrorPlace[], packageFolders: string[] = []): Inspection {
  const folders = packageFolders.map((folder) => folder.toLowerCase());
  const isPackageFile = (file: string): boolean =>
    /[\\/]node_modules[\\/]/.test(file) || folders.some((folder) => isWithin(folder, resolve(file).toLowerCase()));
  const sources = program
    .files()
    .flatMap((file) => (isPackageFile(file) || file.endsWith(".json") ? [] : (program.source(file) ?? [])))
    .filter((source) => !program.isLib(source));
  const facts = errors.map((error) => factsOf(program, error));
  const suspects = facts.flatMap(involved).filter(({ file }) => isPackageFile(file) && isDeclarationFile(file));
  return {
    facts,
    imports: importsOf(program, sources),
    hidden: program.skipsLibraries ? hiddenErrors(program, sources, suspects, isPackageFile) : [],
  };
}

function importsOf(program: Inspected, sources: Ts.SourceFile[]): OwnImport[] {
  const literals = sources
    .flatMap((source) => [...((source as { imports?: Node[] }).imports ?? [])])
    // What the compiler imports by itself, such as the JSX runtime, has no place in the text.
    .filter(({ pos, text }) => pos >= 0 && (packageOfSpecifier(text ?? "") || text?.startsWith("node:")));
  const symbols = program.symbolsAt(literals);
  const modules = new Map<Ts.Symbol | undefined, Declared[]>();
  return literals.map((literal, at) => ({
    file: resolve(literal.getSourceFile().fileName),
    start: literal.end - 1,
    specifier: literal.text ?? "",
    isBare: is(program, literal.parent, "ImportDeclaration") && !literal.parent.importClause,
    declared: remember(modules, symbols[at], () => declared(program, symbols[at])),
  }));
}

function hiddenErrors(
  program: Inspected,
  sources: Ts.SourceFile[],
  suspects: Declared[],
  isPackageFile: (file: string) => boolean,
): HiddenError[] {
  const code = sources.filter(({ fileName }) => /(?<!\.d)\.[cm]?tsx?$/.test(fileName));
  const unresolved = attempt(() => unresolvedUses(program, code, isPackageFile)) ?? [];
  const files = new Set([...suspects, ...unresolved].map(({ file }) => file));
  return program.hiddenErrors([...files].filter(isDeclarationFile)).flatMap((error): HiddenError[] => {
    const holds = ({ file, start, end }: Omit<Declared, "name">): boolean =>
      file === error.file && start <= error.start && error.start < end;
    const { use } = unresolved.find(holds) ?? {};
    const isWanted = use || error.code === MANY_CONFLICTS || suspects.some(holds);
    return isWanted ? [{ ...error, use, facts: factsOf(program, error) }] : [];
  });
}
