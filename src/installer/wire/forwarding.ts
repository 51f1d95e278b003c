// Generated modules that pass on what an import could not reach otherwise.
import { join } from "node:path";
import { mainEntry, resolveSubpath, shapeOf } from "../../declarations/entries.ts";
import { exportTargets } from "../../declarations/exports.ts";
import { referencedTexts } from "../../declarations/globals.ts";
import { hiddenEntries } from "../../declarations/hidden.ts";
import {
  conditionsOf,
  defaultResolution,
  type ImportMode,
  type ResolutionOptions,
} from "../../declarations/options.ts";
import { ModuleResolver } from "../../declarations/resolver.ts";
import { isJavaScriptFile } from "../../declarations/runtime.ts";
import { scanDeclarations } from "../../declarations/scan.ts";
import { maskLiterals } from "../../declarations/tokens.ts";
import type { ProjectFacts } from "../../project/facts.ts";
import { InstalledPackage } from "../../project/installed.ts";
import { readableConfigs } from "../../project/tsconfig/discovery.ts";
import type { FileReader } from "../../support/files.ts";
import { sha256Hex } from "../../support/integrity.ts";
import { importNameOf, typesPackageOf } from "../../support/package-names.ts";
import { dotRelative } from "../../support/paths.ts";
import { referenceText } from "./bundle.ts";
import { described } from "./mappings.ts";
import type { LocalTyping } from "./own-types.ts";
import type { GeneratedFiles, WiringContext } from "./projects.ts";
import { compilerOf, type WiredTyping } from "./typing.ts";

const EXPORT_ASSIGNMENT = /\bexport\s*=/;
const DEFAULT_EXPORT = /\bexport\s+default\b|\bexport\s*\{[^}]*\bdefault\s*[,}]|\bexport\s*\*\s*as\s+default\b/;

/** A library's hidden subpaths as a typing, if one of the project's configs needs that and no `@types` package serves. */
export function hiddenTyping(name: string, facts: ProjectFacts, files: FileReader): LocalTyping | undefined {
  const library = facts.installed(name);
  const compiler = compilerOf(facts);
  const hiddenUnder = (all: ResolutionOptions[]): [string, string][] =>
    library ? all.flatMap((options) => [...hiddenEntries(library, options)]) : [];
  // Few libraries hide anything, so the configs are read only for those.
  if (!library || hiddenUnder([defaultResolution(compiler), defaultResolution(compiler, "node16")]).length === 0)
    return undefined;
  if (facts.installed(typesPackageOf(name))?.shipsTypes) return undefined;
  const { programs } = readableConfigs(facts.project, "", files);
  const resolutions = programs.map((config) =>
    config.resolution(compiler, config.createdByUs ? { module: "preserve" } : {}),
  );
  const hidden = hiddenUnder(programs.length > 0 ? resolutions : [defaultResolution(compiler)]);
  if (hidden.length === 0) return undefined;
  const exports = Object.fromEntries(hidden.map(([subpath, file]) => [subpath, `./${file}`]));
  const paths = hidden.map(([, file]) => file);
  const contents = { shape: shapeOf({ exports }, paths), files: paths, read: library.read };
  return { origin: "hidden", folder: library.folder, ...contents, globals: undefined };
}

/**
 * A package in `folder` that passes each hidden module on, in the format of the JavaScript that the import loads. A
 * `paths` entry for the library's own folder would make a runner load a file which `exports` doesn't offer.
 */
export function forwardedTyping(
  typing: WiredTyping,
  folder: string,
  resolution: ResolutionOptions,
  { session, root }: WiringContext,
  generated: GeneratedFiles,
): WiredTyping {
  const library = new InstalledPackage(typing.folder, session.files);
  const formats = new ModuleResolver(session.files, defaultResolution(resolution.compiler, "node16"));
  const files = new Set<string>();
  const exports: Record<string, unknown> = {};
  for (const [subpath, hidden] of hiddenEntries(library, resolution)) {
    const side = (mode: ImportMode): string => {
      const entry = resolveSubpath(library, subpath, resolution, mode) ?? hidden;
      const loaded = exportTargets(library.manifest, subpath, conditionsOf(resolution, mode)).find(isJavaScriptFile);
      const original = join(library.folder, entry);
      const code = maskLiterals(library.read(entry) ?? "");
      const isModule =
        !EXPORT_ASSIGNMENT.test(code) && formats.modeOf(join(library.folder, loaded ?? entry)) === "import";
      const name = `${shortHash(dotRelative(root, original))}.d.${isModule ? "mts" : "cts"}`;
      files.add(name);
      generated.set(join(folder, name), forwardingText(dotRelative(folder, described(original)), code));
      return `./${name}`;
    };
    exports[subpath] ??= { import: side("import"), require: side("require") };
  }
  return { ...typing, folder, shape: shapeOf({ exports }, files), files: [...files] };
}

/** For the name of a generated file. */
export const shortHash = (text: string): string => sha256Hex(text).slice(0, 12);

/** The original may be written for the other kind of module. Its types still arrive, so that complaint is silenced. */
function forwardingText(path: string, code: string): string {
  const required = `// @ts-ignore\nimport forwarded = require(${JSON.stringify(path)});\n`;
  if (EXPORT_ASSIGNMENT.test(code)) return `${required}export = forwarded;\n`;
  const named = `// @ts-ignore\nexport * from ${JSON.stringify(path)};\n`;
  return DEFAULT_EXPORT.test(code) ? `${named}${required}export default forwarded.default;\n` : named;
}

/**
 * A typing written as `declare module "chai"` is no module itself, and answers to that one name. For any other, such
 * as a URL or an alias, this gives the text of a `file` that passes the module on.
 */
export function forwardingModule(
  name: string,
  typing: WiredTyping,
  file: string,
  compiler: string,
): string | undefined {
  const packageName = importNameOf(typing.location?.package.package ?? typing.name);
  const entry = typing.globals === "script" && name !== packageName ? mainEntry(typing.shape, compiler) : undefined;
  if (!entry) return undefined;
  const scans = [...referencedTexts(entry, typing.read)].map(scanDeclarations);
  const declared = scans.flatMap(({ declaredModules }) => declaredModules).filter((module) => !module.includes("*"));
  const module = declared.includes(packageName) ? packageName : declared[0];
  if (scans[0]?.isModule || !module || declared.includes(name)) return undefined;
  const reference = referenceText(file, [{ kind: "path", target: join(typing.folder, entry) }]);
  return `${reference}import forwarded = require(${JSON.stringify(module)});\nexport = forwarded;\n`;
}
