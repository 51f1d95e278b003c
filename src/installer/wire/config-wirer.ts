import { dirname } from "node:path";
import type { Config } from "../../project/tsconfig/config.ts";
import { addBase, addEntries, OPTIONS, type Option, ownValue } from "../../project/tsconfig/marks.ts";
import { dotRelative } from "../../support/paths.ts";
import { compareLines } from "../../support/versions.ts";
import type { GeneratedFiles, ProjectWiring, WiringContext } from "./context.ts";
import { defaultExclusions, exclusionsOf } from "./exclusions.ts";
import { type Needs, relativeTo, repeated, stateName } from "./needs.ts";
import { pathsOf } from "./paths.ts";

/**
 * Works out each config's new text. A config that extends nothing and has no `paths` gets a generated base, which
 * keeps it short. Any other gets the entries itself: its `paths` would replace a base's, and ts-node and
 * compilers before 5.0 fail on a list in `extends`.
 */
export class ConfigWirer {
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
      holder[option] = need.write(option === "paths" ? (baseUrl ?? dir) : dir, this.generated);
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

    const shims: GeneratedFiles = new Map();
    const paths = pathsOf(config, config.resolution(project.compiler, defaults), project, context, shims);
    if (paths.size > 0) {
      const inherited = ownValue(config.json, "paths")
        ? []
        : [...config.paths()].filter(([, targets]) => targets.length > 0);
      needs.paths = {
        identity: [config.absolute("baseUrl"), [...config.paths()], [...paths]],
        write(dir, generated) {
          for (const [file, content] of shims) generated.set(file, content);
          return Object.fromEntries([...inherited, ...paths].map(([key, targets]) => [key, relativeTo(dir, targets)]));
        },
      };
    }

    const exclusions = exclusionsOf(config, project, context);
    if (exclusions.length > 0) {
      const all = [...repeated(config, "exclude", defaultExclusions(config)), ...exclusions];
      needs.exclude = {
        identity: [config.absolute("exclude") ?? defaultExclusions(config), exclusions],
        write: (dir) => relativeTo(dir, all),
      };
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
