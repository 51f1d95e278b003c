// Works out what each tsconfig or jsconfig is to say.
import { dirname, join } from "node:path";
import { STATE_FOLDER } from "../../project/places.ts";
import type { Config } from "../../project/tsconfig/config.ts";
import { addBase, addEntries, OPTIONS, type Option, ownValue, sameMeaning } from "../../project/tsconfig/marks.ts";
import { unmangle } from "../../support/package-names.ts";
import { dotRelative, relativePosix } from "../../support/paths.ts";
import { listOf } from "../../support/text.ts";
import { compareLines } from "../../support/versions.ts";
import { staysInside } from "../../support/write.ts";
import { defaultExclusions, exclusionsOf } from "./exclusions.ts";
import { addedToList } from "./globals.ts";
import { pathsOf } from "./paths.ts";
import type { GeneratedFiles, ProjectWiring, WiringContext } from "./projects.ts";

/** A change to a tsconfig or jsconfig. No `before` means that it is created, no `after` that it goes. */
export interface ConfigEdit {
  file: string;
  before: string | undefined;
  after: string | undefined;
}

/** What an option must come to in one config. */
interface Need {
  /** The same for two configs when one can inherit the option from the other. */
  identity: unknown;
  /** Absolute paths, but names for `types`. */
  entries: string[] | Map<string, string[]>;
  /** The files that they rely on. */
  files?: GeneratedFiles;
}

export type Needs = Partial<Record<Option, Need>>;

export interface ConfigPlan {
  generated: GeneratedFiles;
  /** Prefixes of the generated files that stay as they are, because their config could not be read whole. */
  untouched: string[];
  edits: ConfigEdit[];
  /** The configs that see the typings afterwards. */
  wired: string[];
}

/** Works out every config's new text and the files that it relies on. Writes nothing. */
export function planConfigs(projects: ProjectWiring[], context: WiringContext): ConfigPlan {
  const { session, root, route } = context;
  const owners = new Map<Config, ProjectWiring | undefined>();
  for (const project of projects) {
    const { programs, others, generated } = project.configs;
    const isRoot = project.facts.project.id === ".";
    const active = route && (project.typings.length > 0 || (isRoot && context.extraReferences.length > 0));
    if (active && generated.length > 0 && route?.isTypeRoot) {
      const problem = `${listOf(generated)}: generated configs are not edited, so they don't see the typings.`;
      session.warn("W_GENERATED_CONFIG", `${problem} \`dtspm eject\` moves the typings to where they do.`);
    }
    for (const config of programs) owners.set(config, active ? project : undefined);
    for (const config of others) owners.set(config, undefined);
    if (active) warnOfUnloadedGlobals(project, context);
  }

  const wirer = new ConfigWirer(context);
  const plan: ConfigPlan = { generated: wirer.generated, untouched: [], edits: [], wired: [] };
  const done = new Set<Config>();
  const visit = (config: Config): void => {
    if (done.has(config)) return;
    done.add(config);
    config.bases.forEach(visit);
    if (!owners.has(config)) return;
    const project = owners.get(config);
    const [name, before] = [relativePosix(root, config.file), config.source?.text];
    // Plug'n'Play keeps packages in archives, so a base in one is never there to be read.
    const isArchived = context.workspace.packageManager.layout === "pnp" && !config.missingBase?.startsWith(".");
    const missingBase = isArchived ? undefined : config.missingBase;
    if (project && (missingBase || !staysInside(root, config.file))) {
      const isFine = !route?.isTypeRoot && sameMeaning(before ?? "{}", new ConfigWirer(context).wire(config, project));
      if (isFine) return void plan.wired.push(name);
      const problem = missingBase
        ? `extends "${missingBase}", which is not there yet`
        : "is a link that leads out of the project";
      const outcome = "so it was left as it is. Run dtspm again once that has changed.";
      session.warn("W_CONFIG_SKIPPED", `${name} ${problem}, ${outcome}`);
      const shared = ["require", "forward"].map((folder) => join(context.stateDir, folder));
      return void plan.untouched.push(stateName(config, project, context), ...shared);
    }
    const wiredText = project ? wirer.wire(config, project) : config.text;
    const after = config.createdByUs && /^\s*\{\s*\}\s*$/.test(wiredText) ? undefined : wiredText;
    if (project) plan.wired.push(name);
    const isComparable = before !== undefined && after !== undefined && !config.wasConflicted;
    if (before === after || (isComparable && sameMeaning(before, after))) return;
    plan.edits.push({ file: config.file, before, after });
  };
  for (const config of owners.keys()) visit(config);
  return plan;
}

function warnOfUnloadedGlobals(project: ProjectWiring, context: WiringContext): void {
  const { programs } = project.configs;
  const lists = programs.map(({ types }) => types ?? ["*"]);
  const [first] = programs;
  if (!first || lists.flat().includes("*")) return;
  const listed = lists.flat().map((name) => name.split("/")[0] ?? name);
  const added = programs.flatMap((config) =>
    context.route?.isTypeRoot || config.definer("types") === config ? addedToList(config, project, context) : [],
  );
  const unloaded = project.globals
    .filter(
      (typing) => typing.globals === "script" && !typing.borrowed && typing.name !== "node" && !added.includes(typing),
    )
    .map(({ name }) => name)
    .filter((name) => !programs.some((config) => project.rivals.get(config)?.has(name)))
    .filter((name) => !listed.some((other) => unmangle(other) === name || context.index.globalsCollide(name, other)));
  if (unloaded.length === 0) return;
  const message = `${relativePosix(context.root, first.file)} has its own "types" list, so the globals of ${listOf(unloaded)} are not loaded.`;
  context.session.warn("W_GLOBALS_UNLISTED", `${message} Add the name to it if you use them.`);
}

