// Mends of whole modules: a subpath without declarations, a default export of the wrong shape, an entry left unloaded.

import { isTranspiled } from "../../compiler/javascript/modules.ts";
import { asObject, isFunction, type Value } from "../../compiler/javascript/values.ts";
import { isNativeImport } from "../../compiler/uses/entry-files.ts";
import type { ImportRequest } from "../../compiler/uses/requests.ts";
import type { TypedProgram } from "../../compiler/uses/typed-program.ts";
import { exportsTable } from "../../declarations/exports.ts";
import { ModuleResolver } from "../../declarations/resolver.ts";
import { ConfigLoader } from "../../project/tsconfig/loader.ts";
import { isWithin, relativePosix } from "../../support/paths.ts";
import { isDeclarable, quote } from "../generate/identifiers.ts";
import { nested } from "./additions.ts";
import { Describer, isPublicName } from "./code/describe.ts";
import { type Mend, type MendContext, releaseOf } from "./context.ts";
import { entriesOf } from "./judge.ts";
import type { ImportGap, MemberGap } from "./uses/gaps.ts";

/** A subpath of a library whose main entry has types. Where it gives one of that entry's exports, it gets the same type. */
export function subpathMends(context: MendContext, { source, used, at }: ImportGap, request: ImportRequest): Mend[] {
  const [entry] = entriesOf(context, request);
  const types = declarationsOf(context, source.name, at.getSourceFile().fileName);
  const owner = types && context.ownerOf(types);
  const cited = entry && context.cite(entry.file);
  if (!entry || !owner || !cited) return [];
  const { code, exports } = entry;
  const [mainEntry] = entriesOf(context, { ...request, subpath: "." });
  // Read again along with the subpath, so that one value is one object.
  const main = mainEntry && code.step(code.loader.load(mainEntry.file).record, "exports");
  const describer = new Describer(code, used);
  const borrowed = (value: Value): string | undefined => {
    const keys = main ? [...(asObject(main)?.properties.keys() ?? [])].filter(isDeclarable) : [];
    const key = value.kind === "object" && keys.find((it) => code.step(main as Value, it) === value);
    return key ? `typeof import(${quote(source.name)}).${key}` : undefined;
  };
  const bodyWith = (typeOf: (value: Value) => string): string => {
    if (!entry.isEsm && (!isTranspiled(exports) || isNativeImport(request)))
      return `const value: ${typeOf(exports)};\nexport = value;`;
    const keys = [...(asObject(exports)?.properties.keys() ?? [])];
    const named = keys.filter((key) => isDeclarable(key) && isPublicName(key) && used.includes(key));
    const lines = named.map((key) => `export const ${key}: ${typeOf(code.step(exports, key) as Value)};`);
    const main = code.step(exports, "default");
    return [...lines, ...(main ? [`const value: ${typeOf(main)};`, "export default value;"] : [])].join("\n");
  };
  const bodies = [
    bodyWith((value) => borrowed(value) ?? describer.ofValue(value)),
    bodyWith((value) => describer.ofValue(value)),
  ];
  return [...new Set(bodies)]
    .filter((body) => body !== "" && !body.includes("value: any;"))
    .map((body) => ({
      ...basics(context, source.name, source.specifier),
      ...cited,
      lackedBy: releaseOf(owner),
      evidence: `${cited.shownBy.package} ${cited.shownBy.version} has the subpath ${source.specifier} (${cited.place}). The type is from ${body.includes("typeof import") ? "the declarations of its main entry" : "its code"}.`,
      writes: {
        file: context.modulesFile(source.name, !entry.isEsm),
        block: nested([`declare module ${quote(source.specifier)}`], body),
      },
    }));
}

/**
 * Node hands an ES module the whole of `module.exports` as the default import, and the compiler the whole of the
 * declarations. Where the library exports its function itself, it is what the declarations call `default`.
 */
export function defaultMends(context: MendContext, { source }: ImportGap, request: ImportRequest): Mend[] {
  const [entry] = entriesOf(context, request);
  const file = (source.module?.declarations[0]?.resolve()?.getSourceFile().fileName ?? "") as string;
  const owner = context.ownerOf(file);
  const main = entry && !entry.isEsm && isNativeImport(request) ? asObject(entry.exports) : undefined;
  const cited = entry && isFunction(main) && context.cite(entry.file);
  if (!owner || !cited || (entry.code.step(main, "default") ?? main) !== main) return [];
  const inner = quote(`${source.name}/${relativePosix(owner.installed.folder, file).replace(/\.d\.(c?)ts$/, ".$1js")}`);
  const block = nested(
    [`declare module ${quote(source.specifier)}`],
    `export * from ${inner};\nexport { default } from ${inner};`,
  );
  const evidence = `${cited.shownBy.package} ${cited.shownBy.version} sets module.exports to the function that its declarations call default (${cited.place}).`;
  const writes = { file: context.modulesFile(source.name, true), block };
  return [
    {
      ...basics(context, source.name, `the default export of ${source.specifier}`),
      ...cited,
      lackedBy: releaseOf(owner),
      evidence,
      writes,
    },
  ];
}

/** A plugin that is loaded already may add the member from another of its entries, for this very library. */
export function pluginMends(context: MendContext, typed: TypedProgram, { name, holder, at }: MemberGap): Mend[] {
  const { files } = context.session;
  const from = at.getSourceFile().fileName;
  const host = context.ownerOf(holder.node.getSourceFile().fileName);
  const loaded: readonly string[] = typed.program.getSourceFileNames();
  const libraries = context.project.facts.libraries;
  return libraries.flatMap(({ name: plugin, installed }) => {
    const subpaths = Object.keys(exportsTable(installed?.manifest ?? {}) ?? {}).filter((key) =>
      /^\.\/[^*.]+$/.test(key),
    );
    const folder = installed && subpaths.length > 0 ? files.realPath(installed.folder) : undefined;
    const own = folder && folder !== host?.installed.folder ? loaded.filter((file) => isWithin(folder, file)) : [];
    if (!host || !own.some((file) => files.text(file)?.includes(name))) return [];
    return subpaths.flatMap((subpath) => {
      const specifier = plugin + subpath.slice(1);
      const file = declarationsOf(context, specifier, from);
      const [, target] = /^declare module ["'](.+?)["']/m.exec((file && files.text(file)) ?? "") ?? [];
      const cited = file && !own.includes(file) && libraries.some((it) => it.name === target) && context.cite(file);
      if (!cited) return [];
      const evidence = `${specifier} declares for ${target} what the entry that the project loads declares for another host (${cited.place}).`;
      const writes = { file: context.augmentationFile(plugin), block: `import ${quote(specifier)};` };
      return {
        ...basics(context, plugin, `the additions to ${target}`),
        ...cited,
        lackedBy: cited.shownBy,
        evidence,
        writes,
      };
    });
  });
}

export function basics(
  { project, config }: MendContext,
  library: string,
  label: string,
): Pick<Mend, "library" | "label" | "project" | "config"> {
  return { library, label, project: project.id, config: config.file };
}

export function declarationsOf(
  { session, config, compilerVersion }: MendContext,
  specifier: string,
  from: string,
): string | undefined {
  const wired = config.source ? new ConfigLoader(session.files, { wired: true }).load(config.file) : config;
  const found = new ModuleResolver(session.files, wired.resolution(compilerVersion)).module(specifier, from);
  return found?.typed ? found.file : undefined;
}
