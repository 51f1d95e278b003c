// All that dtspm knows of npm, pnpm, Yarn and Bun. The rest of the source asks here, and reads none of their files.
import { join } from "node:path";
import { dig, isRecord, own } from "../../support/records.ts";
import type { Session } from "../../support/session.ts";
import { commandIn, quoted } from "./commands.ts";
import type { PackageFolder } from "./listing.ts";
import { lockedVersions, type VersionLookup } from "./locks.ts";
import { type Patch, readPatches } from "./patches.ts";
import {
  catalogOf,
  type DependencyEdge,
  labelOf,
  overrideOfEdge,
  overridesIn,
  overrideTables,
  type Pin,
  type SettingPlace,
} from "./pins.ts";
import {
  LOCKFILES,
  layoutOf,
  type ManagedRoot,
  type ManagerKind,
  type ManagerTool,
  type ModulesLayout,
  pnpmMajorOf,
} from "./root.ts";

/** The package manager of one workspace. Each answer is worked out when first asked for. Commands are run in the root. */
export class PackageManager {
  readonly kind: ManagerKind;
  readonly tool: ManagerTool;
  /** The name of the file that tells which one it is. Without one, npm is assumed. */
  readonly evidence: string | undefined;
  /** A package's version as the lockfile has it, for projects without node_modules. */
  readonly lockedVersion: VersionLookup;
  readonly root: ManagedRoot;
  readonly #projects: PackageFolder[];
  #patches: Patch[] | undefined;

  constructor(root: ManagedRoot, projects: PackageFolder[], warn: Session["warn"]) {
    this.kind = root.kind;
    this.tool = root.tool;
    this.evidence = root.evidence;
    this.lockedVersion = lockedVersions(root, warn);
    this.root = root;
    this.#projects = projects;
  }

  get major(): number | undefined {
    return this.kind === "pnpm" ? pnpmMajorOf(this.root) : this.root.namedMajor;
  }

  /** The path of its lockfile in the root, if there is one. */
  get lockfile(): string | undefined {
    return Object.entries(LOCKFILES)
      .flatMap(([name, tool]) => (tool === this.tool ? [join(this.root.dir, name)] : []))
      .find((path) => this.root.files.isFile(path));
  }

  get layout(): ModulesLayout {
    return layoutOf(this.root, this.#projects.length > 1);
  }

  /** How package.json names a local folder that is to be linked, and not copied. */
  get folderProtocol(): string {
    return this.kind === "npm" || this.kind === "bun" ? "file:" : "link:";
  }

  get install(): string {
    return `${this.tool} install`;
  }

  /** Merges copies whose ranges overlap, where the tool can. */
  get dedupe(): string | undefined {
    return this.kind === "bun" || this.kind === "yarn-classic" ? undefined : `${this.tool} dedupe`;
  }

  add(project: PackageFolder, spec: string, section: string, isExact = false): string {
    const flags = [...(section === "devDependencies" ? ["-D"] : []), ...(isExact ? ["-E"] : [])];
    return this.#command(project, [this.tool === "npm" ? "install" : "add", ...flags, spec]);
  }

  remove(project: PackageFolder, name: string): string {
    return this.#command(project, [this.tool === "npm" ? "uninstall" : "remove", name]);
  }

  /** Forces one version on every dependent. No command adds one line to a table in pnpm-workspace.yaml. */
  override(name: string, spec: string): { command: string } | { hint: string } {
    const { file, path } = this.placeForOverride(name);
    const keys = path.slice(0, path.indexOf(name));
    if (file.endsWith(".json") && path.at(-1) === name)
      return { command: `npm pkg set ${quoted(`${keys.join(".")}[${name}]=${spec}`)} && ${this.install}` };
    return { hint: `Set "${name}" to "${spec}" under ${labelOf({ file, path: keys })}, and run \`${this.install}\`.` };
  }

  /** Where an override is to be written, so that the project's others go on working. It holds below `parent`, or everywhere. */
  placeForOverride(name: string, parent?: string): SettingPlace {
    const [{ file, path, value }] = overrideTables(this.root);
    const joined = {
      pnpm: `${parent}>${name}`,
      "yarn-berry": `${parent}/${name}`,
      "yarn-classic": `**/${parent}/${name}`,
    };
    const key = parent && (own(joined, this.kind) ?? (path[0] === "resolutions" ? joined["yarn-berry"] : undefined));
    const keys = key ? [key] : parent ? [parent, name] : [name];
    return { file, path: [...path, ...keys, ...(isRecord(dig(value, ...keys)) ? ["."] : [])] };
  }

  /** Every override or resolution of a package that this package manager obeys. */
  overridesOf(name: string): Pin[] {
    return this.overrides.filter((pin) => pin.name === name);
  }

  /** The override that decides which version one dependent gets. */
  overrideFor(name: string, edge: DependencyEdge = {}): Pin | undefined {
    return overrideOfEdge(this.overridesOf(name), edge);
  }

  /** Yarn 1 doesn't apply its resolutions to what the root itself lists. */
  get overridesRootDependencies(): boolean {
    return this.kind !== "yarn-classic";
  }

  /** What a `catalog:` or `catalog:name` in package.json stands for. */
  catalogEntry(name: string, spec: string): Pin | undefined {
    return catalogOf(this.root, spec).find((pin) => pin.name === name);
  }

  /** Where the catalog that `spec` refers to has a package, or would have it. */
  placeInCatalog(name: string, spec: string): SettingPlace | undefined {
    const [other] = catalogOf(this.root, spec);
    return other && { file: other.file, path: [...other.path.slice(0, -1), name] };
  }

  get overrides(): Pin[] {
    return overridesIn(this.root);
  }

  get patches(): Patch[] {
    this.#patches ??= readPatches(this.root, this.#projects, this.overrides);
    return this.#patches;
  }

  patchesOf(name: string): Patch[] {
    return this.patches.filter((patch) => patch.name === name);
  }

  #command(project: PackageFolder, words: string[]): string {
    return commandIn(this.root, project, this.#projects.length > 1, words);
  }
}
