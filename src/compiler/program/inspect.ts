// What `check` asks of a program besides its errors: what each import gets, and what `skipLibCheck` hides.
// A native compiler takes as long to send a file's tree as to check it, so the text tells which trees are needed.

import { dirname, extname, join, resolve } from "node:path";
import type * as Ts from "typescript-5.9";
import type { FileReader } from "../../support/files.ts";
import { packageOfSpecifier } from "../../support/package-names.ts";
import { ancestors, isDeclarationFile } from "../../support/paths.ts";
import { remember } from "../../support/records.ts";
import {
  type Compilation,
  type CompileError,
  type Declared,
  involvedIn,
  type OwnImport,
  type Use,
} from "../service/messages.ts";
import { attempt, withFacts } from "./error-facts.ts";
import {
  type DeclarationHandle,
  declared,
  innermost,
  is,
  type Node,
  type Program,
  specifierOf,
  targetOf,
} from "./program.ts";

/** One of the project's own files. */
interface Source {
  file: string;
  text: string;
}

/** The one error that stands for many clashing declarations, at the top of each of the two files. */
const MANY_CONFLICTS = 6200;
/** Every string that can be an import's, and some that aren't. */
const SPECIFIER = /\b(?:from|import|require)\s*\(?\s*(?:\/\*.*?\*\/\s*)*["'`]([^"'`\n]+)/g;

export function inspect(
  program: Program,
  errors: CompileError[],
  files: FileReader,
  isPackageFile: (file: string) => boolean,
): Pick<Compilation, "imports" | "hidden"> {
  const sources = program.files.flatMap((file) =>
    isPackageFile(file) || file.endsWith(".json") ? [] : { file, text: files.text(file) ?? "" },
  );
  return {
    imports: importsOf(program, sources, files),
    hidden: program.options.skipLibCheck ? hiddenErrors(program, sources, errors, isPackageFile) : [],
  };
}

/** Within one package.json's folder, a specifier that has types in one file has the same in all of that kind. */
function importsOf(program: Program, sources: Source[], files: FileReader): OwnImport[] {
  const isOfPackage = (text = ""): boolean => !!packageOfSpecifier(text) || text.startsWith("node:");
  const homes = new Map<string, string | undefined>();
  const modules = new Map<Ts.Symbol | undefined, Declared[]>();
  const typed = new Set<string>();
  return sources.flatMap(({ file, text }) => {
    const home = remember(homes, dirname(file), () =>
      ancestors(file).find((it) => files.isFile(join(it, "package.json"))),
    );
    const keyOf = (specifier = ""): string => `${home} ${extname(file)} ${specifier}`;
    if ([...text.matchAll(SPECIFIER)].every(([, it]) => typed.has(keyOf(it)) || !isOfPackage(it))) return [];
    const { imports = [] } = (program.source(file) ?? {}) as { imports?: Node[] };
    // What the compiler imports by itself, such as the JSX runtime, has no place in the text.
    const literals = [...imports].filter((literal) => literal.pos >= 0 && isOfPackage(literal.text));
    const symbols = program.symbolsAt(literals);
    return literals.map(({ text: specifier = "", end, parent }, at) => {
      const found = remember(modules, symbols[at], () => declared(program, symbols[at]));
      if (found.length > 0) typed.add(keyOf(specifier));
      const isBare = is(program, parent, "ImportDeclaration") && !parent.importClause;
      return { file, start: end - 1, specifier, isBare, declared: found };
    });
  });
}

function hiddenErrors(
  program: Program,
  sources: Source[],
  errors: CompileError[],
  isPackageFile: (file: string) => boolean,
): CompileError[] {
  const suspects = errors.flatMap(involvedIn).filter(({ file }) => isPackageFile(file));
  const code = sources.filter(({ file }) => /(?<!\.d)\.[cm]?tsx?$/.test(file));
  const unresolved = attempt(() => unresolvedUses(program, code, isPackageFile)) ?? [];
  const files = [...new Set([...suspects, ...unresolved].map(({ file }) => file))].filter(isDeclarationFile);
  return files.flatMap(program.hiddenErrorsIn).flatMap((error) => {
    const { start: at = -1 } = error;
    const holds = ({ file, start, end }: Omit<Declared, "name">): boolean =>
      file === error.file && start <= at && at < end;
    const { use } = unresolved.find(holds) ?? {};
    const isWanted = use || error.code === MANY_CONFLICTS || suspects.some(holds);
    return isWanted ? withFacts(program, { ...error, hidden: true, use }) : [];
  });
}

/** A stretch of a declaration file that names something which isn't there. */
interface UnresolvedUse {
  file: string;
  start: number;
  end: number;
  use: Use;
}

/** How many declarations away from the project's code a name is still followed. */
const REACH = 3;

/**
 * Under `skipLibCheck`, a name that a declaration can't resolve is `any`, and nobody is told. Checking every
 * declaration file would cost several compiles, so this follows only what the project uses.
 */
function unresolvedUses(
  program: Program,
  sources: Source[],
  isPackageFile: (file: string) => boolean,
): UnresolvedUse[] {
  const found: UnresolvedUse[] = [];
  const seen = new Set<Ts.Symbol>();
  const report = (node: Node | undefined, use: Use): void => {
    const file = node && resolve(node.getSourceFile().fileName);
    if (node && file && isPackageFile(file)) found.push({ file, start: node.pos, end: node.end, use });
  };
  let names = usedNames(program, sources);
  for (let distance = 0; distance <= REACH; distance++) {
    const next: typeof names = [];
    const symbols = program.symbolsAt(names.map(({ node }) => node));
    for (const [at, { node, use }] of names.entries()) {
      const symbol = symbols[at];
      if (program.declarationsOf(symbol).length === 0) report(node, use);
      const reference = distance > 0 ? overfilledReference(program, node, symbol) : undefined;
      if (reference) report(reference, use);
      if (!symbol || seen.has(symbol)) continue;
      seen.add(symbol);
      const handles = program.declarationsOf(targetOf(program, symbol));
      if (handles.length === 0) for (const link of aliasChain(program, symbol)) report(link, use);
      if (distance === REACH) continue;
      const declarations = handles.flatMap(({ path, node }) => (isPackageFile(path) && (node() as Node)) || []);
      // Which overload a call gets isn't known here, and an unused one does no harm.
      const isOverloaded = declarations.filter((it) => (it as Ts.Node as Ts.MethodSignature).parameters).length > 1;
      for (const declaration of isOverloaded ? [] : declarations)
        next.push(...typeNamesIn(program, declaration).map((name) => ({ node: name, use })));
    }
    names = next;
  }
  return found;
}

/** A member with what stands before its dot, and a name that may be imported. Searching the text spares a walk of the tree. */
const MEMBER = /(?<![\w$)\]!?])[\w$)\]!?]*\.(?=([A-Za-z_$][\w$]*))/g;
const IMPORT = /^import\b[^"';]*["'][^"']*/gm;

