import { join } from "node:path";
import type { Config } from "../../project/tsconfig/config.ts";
import { sameMeaning } from "../../project/tsconfig/marks.ts";
import { unmangle } from "../../support/package-names.ts";
import { relativePosix } from "../../support/paths.ts";
import { stringList } from "../../support/records.ts";
import { listOf } from "../../support/text.ts";
import { staysInside } from "../../support/write.ts";
import { ConfigWirer } from "./config-wirer.ts";
import type { GeneratedFiles, ProjectWiring, WiringContext } from "./context.ts";
import { addedToList } from "./globals.ts";
import { stateName } from "./needs.ts";

/** A change to a tsconfig or jsconfig. No `before` means that it is created, no `after` that it goes. */
export interface ConfigEdit {
  file: string;
  before: string | undefined;
  after: string | undefined;
}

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
      const advice = "`dtspm eject` moves the typings to where they do.";
      session.warn(
        "W_GENERATED_CONFIG",
        `${listOf(generated)}: generated configs are not edited, so they don't see the typings. ${advice}`,
      );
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
    const name = relativePosix(root, config.file);
    // Plug'n'Play keeps packages in archives, so a base in one is never there to be read.
    const isArchived = context.workspace.packageManager.layout === "pnp" && !config.missingBase?.startsWith(".");
    const missingBase = isArchived ? undefined : config.missingBase;
    if (project && (missingBase || !staysInside(root, config.file))) {
      if (!route?.isTypeRoot && !isChangedBy(new ConfigWirer(context), config, project)) {
        plan.wired.push(name);
        return;
      }
      const problem = missingBase
        ? `extends "${missingBase}", which is not there yet`
        : "is a link that leads out of the project";
      session.warn(
        "W_CONFIG_SKIPPED",
        `${name} ${problem}, so it was left as it is. Run dtspm again once that has changed.`,
      );
      plan.untouched.push(
        stateName(config, project, context),
        ...["require", "forward"].map((folder) => join(context.stateDir, folder)),
      );
      return;
    }
    const wiredText = project ? wirer.wire(config, project) : config.text;
    const after = config.createdByUs && /^\s*\{\s*\}\s*$/.test(wiredText) ? undefined : wiredText;
    const before = config.source?.text;
    if (project) plan.wired.push(name);
    const isComparable = before !== undefined && after !== undefined && !config.wasConflicted;
    if (before === after || (isComparable && sameMeaning(before, after))) return;
    plan.edits.push({ file: config.file, before, after });
  };
  for (const config of owners.keys()) visit(config);
  return plan;
}

function isChangedBy(wirer: ConfigWirer, config: Config, project: ProjectWiring): boolean {
  return !sameMeaning(config.source?.text ?? "{}", wirer.wire(config, project));
}

function warnOfUnloadedGlobals(project: ProjectWiring, context: WiringContext): void {
  const { programs } = project.configs;
  const lists = programs.map((config) => config.value("types"));
  const [first] = programs;
  if (!first || lists.some((list) => list === undefined || stringList(list).includes("*"))) return;
  const listed = lists.flatMap(stringList).map((name) => name.split("/")[0] ?? name);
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
