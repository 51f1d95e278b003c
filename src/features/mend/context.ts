import { dirname, join } from "node:path";
import type * as ts from "typescript/ast";
import type { JavaScriptCompiler } from "../../compiler/javascript/compiler.ts";
import { enclosingPackage } from "../../compiler/uses/entry-files.ts";
import type { ImportMode } from "../../declarations/options.ts";
import { DEFAULT_COMPILER } from "../../declarations/options.ts";
import type { Inventory } from "../../installer/inventory.ts";
import { findOriginal } from "../../installer/overrides/original.ts";
import type { InstalledPackage } from "../../project/installed.ts";
import { OVERRIDE_MARKER, OWN_TYPES_FOLDER } from "../../project/places.ts";
import type { Config } from "../../project/tsconfig/config.ts";
import { importNameOf, mangle } from "../../support/package-names.ts";
import { isDeclarationFile, relativePosix } from "../../support/paths.ts";
import { asString, remember } from "../../support/records.ts";
import type { Session } from "../../support/session.ts";
import { lineAt } from "../../support/text.ts";
import { type Change, isMendFile, type Note, type Release } from "./marks.ts";

/** One addition or edit that makes a library's declarations agree with its code. */
export interface Mend extends Note {
  /** What code imports. */
  library: string;
  /** The workspace member, and the config, that need it. */
  project: string;
  config: string;
  /** What is so, as a sentence. */
  evidence: string;
  /** Nothing showed its type. */
  isUntyped?: boolean;
  /** A block for a file under `types/`, or a change of one of the declarations' own files, to be made in an override. */
  writes: { file: string; block: string } | { file: string; override: string; path: string; change: Change };
}

export type Declarer = Release & { installed: InstalledPackage };

/** The project whose errors are looked into, and who owns which file in it. */
export class MendContext {
  readonly session: Session;
  readonly inventory: Inventory;
  readonly project: Inventory["projects"][number];
  readonly config: Config;
  readonly compiler: JavaScriptCompiler;
  readonly #owners = new Map<string, Declarer | undefined>();

  constructor(
    { session, inventory }: { session: Session; inventory: Inventory },
    project: string,
    config: Config,
    compiler: JavaScriptCompiler,
  ) {
    this.session = session;
    this.inventory = inventory;
    this.project = inventory.projects.find(({ id }) => id === project) as Inventory["projects"][number];
    this.config = config;
    this.compiler = compiler;
  }

  get compilerVersion(): string {
    return this.project.facts.compilers.at(-1)?.version ?? DEFAULT_COMPILER;
  }

  /** The package that a file is from. The workspace's own files have none. */
  ownerOf(file: string): Declarer | undefined {
    return remember(this.#owners, dirname(file), () => {
      const installed = enclosingPackage(file, this.session.files);
      const name = asString(installed?.manifest.name);
      if (!installed || this.inventory.workspace.projects.some(({ dir }) => dir === installed.folder)) return undefined;
      // A package.json inside a package only sets the format of its folder.
      const isWhole = name && installed.version;
      return isWhole ? { package: name, version: installed.version, installed } : this.ownerOf(installed.folder);
    });
  }

  readonly isOfLibrary = (file: string): boolean =>
    isDeclarationFile(file) && !isMendFile(file) && this.ownerOf(file) !== undefined;

  /** A place in a package, for a mend's comment. */
  cite(file: string, node?: ts.Node): Pick<Note, "shownBy" | "place"> | undefined {
    const owner = this.ownerOf(file);
    const line = node ? `:${lineAt(node.getSourceFile().text, node.getStart())}` : "";
    return owner && { shownBy: releaseOf(owner), place: relativePosix(owner.installed.folder, file) + line };
  }

  /** The file for a library's augmentations. Its extension decides which of a dual package's declarations they go to. */
  augmentationFile(library: string, mode?: ImportMode): string {
    const { packageJson } = this.project.facts.project;
    const { kind, usesExports, emitsCommonJs } = this.config.resolution(this.compilerVersion);
    const isModule = kind === "node16" ? packageJson?.type === "module" : !emitsCommonJs;
    const isUsual = !mode || !usesExports || isModule === (mode === "import");
    return this.#file(library, `mend.d.${isUsual ? "" : mode === "import" ? "m" : "c"}ts`);
  }

  /** The file for whole modules, which can only be declared in a file that is no module itself. */
  modulesFile(library: string, isCommonJs: boolean): string {
    const isModule = this.project.facts.project.packageJson?.type === "module";
    const isNode = this.config.resolution(this.compilerVersion).kind === "node16";
    // `export =` is an error in an ES module, and under Node's rules CommonJS can't name an ES module's types.
    return this.#file(
      library,
      `modules.mend.d.${isCommonJs && isModule ? "c" : !isCommonJs && !isModule && isNode ? "m" : ""}ts`,
    );
  }

  /** A change to a declaration file, if an override can hold it. */
  edit(file: string, change: Change): Mend["writes"] | undefined {
    const owner = this.ownerOf(file);
    if (!owner) return undefined;
    const override = importNameOf(owner.package);
    const original = findOriginal(this.project, override);
    const isUsed =
      owner.installed.has(OVERRIDE_MARKER) ||
      (original?.package === owner.package && original.version === owner.version);
    return isUsed ? { file, override, path: relativePosix(owner.installed.folder, file), change } : undefined;
  }

  #file(library: string, ending: string): string {
    return join(this.project.facts.project.dir, OWN_TYPES_FOLDER, `${mangle(library)}.${ending}`);
  }
}

export const releaseOf = ({ package: name, version }: Release): Release => ({ package: name, version });
