import { dirname, join } from "node:path";
import { STATE_FOLDER } from "../../project/places.ts";
import { withBothSides } from "../../support/conflicts.ts";
import { ancestors, isWithin } from "../../support/paths.ts";
import { type BundleReference, isBlankBundle, isOwnLine, readReferences, updateBundle } from "./bundle.ts";
import { type ConfigEdit, planConfigs } from "./configs.ts";
import { takesIn } from "./exclusions.ts";
import { globalsFor } from "./globals.ts";
import { LINKS_FILE, linksText } from "./own-types.ts";
import {
  describeProjects,
  type GeneratedFiles,
  type ProjectWiring,
  type WiringContext,
  type WiringPlaces,
  wiringContext,
  withCoveredMembers,
} from "./projects.ts";
import { SCOPE_MANIFEST, TYPE_ROOT_ROUTE } from "./type-roots.ts";
import { entryFile, type WiredTyping } from "./typing.ts";
import { type InstalledProject, wiredTypings } from "./typings.ts";

export interface WirePlan extends WiringPlaces {
  projects: InstalledProject[];
  /** Every bundle file that may hold something of dtspm's. */
  bundleFiles: string[];
  links: Map<string, string>;
  /** The files that `link` found in packages. Without them, the bundle's lines for those stay. */
  linkedFiles: string[] | undefined;
  /** Whether to drop the user's references too where they lead to a typing or package that is gone. */
  dropDeadReferences: boolean;
  /** Other files for the state folder, by name. */
  state: Record<string, string>;
}

export interface Wiring {
  typings: Map<string, WiredTyping[]>;
  edits: ConfigEdit[];
  wired: string[];
  /** The files that the bundle file references afterwards. */
  references: string[];
}

/** Adds the bundle file, the generated files and the configs to the changes. */
export function planWiring(plan: WirePlan): Wiring {
  const { root, changes } = plan;
  const context = wiringContext(plan, plan.placement.wiring === "none" ? undefined : TYPE_ROOT_ROUTE);
  const all = wiredTypings(plan.projects, plan);
  const projects = describeProjects(
    plan.projects.map(({ facts }) => ({ facts, typings: all.get(facts.project.id) ?? [] })),
    context,
  );

  const [rootProject] = projects;
  const globals = rootProject ? bundledGlobals(rootProject, context) : [];
  const inUse = projects.some(({ typings }) => typings.length > 0);
  const references = planBundle(context.bundleFile, { install: globals, link: plan.linkedFiles }, inUse, plan);
  for (const former of plan.bundleFiles.filter((file) => file !== context.bundleFile))
    planBundle(former, { install: [] }, false, plan);
  context.extraReferences = references.filter(({ owner }) => owner === "link" || (owner === "user" && inUse));

  const configs = planConfigs(withCoveredMembers(projects, context), context);
  const state = { ...plan.state, ...(plan.links.size > 0 && { [LINKS_FILE]: linksText(plan.links, root) }) };
  for (const [name, content] of Object.entries(state)) configs.generated.set(join(context.stateDir, name), content);
  planGenerated(configs.generated, configs.untouched, plan);
  for (const { file, after } of configs.edits) changes.writeText(file, after);
  return {
    typings: all,
    edits: configs.edits,
    wired: configs.wired,
    references: references.flatMap(({ kind, target }) => (kind === "path" ? target : [])),
  };
}

/** The files that the bundle file is to reference. */
function bundledGlobals(root: ProjectWiring, { bundleFile, typingsDir }: WiringContext): string[] {
  // No exclusion keeps such a bundle out of these programs, so it must bring nothing that they would not load.
  const readers = root.configs.programs.filter(
    (config) => !isWithin(typingsDir, bundleFile) && takesIn(config, bundleFile),
  );
  return root.globals
    .filter((typing) => readers.every((config) => globalsFor(config, root).includes(typing)))
    .flatMap((typing) => entryFile(typing, root.compiler));
}

function planBundle(
  file: string,
  wanted: Parameters<typeof updateBundle>[2],
  keep: boolean,
  plan: WirePlan,
): BundleReference[] {
  const { session, changes } = plan;
  const isDead = ({ kind, target, owner }: BundleReference): boolean => {
    if (kind !== "path" || (owner === "user" && !plan.dropDeadReferences)) return false;
    const packages = ancestors(target).find((folder) => /[\\/](?:node_modules|bower_components)$/.test(folder));
    // Before the package manager has run, every such file is missing.
    const judgeable = packages
      ? session.files.isFolder(packages)
      : owner === "link" || plan.typingsDirs.some((dir) => isWithin(dir, target));
    return judgeable && !session.files.isFile(target);
  };
  const saved = changes.text(file);
  const text = updateBundle(file, saved && withBothSides(saved, isOwnLine), wanted, isDead);
  changes.writeText(file, isBlankBundle(text) && !keep ? undefined : text);
  return readReferences(file, text);
}

/** Writes the generated files that differ, and removes those that are no longer needed. */
function planGenerated(
  generated: GeneratedFiles,
  untouched: string[],
  { changes: files, typingsDirs }: WirePlan,
): void {
  for (const [file, content] of generated) {
    if (files.text(file)?.replaceAll("\r\n", "\n") === content) continue;
    files.write(file, content);
    if (!file.endsWith(LINKS_FILE)) files.markRestorable(file);
  }
  const existing = typingsDirs
    .filter((dir) => files.isFolder(dir))
    .flatMap((dir) => [
      ...files.walk(join(dir, STATE_FOLDER)).map((path) => join(dir, STATE_FOLDER, path)),
      ...files
        .list(dir)
        .map(({ name }) => join(dir, name, "package.json"))
        .filter((file) => /[\\/]@[^\\/]+$/.test(dirname(file)) && files.text(file) === SCOPE_MANIFEST),
    ]);
  const isKept = (file: string): boolean =>
    generated.has(file) || untouched.some((prefix) => file === `${prefix}.json` || isWithin(prefix, file));
  for (const file of existing) if (!isKept(file)) files.remove(file);
}
