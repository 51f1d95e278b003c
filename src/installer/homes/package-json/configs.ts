// A config gets only what npm's layout needs too: `types` for a compiler that loads no globals unasked, `paths` and `exclude`.
import { join } from "node:path";
import { OVERRIDE_MARKER, OWN_TYPES_FOLDER } from "../../../project/places.ts";
import { Config } from "../../../project/tsconfig/config.ts";
import { ownValue } from "../../../project/tsconfig/marks.ts";
import { setProperty } from "../../../support/json-edit.ts";
import { jsoncParser } from "../../../support/libraries.ts";
import { relativePosix } from "../../../support/paths.ts";
import { stringEntries } from "../../../support/records.ts";
import { listOf } from "../../../support/text.ts";
import { readReferences, referenceText } from "../../wire/bundle.ts";
import { startingOptions } from "../../wire/config-wirer.ts";
import { planConfigs } from "../../wire/configs.ts";
import type { ProjectWiring, WiringContext } from "../../wire/context.ts";
import { defaultExclusions } from "../../wire/exclusions.ts";
import { withCoveredMembers } from "../../wire/projects.ts";
import { byName } from "./references.ts";
import { fitsTypesFolder } from "./types-folder.ts";

// Without a compiler in the project there is no telling that `types` is needed, and this one needs none.
const LAST_TO_LOAD_ALL = "5.9.0";

export interface ConfigTexts {
  /** The configs' new texts, and the files in types/ that they rely on. */
  texts: Map<string, string | undefined>;
  wired: string[];
}

/**
 * The entries for an override or a link keep dtspm's mark, and so go when it does. All others are written once, as the
 * user would write them.
 */
export function configTexts(projects: ProjectWiring[], installed: WiringContext, isLeaving: boolean): ConfigTexts {
  const stateDir = join(installed.root, OWN_TYPES_FOLDER);
  const context = { ...installed, stateDir, installedFolders: new Map() };
  const standing = projects.map((project) => {
    const programs = project.configs.programs.flatMap((config) => withoutGeneratedBase(config, project));
    const hasCreatedConfig = project.configs.programs.some(({ createdByUs }) => createdByUs);
    const compiler = project.facts.compilers.length > 0 || hasCreatedConfig ? project.compiler : LAST_TO_LOAD_ALL;
    warnOfHiddenGlobals({ ...project, compiler }, context);
    return { ...project, compiler, configs: { ...project.configs, programs } };
  });
  const plan = planConfigs(withCoveredMembers(standing, context), context);
  const texts: ConfigTexts["texts"] = new Map(plan.edits.map(({ file, after }) => [file, after]));
  for (const [file, text] of plan.generated)
    texts.set(file, referenceText(file, readReferences(file, text).map(byName)) + text.replace(/^\/\/\/.*\n/gm, ""));
  const isLasting = ({ facts, typings }: ProjectWiring): boolean =>
    typings.some(
      (typing) =>
        typing.origin === "own" &&
        !context.session.files.isFile(join(typing.folder, OVERRIDE_MARKER)) &&
        (typing.original || !fitsTypesFolder(typing.name, typing, facts)),
    );
  const keepsMarks = !isLeaving && !standing.some(isLasting);
  for (const { file, source } of standing.flatMap(({ configs }) => configs.programs)) {
    const text = texts.get(file) ?? source?.text;
    if (text !== undefined && plan.wired.includes(relativePosix(context.root, file)))
      texts.set(file, withoutMarks(text, keepsMarks));
  }
  return {
    texts,
    wired: standing.flatMap(({ configs }) => configs.programs.map(({ file }) => relativePosix(context.root, file))),
  };
}

/** A config that dtspm created goes, unless the user has added to it, a script compiles, or a typing needs `paths`. */
function withoutGeneratedBase(config: Config, project: ProjectWiring): Config[] {
  if (!config.createdByUs) return [config];
  const { facts, typings } = project;
  const isNeeded =
    Object.keys(config.json).length > 0 ||
    stringEntries(facts.project.packageJson?.scripts).some(([, script]) => /\bts(?:c|go)\b/.test(script)) ||
    typings.some(
      (typing) =>
        typing.direct && [typing.name, ...typing.aliases].some((name) => !fitsTypesFolder(name, typing, facts)),
    );
  if (!isNeeded) return [];
  let { text } = config;
  for (const [option, value] of Object.entries(startingOptions(project)))
    if (ownValue(config.json, option) === undefined) text = setProperty(text, ["compilerOptions", option], value);
  const exclude = defaultExclusions(config).map((path) => relativePosix(config.dir, path));
  if (config.json.exclude === undefined) text = setProperty(text, ["exclude"], exclude);
  return [new Config(config.file, { text, encoding: config.source?.encoding ?? "utf8" })];
}

function withoutMarks(text: string, onlyInTypes: boolean): string {
  let result = "";
  let done = 0;
  jsoncParser().visit(text, {
    onLiteralValue(value, offset, length, _line, _column, path) {
      const bare = typeof value === "string" ? /^(?:\.\/){2,}(.*)$/s.exec(value)?.[1] : undefined;
      const isType = path()[1] === "types";
      if (bare === undefined || (onlyInTypes && !isType)) return;
      result += text.slice(done, offset) + JSON.stringify(isType || bare.startsWith("../") ? bare : `./${bare}`);
      done = offset + length;
    },
  });
  return result + text.slice(done);
}

function warnOfHiddenGlobals(project: ProjectWiring, { root, session }: WiringContext): void {
  const names = listOf(project.globals.filter(({ globals }) => globals === "script").map(({ name }) => name));
  for (const config of names ? project.configs.programs : []) {
    const roots = config.absolute("typeRoots");
    const name = relativePosix(root, config.file);
    if (config.value("types") !== undefined) continue;
    if (roots && !roots.some((folder) => /node_modules[\\/]@types$/.test(folder))) {
      const message = `"typeRoots" in ${name} leaves out node_modules/@types, so the globals of ${names} won't load.`;
      session.warn("W_GLOBALS_UNLISTED", `${message} Add that folder to the list.`);
    } else if (project.compiler === LAST_TO_LOAD_ALL && project.facts.compilers.length === 0) {
      const message = `From TypeScript 6 on, the globals of ${names} load only if "types" in ${name} lists them.`;
      session.warn("W_GLOBALS_UNLISTED", message);
    }
  }
}
