import { join } from "node:path";
import type { CompileService } from "../../compiler/service/service.ts";
import { mainEntry } from "../../declarations/entries.ts";
import { type Globals, globalNames, globalsOf } from "../../declarations/globals.ts";
import { DEFAULT_COMPILER } from "../../declarations/options.ts";
import type { Scan } from "../../declarations/scan.ts";
import type { Inventory } from "../../installer/inventory.ts";
import { type Need, projectNeeds } from "../../installer/resolve/project-needs.ts";
import { AUTOMATIC } from "../../installer/resolve/request.ts";
import { sourceImports } from "../../installer/resolve/usage.ts";
import type { WiredTyping } from "../../installer/wire/typing.ts";
import type { ProjectFacts } from "../../project/facts.ts";
import type { TypingsIndex } from "../../project/index/index.ts";
import type { InstalledPackage } from "../../project/installed.ts";
import type { Library } from "../../project/libraries.ts";
import type { LockedRequest } from "../../project/lockfile.ts";
import type { PackageManager } from "../../project/package-manager/index.ts";
import { listingOf } from "../../project/package-manager/listing.ts";
import type { Config } from "../../project/tsconfig/config.ts";
import { findConfigs, type ProjectConfigs } from "../../project/tsconfig/discovery.ts";
import type { ConfigLoader } from "../../project/tsconfig/loader.ts";
import type { Project } from "../../project/workspace.ts";
import type { Remote } from "../../sources/connect.ts";
import { lineOfValue } from "../../support/json.ts";
import type { OverlayChange } from "../../support/overlay.ts";
import { importNameOf } from "../../support/package-names.ts";
import { isWithin, relativePosix } from "../../support/paths.ts";
import { oncePerObject, own } from "../../support/records.ts";
import type { Session } from "../../support/session.ts";
import { wildcardMatcher } from "../../support/wildcard.ts";
import { nameOf, type PackageGraph } from "../rehearsal/package-graph.ts";
import { isUnavailable } from "../rehearsal/rehearsal.ts";
import type { Advisor } from "./advisor.ts";
import type { CheckOptions } from "./check.ts";
import type { CheckedProgram } from "./checked-program.ts";
import type { Diagnosis } from "./finding.ts";
import type { Place, Unjudged } from "./results.ts";
import { type ProjectSource, readSources } from "./sources.ts";

/** What all the examinations of one command share. */
export interface Run {
  options: CheckOptions;
  remote: Remote;
  service: CompileService;
  advisor?: Advisor;
}

/** What the rules share over a whole workspace. */
export interface CheckContext {
  run: Run;
  session: Session;
  /** How the session's files differ from the disk, when the outcome of some remedies is examined. */
  changes: OverlayChange[];
  inventory: Inventory;
  index: TypingsIndex;
  advisor: Advisor;
  graph: PackageGraph;
  configs: ConfigLoader;
  typingsDir: string;
  /** Each file that a program loads is read and scanned once, however many load it. */
  texts: Map<string, string>;
  scans: Map<string, Scan>;
  packageManager: PackageManager;
  /** Whether `dtspm install` is in use. If not, nothing may be said of a lockfile or a typings folder. */
  usesDtspm: boolean;
  /** False under `--no-compile`. */
  compiles: boolean;
  /** Every project, whatever the filter; the root first. */
  subjects: CheckedProject[];
  /** Those that the filter picks. */
  picked: CheckedProject[];
  unjudged: Unjudged[];
}

export type Rule = (subject: CheckedProject) => Diagnosis[] | Promise<Diagnosis[]>;

/** One project, as the rules see it. What is costly to find out waits until a rule asks. */
export class CheckedProject {
  readonly context: CheckContext;
  readonly state: Inventory["projects"][number];
  readonly facts: ProjectFacts;
  readonly project: Project;
  readonly typings: Typing[];
  /** One for each config that was compiled. */
  readonly programs: CheckedProgram[] = [];
  #configs: ProjectConfigs | undefined;
  #sources: ProjectSource[] | undefined;
  #needs: Map<string, Need> | undefined;

  constructor(state: Inventory["projects"][number], context: CheckContext) {
    this.context = context;
    this.state = state;
    this.facts = state.facts;
    this.project = state.facts.project;
    this.typings = typingsOf(state, context.inventory, context.graph);
  }

  get configs(): ProjectConfigs {
    const { typingsDir, configs, session } = this.context;
    this.#configs ??= findConfigs(this.project, typingsDir, configs, session.files);
    return this.#configs;
  }

  get sources(): ProjectSource[] {
    const { inventory, session } = this.context;
    const members = inventory.workspace.projects.map(({ dir }) => dir);
    const output = this.configs.programs.flatMap((config) => config.absolute("outDir") ?? []);
    this.#sources ??= readSources(this.project.dir, [...members, ...output], session.files);
    return this.#sources;
  }

  get needs(): Map<string, Need> {
    this.#needs ??= projectNeeds(this.facts, this.context.index, this.state.locked);
    return this.#needs;
  }

  /** The libraries that its sources import or reference, each with a file that does. */
  get imported(): Map<string, string> {
    return sourceImports(this.facts);
  }

  /** A root's config may compile the members' files too, and each of those has its own dependencies. */
  ownerOfSource(file: string | undefined): CheckedProject {
    const holders = file ? this.context.subjects.filter(({ project }) => isWithin(project.dir, file)) : [];
    const [nearest = this] = holders.sort((a, b) => b.project.dir.length - a.project.dir.length);
    return file?.includes("node_modules") ? this : nearest;
  }