/**
 * Works out each config's new text. A config that extends nothing and has no `paths` gets a generated base, which
 * keeps it short. Any other gets the entries itself: its `paths` would replace a base's, and ts-node and
 * compilers before 5.0 fail on a list in `extends`.
 */
class ConfigWirer {
  readonly generated: GeneratedFiles = new Map();
  readonly #context: WiringContext;
  readonly #identities = new Map<Config, Map<Option, string>>();

  constructor(context: WiringContext) {
    this.#context = context;
  }

  /** Bases must be wired before the configs that extend them. */
  wire(config: Config, project: ProjectWiring): string {
    const defaults = config.createdByUs ? startingOptions(project) : {};
    const needs = this.#needs(config, project, defaults);
    // Some of the tools that can't live with typings/ misread a generated base.
    const allowsBase = this.#context.route?.isTypeRoot || config.createdByUs;
    const takesBase = allowsBase && config.json.extends === undefined && ownValue(config.json, "paths") === undefined;
    const base = `${stateName(config, project, this.#context)}.json`;
    const [baseUrl] = config.absolute("baseUrl") ?? [];
    const [inline, inBase]: [Record<string, unknown>, Record<string, unknown>] = [{}, {}];
    const identities = new Map<Option, string>();
    for (const option of OPTIONS) {
      const need = needs[option];
      const isOwn = ownValue(config.json, option) !== undefined;
      const identity = JSON.stringify(need?.identity);
      if (!need || (!isOwn && this.#inherited(config, option) === identity)) continue;
      identities.set(option, identity);
      const [holder, dir] = takesBase && !isOwn ? [inBase, dirname(base)] : [inline, config.dir];
      const { entries, files = [] } = need;
      if (Array.isArray(entries)) holder[option] = option === "types" ? entries : relativeTo(dir, entries);
      else holder[option] = Object.fromEntries([...entries].map(([key, to]) => [key, relativeTo(baseUrl ?? dir, to)]));
      for (const [file, content] of files) this.generated.set(file, content);
    }
    this.#identities.set(config, identities);

    const text = addEntries(config.text, inline);
    if (Object.keys(inBase).length === 0 && !(takesBase && config.createdByUs)) return text;
    const { exclude, ...compilerOptions } = inBase;
    const content = JSON.stringify({ compilerOptions: { ...defaults, ...compilerOptions }, exclude }, null, 2);
    this.generated.set(base, `${content.replace(/\[\n\s+(".*")\n\s+\]/g, "[$1]")}\n`);
    return addBase(text, dotRelative(config.dir, base), config.createdByUs);
  }

  #needs(config: Config, project: ProjectWiring, defaults: Record<string, unknown>): Needs {
    const context = this.#context;
    const needs = context.route?.needs(config, project, context) ?? {};

    const files: GeneratedFiles = new Map();
    const paths = pathsOf(config, config.resolution(project.compiler, defaults), project, context, files);
    if (paths.size > 0) {
      const users = [...config.paths()];
      const inherited = ownValue(config.json, "paths") ? [] : users.filter(([, targets]) => targets.length > 0);
      const identity = [config.absolute("baseUrl"), users, [...paths]];
      needs.paths = { identity, entries: new Map([...inherited, ...paths]), files };
    }

    const exclusions = exclusionsOf(config, project, context);
    if (exclusions.length > 0) {
      const identity = [config.absolute("exclude") ?? defaultExclusions(config), exclusions];
      needs.exclude = { identity, entries: [...repeated(config, "exclude", defaultExclusions(config)), ...exclusions] };
    }
    return needs;
  }

  /** What a config gets for an option from its bases, once they are wired. */
  #inherited(config: Config, option: Option): string | undefined {
    const offered = (base: Config): string | undefined =>
      this.#identities.get(base)?.get(option) ??
      (ownValue(base.json, option) === undefined ? this.#inherited(base, option) : "the user's");
    return config.bases.map(offered).findLast(Boolean);
  }
}

/** For a config that dtspm creates: older compilers would otherwise assume ES5. */
export function startingOptions({ compiler, globals }: ProjectWiring): Record<string, unknown> {
  const modules =
    compareLines(compiler, "5.4") >= 0 ? { module: "preserve" } : { module: "esnext", moduleResolution: "node" };
  // A page's own modules use the globals of its script tags.
  const umd = globals.some(({ ambient }) => ambient) && { allowUmdGlobalAccess: true };
  return { target: "es2022", ...modules, noEmit: true, ...umd };
}

/** A config's own list replaces the inherited one, so a new list has to repeat it. */
export function repeated(config: Config, option: Option, fallback: string[]): string[] {
  return ownValue(config.json, option) ? [] : (config.absolute(option) ?? fallback);
}

const relativeTo = (dir: string, paths: string[]): string[] => paths.map((path) => dotRelative(dir, path));

/** Where a config's generated files go, less the extension. */
export function stateName(config: Config, { facts }: ProjectWiring, context: WiringContext): string {
  // Plug'n'Play shows a member's packages only to files inside that member.
  const dir = context.workspace.packageManager.layout === "pnp" ? facts.project.dir : context.root;
  const name = relativePosix(dir, config.file)
    .replace(/\.json$/, "")
    .replaceAll("/", "+")
    .replace(/^(?=(?:staging|require|forward|links|members)$)/, "+");
  return join(dir, context.placement.path, STATE_FOLDER, name);
}