/** The imported names and the members that the sources use. `a.b` is taken to mean the same wherever it stands. */
function usedNames(program: Program, sources: Source[]): { node: Node; use: Use }[] {
  const names = new Map<string, { node: Node; use: Use }>();
  for (const { file, text } of sources) {
    const add = (key: string, name: string, start: number): void => {
      const source = names.has(key) ? undefined : program.source(file);
      const node = source && innermost(program, source, start);
      if (node?.text === name && is(program, node, "Identifier")) names.set(key, { node, use: { name, file, start } });
    };
    for (const { 0: statement, index } of text.matchAll(IMPORT)) {
      const [clause = "", module] = statement.split(/from\s*["']/);
      for (const { 0: name, index: at } of clause.matchAll(/\b(?!(?:import|type|as)\b)[\w$]+/g))
        add(`${module} ${name}`, name, index + at);
    }
    for (const { 0: holder, 1: name = "", index } of text.matchAll(MEMBER))
      add(holder + name, name, index + holder.length);
  }
  return [...names.values()];
}

/** The reference that a name ends, if it gives more type arguments than the type takes. That too makes it `any`. */
function overfilledReference(program: Program, name: Node, symbol: Ts.Symbol | undefined): Node | undefined {
  const whole = name.parent.right === name || name.parent.name === name ? name.parent : name;
  const given = (whole.parent as Ts.Node as Ts.TypeReferenceNode).typeArguments?.length ?? 0;
  const takesAll = ({ node }: DeclarationHandle): boolean =>
    ((node() as Ts.InterfaceDeclaration | undefined)?.typeParameters?.length ?? 0) >= given;
  return given > 0 && !program.declarationsOf(targetOf(program, symbol)).some(takesAll) ? whole.parent : undefined;
}

/** The imports and exports that pass a symbol on, each with the string that names its module. */
function aliasChain(program: Program, start: Ts.Symbol): (Node | undefined)[] {
  const chain = new Set([start]);
  for (const symbol of chain) {
    const next = symbol.flags & program.symbolFlags.Alias && program.checker.getImmediateAliasedSymbol?.(symbol);
    if (next) chain.add(next);
  }
  const nodes = [...chain].flatMap((symbol) => (program.declarationsOf(symbol)[0]?.node() as Node | undefined) ?? []);
  return nodes.flatMap((node) => [node, specifierOf(program, node)]);
}

/** The names that make up a declaration's own type. Its members and optional parameters count only once they are used. */
function typeNamesIn(program: Program, declaration: Node): Node[] {
  const names: Node[] = [];
  const visit = (node: Node): void => {
    if (is(program, node, "TypeLiteral", "ConditionalType", "MappedType", "TypeParameter")) return;
    if (is(program, node, "Parameter") && node.questionToken) return;
    const name = is(program, node, "ExpressionWithTypeArguments")
      ? node.expression
      : (node.typeName ?? node.exprName ?? node.qualifier);
    // In `a.b` either can be what is missing.
    for (let part = name; part; part = part.left ?? part.expression) names.push(part.right ?? part.name ?? part);
    if (is(program, node, "ImportType") && node.argument?.literal) names.push(node.argument.literal);
    program.eachChild(node, (child) => visit(child as Node));
  };
  if (is(program, declaration, "InterfaceDeclaration", "ClassDeclaration"))
    for (const clause of (declaration as Ts.Node as Ts.ClassDeclaration).heritageClauses ?? [])
      visit(clause as Ts.Node as Node);
  else if (!is(program, declaration, "SourceFile", "ModuleDeclaration")) visit(declaration);
  return names;
}
