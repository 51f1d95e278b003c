// Pairs each project's typings with the configs that are to see them.
import { join } from "node:path";
import { DEFAULT_COMPILER } from "../../declarations/options.ts";
import type { ProjectFacts } from "../../project/facts.ts";
import { Config } from "../../project/tsconfig/config.ts";
import { findConfigs, newConfigName, readableConfigs } from "../../project/tsconfig/discovery.ts";
import { ConfigLoader } from "../../project/tsconfig/loader.ts";
import { isWithin, relativePosix } from "../../support/paths.ts";
import { findRivals } from "./collisions.ts";
import type { ProjectWiring, WiringContext } from "./context.ts";
import { takesIn } from "./exclusions.ts";
import { askedGlobals, entryFile, globalsFor } from "./globals.ts";
import type { WiredTyping } from "./typing.ts";

/** The root comes first. A project with typings and no config gets one, which is yet to be written. */
export function describeProjects(
  projects: { facts: ProjectFacts; typings: WiredTyping[] }[],
  context: WiringContext,
): ProjectWiring[] {
  const { session, route, typingsDir } = context;
  const members = new Map(context.workspace.projects.flatMap(({ name, dir }) => (name ? [[name, dir] as const] : [])));
  const loader = new ConfigLoader(session.files, { members });
  const described = projects.map(({ facts, typings }): ProjectWiring => {
    // With wiring off, a config that can't be read is not dtspm's business.
    const configs = !route
      ? readableConfigs(facts.project, typingsDir, session.files)
      : findConfigs(facts.project, typingsDir, loader, session.files);
    const compiler = facts.compilers[0]?.version ?? DEFAULT_COMPILER;
    return {
      facts,
      compiler,
      typings,
      configs,
      globals: askedGlobals(typings, facts, context),
      rivals: new Map(),
      withheld: [],
    };
  });
  for (const project of described) {
    const { facts, typings, configs } = project;
    const ownsTypings =
      typings.some(({ borrowed }) => !borrowed) && !(facts.project.id === "." && described.length > 1);
    const hasConfig =
      configs.programs.length + configs.generated.length > 0 || configs.others.some((it) => it.isSolution);
    if (route?.isTypeRoot && ownsTypings && !hasConfig && !isCoveredByRoot(project, described)) {
      const name = newConfigName(facts.project, facts.compilers.length > 0, session.files);
      configs.programs.push(new Config(join(facts.project.dir, name), undefined));
    }
    if (!route) continue;
    project.rivals = rivalsOf(project, context);
    project.withheld = route.withheld(project, context);
  }
  return described;
}

/** The same, with the typings of members that have no config handed to the root, whose config covers their files. */
export function withCoveredMembers(projects: ProjectWiring[], context: WiringContext): ProjectWiring[] {
  const [root, ...members] = projects;
  const covered = members.filter((member) => isCoveredByRoot(member, projects));
  if (!root || covered.length === 0) return projects;
  const typings = new Map<string, WiredTyping>();
  for (const typing of [root, ...covered].flatMap((project) => project.typings))
    if (!typings.has(typing.name)) typings.set(typing.name, typing);
  const all = [...typings.values()];
  const wider = { ...root, typings: all, globals: askedGlobals(all, root.facts, context) };
  const others = members.map((member) => (covered.includes(member) ? { ...member, typings: [] } : member));
  return [{ ...wider, rivals: rivalsOf(wider, context) }, ...others];
}

function rivalsOf(project: ProjectWiring, context: WiringContext): ProjectWiring["rivals"] {
  const rivals = new Map(project.configs.programs.map((config) => [config, findRivals(config, project, context)]));
  for (const [config, found] of rivals) {
    for (const [name, rival] of found) {
      const message = `The globals of ${name} collide with those of ${rival}, so dtspm doesn't add them to ${relativePosix(context.root, config.file)}.`;
      const advice = `If no code needs them, add "${name}" to "ignore" in the manifest.`;
      // With several configs, this is how each is meant to be.
      if ([...rivals.values()].every((other) => other.has(name)))
        context.session.warn("W_GLOBALS_COLLIDE", `${message} ${advice}`);
    }
  }
  return rivals;
}

function isCoveredByRoot(project: ProjectWiring, [root]: ProjectWiring[]): boolean {
  const rootHasProgram = root?.configs.programs.some((config) => !config.createdByUs) ?? false;
  return project !== root && project.configs.programs.length === 0 && rootHasProgram;
}

/** The files that the bundle file is to reference. */
export function bundledGlobals(root: ProjectWiring, { bundleFile, typingsDir }: WiringContext): string[] {
  // No exclusion keeps such a bundle out of these programs, so it must bring nothing that they would not load.
  const readers = root.configs.programs.filter(
    (config) => !isWithin(typingsDir, bundleFile) && takesIn(config, bundleFile),
  );
  return root.globals
    .filter((typing) => readers.every((config) => globalsFor(config, root).includes(typing)))
    .flatMap((typing) => entryFile(typing, root.compiler));
}
