// Mends for errors inside a library's own declarations.
import * as ts from "typescript/ast";
import { ancestorsOf, declaredName, literalText } from "../../compiler/javascript/syntax.ts";
import { linkOf } from "../../compiler/uses/references.ts";
import { isRelativeSpecifier } from "../../declarations/resolver.ts";
import { importNameOf } from "../../support/package-names.ts";
import { relativePosix } from "../../support/paths.ts";
import { lineAt } from "../../support/text.ts";
import { quote } from "../generate/identifiers.ts";
import { type Citation, type Mend, moduleHead } from "./context.ts";
import { unmendedOffset } from "./marks.ts";
import { namesakesIn } from "./releases.ts";
import type { Trial } from "./trial.ts";
import { nodesOf, typeParametersOf } from "./uses/declared.ts";
import { type BreakGap, nodeAt } from "./uses/gaps.ts";

/** A declaration that brings a name back, in the blocks that `heads` open. */
type Restored = { cited: Citation | undefined; fact: string; heads: string[]; text: string };

const MISSING_NAME = [2305, 2503, 2694, 2724];
const DROPPED_KEYWORDS: Record<number, string> = { 1540: "module", 2880: "assert" };

export function breakAt(source: ts.SourceFile, { code, pos }: { code: number; pos: number }): BreakGap[] {
  const node = nodeAt(source, pos);
  const name = DROPPED_KEYWORDS[code];
  if (name) return [{ kind: "keyword", at: node, span: node, name, offset: source.text.lastIndexOf(name, pos) }];
  const at = ts.isQualifiedName(node.parent) ? node.parent : node;
  const isMissing = MISSING_NAME.includes(code) && ts.isIdentifier(node);
  return isMissing ? [{ kind: "name", at, span: at, name: at.getText(), offset: pos }] : [];
}

export async function mendsOfBreak(trial: Trial, { kind, at, name: label, offset }: BreakGap): Promise<Mend[]> {
  const { context } = trial;
  const { fileName, text } = at.getSourceFile();
  const lackedBy = context.ownerOf(fileName);
  const library = importNameOf(lackedBy?.package ?? "");
  if (kind === "keyword") {
    const [keyword, start] = [label === "module" ? "namespace" : "with", unmendedOffset(text, offset)];
    const fact = `writes ${label} where the compiler now wants ${keyword}`;
    const writes = start === undefined ? undefined : context.edit(fileName, { at: start, keyword });
    return context.mend({ library, label, lackedBy, cited: context.cite(fileName, at), fact }, writes);
  }
  const [outer, name] = ts.isQualifiedName(at) ? [at.left, at.right.text] : [undefined, label];
  const restored = (await fromEarlierRelease(trial, at, outer, name)) ?? (outer && fromModule(trial, outer, name));
  if (!restored) return [];
  const writes = context.augmentation(library, restored.heads, restored.text);
  return context.mend({ library, label, lackedBy, ...restored }, writes);
}

/** A global namespace that has moved into a module, as `JSX` has into `react`. */
function fromModule(trial: Trial, outer: ts.Node, name: string): Restored | undefined {
  const { context } = trial;
  const [namespace, { fileName, imports }] = [outer.getText(), outer.getSourceFile()];
  const specifiers = [
    ...imports.map((it) => literalText(it) ?? "").filter((it) => !isRelativeSpecifier(it)),
    ...Object.keys(context.ownerOf(fileName)?.installed.manifest.peerDependencies ?? {}),
    ...context.project.facts.libraries.map((library) => library.name),
  ];
  const { specifier = "", nodes: [node] = [] } = trial.findExport(specifiers, fileName, [namespace, name]) ?? {};
  if (!node) return undefined;
  const generic = name + typeParametersOf(node);
  return {
    cited: context.cite(node.getSourceFile().fileName, node),
    fact: `has ${namespace}.${name} as an export of ${specifier}, and no longer as a global`,
    heads: ["declare global", `namespace ${namespace}`],
    text: `type ${generic} = import(${quote(specifier)}).${namespace}.${generic};`,
  };
}

/** Only a type is brought back: for a value, an old release says nothing of the code that runs. */
async function fromEarlierRelease(
  { context, routes: { tracer } }: Trial,
  at: ts.Node,
  outer: ts.Node | undefined,
  name: string,
): Promise<Restored | undefined> {
  const symbol = outer && tracer.symbolAt(outer);
  const binding = outer ? nodesOf(symbol)[0] : at.parent;
  const isImport = (node: ts.Node): boolean => ts.isImportDeclaration(node) || ts.isImportEqualsDeclaration(node);
  const link = ts.isImportTypeNode(at.parent)
    ? { literal: (at.parent.argument as ts.LiteralTypeNode).literal, syntax: "import" as const }
    : binding && [binding, ...ancestorsOf(binding)].some(isImport) && linkOf(binding);
  const imported = link ? tracer.importAt(link.literal, link.syntax) : undefined;
  // Without an import, it was in a global namespace, as `NodeJS.Global` was.
  const files = nodesOf(imported ? imported.module : symbol).map((node) => node.getSourceFile().fileName);
  const owner = files.map((file) => context.isOfLibrary(file) && context.ownerOf(file)).find(Boolean);
  if (!owner) return undefined;
  const namespace = imported ? undefined : outer?.getText();
  const types = (await namesakesIn(context, owner, "earlier", name)).filter(
    ({ node }) =>
      (ts.isTypeAliasDeclaration(node) || ts.isInterfaceDeclaration(node)) &&
      (imported || declaredName(node.parent.parent ?? node)?.getText() === namespace),
  );
  const found =
    types.find(({ path }) => files.some((it) => relativePosix(owner.installed.folder, it) === path)) ?? types[0];
  if (!found) return undefined;
  const { node, release, path } = found;
  const { text } = node.getSourceFile();
  const declaration = text.slice(declaredName(node)?.getStart(), node.end).replace(/\r\n?/g, "\n");
  return {
    cited: { shownBy: release, place: `${path}:${lineAt(text, node.getStart())}` },
    fact: `declared ${name}, which ${owner.version} has dropped`,
    heads: imported ? [moduleHead(imported.specifier)] : ["declare global", `namespace ${namespace}`],
    text: `${ts.isTypeAliasDeclaration(node) ? "type" : "interface"} ${declaration}`,
  };
}