  /** Whether the project asks for this very package, as a library or as a typing. */
  lists(found: InstalledPackage): boolean {
    const { graph } = this.context;
    const isIt = ({ installed }: Library): boolean => !!installed && graph.at(installed.folder) === found;
    return this.typingIn(found) !== undefined || this.facts.libraries.some(isIt);
  }

  isIgnored(name: string): boolean {
    const manifests = [this.context.inventory.workspace.projects[0].manifest, this.project.manifest];
    return wildcardMatcher(manifests.flatMap(({ settings }) => settings.ignore ?? []))(name);
  }

  /** The typing that the project asks for, if this is the package that it got. */
  typingIn(found: InstalledPackage): Typing | undefined {
    const { graph } = this.context;
    const isOurs = (typing: Typing): boolean =>
      typing.manager === "dtspm" && typing.package === nameOf(found) && typing.version === found.version;
    return this.typings.find(
      (typing) => (typing.contents && graph.at(typing.contents.folder) === found) || isOurs(typing),
    );
  }

  library(name: string): Library | undefined {
    return this.facts.libraries.find((library) => library.name === name);
  }

  /** Also true where npm manages `@types`, once `generate` or `override` has wired in a folder of `types/`. */
  get hasWiring(): boolean {
    return this.context.usesDtspm || this.configs.programs.some(({ text, source }) => text !== source?.text);
  }

  /** The declarations that dtspm gives the compiler: installed, linked or the user's own. */
  get wired(): WiredTyping[] {
    return this.hasWiring ? this.state.wired.filter(({ origin }) => ["installed", "link", "own"].includes(origin)) : [];
  }

  /** Those of them whose globals load where a config has no `types` list. */
  get wiredGlobals(): WiredTyping[] {
    return this.wired.filter(({ direct, globals }) => direct && globals);
  }

  isWired(name: string): boolean {
    return this.wired.some((typing) => typing.name === name || typing.aliases.includes(name));
  }

  /** Runs a step that may need the registry. Without an answer the question goes on record, and nothing is found. */
  async judge<T>(doubt: Omit<Unjudged, "project" | "reason">, step: () => Promise<T[]>): Promise<T[]> {
    try {
      return await step();
    } catch (error) {
      if (!isUnavailable(error)) throw error;
      const reason =
        error.code === "E_OFFLINE" ? "The cache doesn't say, and --offline allows no request." : error.message;
      this.context.unjudged.push({ ...doubt, project: this.project.id, reason });
      return [];
    }
  }

  place(file: string, line?: number, project = this.project): Place {
    return { project: project.id, file: relativePosix(this.context.inventory.workspace.root, file), line };
  }

  /** The line that lists a package, or else the one that brings it about. */
  placeOf(name: string, project = this.project): Place {
    const file = join(project.dir, "package.json");
    const section = listingOf(project, name)?.section;
    const { manifest } = project;
    const text = this.context.session.files.text(file);
    if (section) return this.place(file, lineOfValue(text ?? "", [section, name]), project);
    const written = manifest.source?.text ?? "";
    const line = ["typings", "devTypings"]
      .map((key) => lineOfValue(written, [...manifest.prefix, key, importNameOf(name)]))
      .find(Boolean);
    return this.place(line || text === undefined ? manifest.file : file, line, project);
  }

  placeOfTyping(typing: Typing): Place {
    return typing.manager === "npm" ? this.placeOf(typing.listed.name, typing.holder) : this.placeOf(typing.name);
  }

  placeOfOption({ file, source }: Config, option: string): Place {
    return source ? this.place(file, lineOfValue(source.text, ["compilerOptions", option])) : this.placeOf("");
  }
}

/** A typing that a project asks for, whoever installs it. */
export type Typing = {
  /** What code imports. */
  name: string;
  package: string;
  /** Missing when it is not installed. */
  contents: InstalledPackage | undefined;
  /** For one that the project doesn't ask for and gets all the same: a sentence on where it comes from. */
  inheritance?: () => string[];
} & (
  | { manager: "npm"; listed: Library /** The project whose package.json lists it. */; holder: Project }
  | { manager: "dtspm"; version: string; request: LockedRequest }
);

export function typingsOf(state: Inventory["projects"][number], inventory: Inventory, graph: PackageGraph): Typing[] {
  const { facts, locked, locations } = state;
  const fromNpm = [...facts.managed].flatMap(([name, listed]): Typing[] => {
    // A peer dependency alone is for the package's users to install.
    const holder = [facts.project, inventory.workspace.projects[0]].find((project) => listingOf(project, listed.name));
    return holder
      ? [{ name, package: listed.package, contents: listed.installed, manager: "npm", listed, holder }]
      : [];
  });
  const fromDtspm = [...locations].flatMap(([name, { folder, package: found }]): Typing[] => {
    const request = own(locked.requests, name);
    if (request?.status !== "typed" || facts.managed.has(name)) return [];
    const contents = inventory.folders.has(folder) ? graph.at(folder) : undefined;
    return [{ name, package: found.package, version: found.version, contents, manager: "dtspm", request }];
  });
  return [...fromNpm, ...fromDtspm];
}

/** Whether the manifest leaves the version to the rules. */
export const isAutomatic = ({ request }: LockedRequest): boolean => request === AUTOMATIC || request === "*";

export const entryOf = (contents: InstalledPackage): string | undefined => mainEntry(contents, DEFAULT_COMPILER);

// The members of a workspace all ask about the same packages.
export const globalsKind = oncePerObject((contents: InstalledPackage): Globals | undefined =>
  globalsOf(entryOf(contents), contents.read),
);

export const globalsDeclaredBy = oncePerObject((contents: InstalledPackage) =>
  globalNames(entryOf(contents), contents.read),
);
