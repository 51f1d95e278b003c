import { join } from "node:path";
import { describeLibraries, describeTypings } from "../../installer/describe.ts";
import { takeInventory } from "../../installer/inventory.ts";
import type { LibraryInfo, TypingInfo } from "../../installer/results.ts";
import { usageError } from "../../support/errors.ts";
import type { CommonOptions } from "../../support/events.ts";
import { operate } from "../../support/operate.ts";
import type { Session } from "../../support/session.ts";
import type { TreeNode } from "./results.ts";
import { hasTypesPackage, type Survey, type SurveyedProject, surveyTypings } from "./survey.ts";

export interface ListOptions extends CommonOptions {
  filter?: string[];
  /** Leave out the typings of development dependencies. */
  production?: boolean;
  /** Also give `tree`. */
  tree?: boolean;
  /** How many levels of dependencies the tree has at most. Implies `tree`. */
  depth?: number;
}

export interface ListResult {
  /** `installed` says whether the folder is there. `managed` is set for one that the package manager keeps. */
  typings: (TypingInfo & { installed: boolean; managed?: true })[];
  libraries: LibraryInfo[];
  /** The typings that each project or its libraries ask for, with what they depend on. */
  tree?: (TreeNode & { project: string })[];
}

/** The typings that dtspm and the package manager hold. Makes no request. */
export function list(options: ListOptions = {}): Promise<ListResult> {
  return operate(options, async (session) => {
    const { production = false, depth, tree = depth !== undefined } = options;
    if (depth !== undefined && !(Number.isInteger(depth) && depth >= 0))
      throw usageError("The depth must be a whole number, 0 or more.", "For example: --depth 1.");
    const survey = await surveyTypings(session, await takeInventory(session, options.filter));
    const { projects } = survey;
    const treeOf = ({ id, graph, broughtBy, production: needed }: SurveyedProject) => {
      const inherited = [...broughtBy.keys()].filter((key) => !production || needed.has(key));
      const roots = [...new Set([...graph.directKeys(production), ...inherited.sort()])];
      return graph.tree(roots, depth).map((node) => ({ project: id, ...node }));
    };
    return {
      typings: projects.flatMap((one) => typingsOf(one, survey, session)).filter(({ dev }) => !(production && dev)),
      libraries: projects.flatMap((one) => librariesOf(one, survey, production)),
      ...(tree && { tree: projects.flatMap(treeOf) }),
    };
  });
}

function typingsOf(project: SurveyedProject, survey: Survey, { files }: Session): ListResult["typings"] {
  const { root } = survey.workspace;
  const keys = new Map([...project.locations].map(([key, { folder }]) => [folder, key]));
  return describeTypings(project, { ...survey.lockfile, packages: survey.packages }, root).map((typing) => {
    const folder = join(root, typing.folder);
    const key = keys.get(folder) ?? typing.name;
    if (!project.managed.has(key)) return { ...typing, installed: survey.folders.has(folder) };
    return { ...typing, dev: !project.production.has(key), installed: files.isFolder(folder), managed: true };
  });
}

function librariesOf(project: SurveyedProject, { inPackageJson, index }: Survey, production: boolean): LibraryInfo[] {
  if (!inPackageJson) return describeLibraries({ ...project, locked: project.saved }, production);
  // This home keeps no record of a search that found nothing.
  return describeLibraries(project, production).map((library) => {
    if (library.status !== "untyped") return library;
    if (!project.facts.installed(library.name) && project.facts.libraries.some(({ name }) => name === library.name))
      return { ...library, note: "it is not installed, and may ship its own" };
    const isMissing = hasTypesPackage(index.typingOfName(library.name), index);
    return isMissing ? { ...library, note: "package.json has none for it yet; run `dtspm install`" } : library;
  });
}
