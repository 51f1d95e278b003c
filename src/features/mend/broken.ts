// Mends for errors inside a library's own declarations.
import * as ts from "typescript/ast";
import { declaredName } from "../../compiler/javascript/syntax.ts";
import { type LibraryImport, linkOf } from "../../compiler/uses/references.ts";
import type { TypedProgram } from "../../compiler/uses/typed-program.ts";
import { importNameOf } from "../../support/package-names.ts";
import { relativePosix } from "../../support/paths.ts";
import { lineAt } from "../../support/text.ts";
import { quote } from "../generate/identifiers.ts";
import { nested } from "./additions.ts";
import { type Mend, type MendContext, releaseOf } from "./context.ts";
import { unmendedOffset } from "./marks.ts";
import { basics } from "./modules.ts";
import { namesakesIn } from "./releases.ts";
import { nodeAt } from "./uses/gaps.ts";
import type { Routes } from "./uses/routes.ts";

/** A name that a library's declarations use and nobody declares, or a keyword that the compiler has dropped. */
export interface Break {
  kind: "name" | "keyword";
  at: ts.Node;
  span: ts.Node;
  name: string;
  offset: number;
}

const MISSING_NAME = [2305, 2503, 2694, 2724];
const KEYWORDS = new Map([
  [1540, ["module", "namespace"]],
  [2880, ["assert", "with"]],
]);

export function breakAt(source: ts.SourceFile, { code, pos }: { code: number; pos: number }): Break[] {
  const node = nodeAt(source, pos);
  const [keyword] = KEYWORDS.get(code) ?? [];
  if (keyword)
    return [{ kind: "keyword", at: node, span: node, name: keyword, offset: source.text.lastIndexOf(keyword, pos) }];
  const at = ts.isQualifiedName(node.parent) ? node.parent : node;
  return MISSING_NAME.includes(code) && ts.isIdentifier(node)
    ? [{ kind: "name", at, span: at, name: at.getText(), offset: pos }]
    : [];
}

export async function mendsOfBreak(
  context: MendContext,
  typed: TypedProgram,
  routes: Routes,
  found: Break,
): Promise<Mend[]> {
  const source = found.at.getSourceFile();
  const owner = context.ownerOf(source.fileName);
  if (!owner) return [];
  const library = importNameOf(owner.package);
  const common = { ...basics(context, library, found.name), lackedBy: releaseOf(owner) };
  if (found.kind === "keyword") {
    const keyword = [...KEYWORDS.values()].find(([old]) => old === found.name)?.[1] as string;
    const at = unmendedOffset(source.text, found.offset);
    const writes = at === undefined ? undefined : context.edit(source.fileName, { at, keyword });
    const cited = context.cite(source.fileName, found.at);
    const evidence = `${owner.package} ${owner.version} writes ${found.name} where the compiler now wants ${keyword} (${cited?.place}).`;
    return writes && cited ? [{ ...common, ...cited, evidence, writes }] : [];
  }
  const [outer, name] = ts.isQualifiedName(found.at) ? [found.at.left, found.at.right.text] : [undefined, found.name];
  const binding = outer ? routes.tracer.symbolAt(outer)?.declarations[0]?.resolve() : found.at.parent;
  const isImported =
    binding &&
    [ts.isImportClause, ts.isNamespaceImport, ts.isImportSpecifier, ts.isImportEqualsDeclaration].some((is) =>
      is(binding),
    );
  const link = isImported
    ? linkOf(binding)
    : ts.isImportTypeNode(found.at.parent)
      ? { literal: (found.at.parent.argument as ts.LiteralTypeNode).literal, syntax: "import" as const }
      : undefined;
  const imported = link && routes.tracer.importAt(link.literal, link.syntax);
  const restored = imported
    ? await fromEarlierRelease(context, imported, name)
    : outer && fromModule(context, typed, routes, outer, name);
  if (!restored) return [];
  const { block, fact, ...cited } = restored;
  const evidence = `${owner.package} ${owner.version} uses ${found.name}, which ${fact} (${cited.place}).`;
  return [{ ...common, ...cited, evidence, writes: { file: context.augmentationFile(library), block } }];
}

type Restored = Pick<Mend, "shownBy" | "place"> & { block: string; fact: string };

/** A global namespace that has moved into a module, as `JSX` has into `react`. */
function fromModule(
  context: MendContext,
  typed: TypedProgram,
  routes: Routes,
  outer: ts.Node,
  name: string,
): Restored | undefined {
  const namespace = outer.getText();
  for (const { module, specifier } of routes.importsNear(outer.getSourceFile())) {
    const inner = module && typed.target(typed.checker.getMemberInModuleExports(module, namespace));
    const node = inner && typed.checker.getMemberInModuleExports(inner, name)?.declarations[0]?.resolve();
    const cited = node && context.cite(node.getSourceFile().fileName, node);
    if (!cited) continue;
    const names = (node as ts.InterfaceDeclaration).typeParameters?.map((parameter) => parameter.name.text);
    const list = names ? `<${names.join(", ")}>` : "";
    const alias = `type ${name}${list} = import(${quote(specifier)}).${namespace}.${name}${list};`;
    return {
      ...cited,
      block: nested(["declare global", `namespace ${namespace}`], alias),
      fact: `is no global any more, but an export of ${specifier}`,
    };
  }
  return undefined;
}

/** Only a type is brought back: for a value, an old release says nothing of the code that runs. */
async function fromEarlierRelease(
  context: MendContext,
  { module, specifier }: LibraryImport,
  name: string,
): Promise<Restored | undefined> {
  const files = module?.declarations.flatMap((handle) => handle.resolve()?.getSourceFile().fileName ?? []) ?? [];
  const owner = files.map((file) => context.ownerOf(file)).find(Boolean);
  if (!owner) return undefined;
  const paths = files.map((file) => relativePosix(owner.installed.folder, file));
  const namesakes = await namesakesIn(context, owner, "earlier", name);
  const types = namesakes.filter(({ node }) => ts.isTypeAliasDeclaration(node) || ts.isInterfaceDeclaration(node));
  const found = types.find(({ path }) => paths.includes(path)) ?? types[0];
  if (!found) return undefined;
  const { node, release, path } = found;
  const { text } = node.getSourceFile();
  const declaration = `${ts.isTypeAliasDeclaration(node) ? "type" : "interface"} ${text.slice(declaredName(node)?.getStart(), node.end)}`;
  return {
    shownBy: release,
    place: `${path}:${lineAt(text, node.getStart())}`,
    block: nested([`declare module ${quote(specifier)}`], declaration.replace(/\r\n?/g, "\n")),
    fact: `${release.package} ${release.version} declared and ${owner.version} has dropped`,
  };
}
