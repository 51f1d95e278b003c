// Mends for a plugin whose declarations add a member in a place that its host no longer reads.
import * as ts from "typescript/ast";
import type { Type } from "typescript/sync";
import { ancestorsOf, walk } from "../../compiler/javascript/syntax.ts";
import { exportsTable } from "../../declarations/exports.ts";
import { importNameOf } from "../../support/package-names.ts";
import { isWithin } from "../../support/paths.ts";
import { oncePerObject } from "../../support/records.ts";
import { propertyName, quote } from "../generate/identifiers.ts";
import { type Mend, moduleHead } from "./context.ts";
import type { Trial } from "./trial.ts";
import { baseTypesOf, nodesOf, reopening, typeParametersOf } from "./uses/declared.ts";
import type { Gap } from "./uses/gaps.ts";

/** Each is only a guess at what the error is about, which the next compile judges. */
export function pluginMends(trial: Trial, gap: Gap): Mend[] {
  return [...fromOtherEntry(trial, gap), ...fromOldTarget(trial, gap)];
}

/** A plugin that is loaded already may add the member from another of its entries, for this very host. */
function fromOtherEntry({ context, typed }: Trial, gap: Gap): Mend[] {
  const { files } = context.session;
  const host = "holder" in gap && context.ownerOf(gap.holder.node.getSourceFile().fileName);
  const loaded: readonly string[] = typed.program.getSourceFileNames();
  const { libraries } = context.project.facts;
  return (host ? libraries : []).flatMap(({ name: library, installed }) => {
    const subpaths = Object.keys(exportsTable(installed?.manifest ?? {}) ?? {}).filter((it) => /^\.\/[^*.]+$/.test(it));
    const folder = installed && subpaths.length > 0 ? files.realPath(installed.folder) : undefined;
    const own = folder && host && folder !== host.installed.folder ? loaded.filter((it) => isWithin(folder, it)) : [];
    return (own.some((file) => files.text(file)?.includes(gap.name)) ? subpaths : []).flatMap((subpath) => {
      const specifier = library + subpath.slice(1);
      const file = context.declarationsOf(specifier, gap.at.getSourceFile().fileName);
      const [, target] = /^declare module ["'](.+?)["']/m.exec((file && files.text(file)) ?? "") ?? [];
      if (!file || own.includes(file) || !libraries.some(({ name }) => name === target)) return [];
      const [cited, fact] = [
        context.cite(file),
        `declares ${gap.name} for ${target} in ${specifier}, which isn't loaded`,
      ];
      const claim = { library, label: `the additions to ${target}`, lackedBy: cited?.shownBy, cited, fact };
      return context.mend(claim, context.augmentation(library, [], `import ${quote(specifier)};`));
    });
  });
}

/** The interfaces that libraries with peer dependencies reopen, each with the blocks around it. */
const reopenedIn = oncePerObject(({ context, typed: { program } }: Trial) => {
  const found: { node: ts.InterfaceDeclaration; blocks: string[] }[] = [];
  for (const file of program.getSourceFileNames()) {
    const isPlugin = context.isOfLibrary(file) && context.ownerOf(file)?.installed.manifest.peerDependencies;
    const mayReopen = isPlugin && /declare (?:global|module|namespace)/.test(context.session.files.text(file) ?? "");
    const source = mayReopen ? program.getSourceFile(file) : undefined;
    if (!source) continue;
    walk(source, (node) => {
      const around = ancestorsOf(node).filter(ts.isModuleDeclaration);
      const names = around.map(({ name }) => name.getText()).reverse();
      // In a script, a namespace is global, and `declare module` reopens nothing.
      const blocks = source.externalModuleIndicator ? names : /^\w/.test(names[0] ?? "") ? ["global", ...names] : [];
      if (ts.isInterfaceDeclaration(node) && /^(?:global$|["'][^.])/.test(blocks[0] ?? ""))
        found.push({ node, blocks });
      return ts.isModuleDeclaration(node) || ts.isModuleBlock(node);
    });
  }
  return found;
});

/** A plugin adds a member to an interface that its host has since replaced with an export of the same name. */
function fromOldTarget(trial: Trial, gap: Gap): Mend[] {
  const [{ context, typed }, { name }] = [trial, gap];
  return reopenedIn(trial).flatMap(({ node, blocks: [outermost, ...namespaces] }) => {
    const { fileName } = node.getSourceFile();
    const plugin = context.ownerOf(fileName);
    if (!plugin || !typed.checker.getTypeAtLocation(node).getProperty(name)) return [];
    const path = [...namespaces, node.name.text];
    const peer = trial.findExport(Object.keys(plugin.installed.manifest.peerDependencies ?? {}), fileName, path);
    const parameters = typeParametersOf(node);
    const inPeer = [...namespaces.map((it) => `namespace ${it}`), `interface ${node.name.text}${parameters}`];
    const host = peer ? { ...peer, heads: inPeer } : outermost === "global" && heirOf(trial, gap, node);
    if (!host || peer?.nodes.includes(node)) return [];
    const [library, target] = [importNameOf(plugin.package), path.join(".")];
    const typeArguments = peer ? parameters : parameters.replace(/\w+/g, "any");
    const old = `${outermost === "global" ? "globalThis" : `import(${outermost})`}.${target}${typeArguments}`;
    const fact = `adds ${name} to ${target}, which has moved to ${host.specifier}`;
    const claim = { library, label: `${target}.${name}`, lackedBy: plugin, cited: context.cite(fileName, node), fact };
    const heads = [moduleHead(host.specifier), ...host.heads];
    return context.mend(claim, context.augmentation(library, heads, `${propertyName(name)}: ${old}[${quote(name)}];`));
  });
}

/**
 * The type that lacks the member, if it is or extends an interface that is named as the plugin's, which only plugins
 * declare any more. Vitest 5 has its own `Matchers`, where Vitest 4 read those of `jest.Matchers`.
 */
function heirOf(
  trial: Trial,
  gap: Gap,
  old: ts.InterfaceDeclaration,
): { specifier: string; heads: string[] } | undefined {
  const { typed } = trial;
  const isNamesake = (type: Type): boolean =>
    type.getSymbol()?.name === old.name.text || baseTypesOf(type).some(isNamesake);
  if (gap.kind !== "member" || !isNamesake(typed.checker.getTypeAtLocation(gap.holder.node))) return undefined;
  const declarations = nodesOf(typed.checker.getSymbolAtLocation(old.name));
  if (!declarations.every((it) => reopenedIn(trial).some(({ node }) => node === it))) return undefined;
  const [{ source } = {}] = gap.routes();
  const heads = source?.module && reopening(gap.holder, source.module, typed);
  return heads && { specifier: source.specifier, heads };
}
