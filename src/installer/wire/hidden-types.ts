// Leads the compiler to the declarations that a library's `exports` hides from it.
import { join } from "node:path";
import { resolveSubpath, shapeOf } from "../../declarations/entries.ts";
import { exportTargets } from "../../declarations/exports.ts";
import { hiddenEntries } from "../../declarations/hidden.ts";
import {
  conditionsOf,
  DEFAULT_COMPILER,
  defaultResolution,
  type ImportMode,
  type ResolutionOptions,
} from "../../declarations/options.ts";
import { ModuleResolver } from "../../declarations/resolver.ts";
import { isJavaScriptFile } from "../../declarations/runtime.ts";
import { maskLiterals } from "../../declarations/tokens.ts";
import type { ProjectFacts } from "../../project/facts.ts";
import { InstalledPackage } from "../../project/installed.ts";
import { readableConfigs } from "../../project/tsconfig/discovery.ts";
import type { FileReader } from "../../support/files.ts";
import { sha256Hex } from "../../support/integrity.ts";
import { typesPackageOf } from "../../support/package-names.ts";
import { dotRelative } from "../../support/paths.ts";
import type { GeneratedFiles, WiringContext } from "./context.ts";
import { described } from "./mappings.ts";
import type { LocalTyping } from "./own-types.ts";
import type { WiredTyping } from "./typing.ts";

const EXPORT_ASSIGNMENT = /\bexport\s*=/;
const DEFAULT_EXPORT = /\bexport\s+default\b|\bexport\s*\{[^}]*\bdefault\s*[,}]|\bexport\s*\*\s*as\s+default\b/;

/** A library's hidden subpaths as a typing, if one of the project's configs needs that and no `@types` package serves. */
export function hiddenTyping(name: string, facts: ProjectFacts, files: FileReader): LocalTyping | undefined {
  const library = facts.installed(name);
  const compiler = facts.compilers[0]?.version ?? DEFAULT_COMPILER;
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
  return { origin: "hidden", folder: library.folder, ...contents, globals: undefined, replaces: true };
}

/**
 * What `paths` may lead to in place of such a typing. An entry for the library's own folder would make a runner that
 * follows `paths` load a JavaScript file which `exports` doesn't offer.
 */
export function forwardedTyping(
  typing: WiredTyping,
  resolution: ResolutionOptions,
  context: WiringContext,
  generated: GeneratedFiles,
): WiredTyping {
  const folder = join(context.stateDir, "hidden");
  const { exports, files } = forwardingPackage(typing, folder, [resolution], context);
  for (const [name, text] of files) generated.set(join(folder, name), text);
  return { ...typing, folder, shape: shapeOf({ exports }, files.keys()), files: [...files.keys()] };
}

/** Files for `folder` that pass each hidden module on, each in the format of the JavaScript that the import loads. */
function forwardingPackage(
  typing: WiredTyping,
  folder: string,
  resolutions: ResolutionOptions[],
  { session, root }: WiringContext,
): { exports: Record<string, unknown>; files: Map<string, string> } {
  const library = new InstalledPackage(typing.folder, session.files);
  const files = new Map<string, string>();
  const exports: Record<string, unknown> = {};
  for (const resolution of resolutions) {
    const formats = new ModuleResolver(session.files, defaultResolution(resolution.compiler, "node16"));
    for (const [subpath, hidden] of hiddenEntries(library, resolution)) {
      const side = (mode: ImportMode): string => {
        const entry = resolveSubpath(library, subpath, resolution, mode) ?? hidden;
        const loaded = exportTargets(library.manifest, subpath, conditionsOf(resolution, mode)).find(isJavaScriptFile);
        const original = join(library.folder, entry);
        const code = maskLiterals(library.read(entry) ?? "");
        const isModule =
          !EXPORT_ASSIGNMENT.test(code) && formats.modeOf(join(library.folder, loaded ?? entry)) === "import";
        const name = `${sha256Hex(dotRelative(root, original)).slice(0, 12)}.d.${isModule ? "mts" : "cts"}`;
        files.set(name, forwardingText(dotRelative(folder, described(original)), code));
        return `./${name}`;
      };
      exports[subpath] ??= { import: side("import"), require: side("require") };
    }
  }
  return { exports, files };
}

/** The original may be written for the other kind of module. Its types still arrive, so that complaint is silenced. */
function forwardingText(path: string, code: string): string {
  const required = `// @ts-ignore\nimport forwarded = require(${JSON.stringify(path)});\n`;
  if (EXPORT_ASSIGNMENT.test(code)) return `${required}export = forwarded;\n`;
  const named = `// @ts-ignore\nexport * from ${JSON.stringify(path)};\n`;
  return DEFAULT_EXPORT.test(code) ? `${named}${required}export default forwarded.default;\n` : named;
}
