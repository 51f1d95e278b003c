import { dirname, join } from "node:path";
import type * as ts from "typescript/ast";
import { JavaScriptCompiler } from "../../compiler/javascript/compiler.ts";
import { enclosingPackage } from "../../compiler/uses/entry-files.ts";
import { mainEntry } from "../../declarations/entries.ts";
import { DEFAULT_COMPILER, type ImportMode } from "../../declarations/options.ts";
import { ModuleResolver } from "../../declarations/resolver.ts";
import type { Inventory } from "../../installer/inventory.ts";
import { findOriginal } from "../../installer/overrides/original.ts";
import type { InstalledPackage } from "../../project/installed.ts";
import { OVERRIDE_MARKER, OWN_TYPES_FOLDER } from "../../project/places.ts";
import type { Config } from "../../project/tsconfig/config.ts";
import { ConfigLoader } from "../../project/tsconfig/loader.ts";
import { importNameOf, mangle } from "../../support/package-names.ts";
import { isDeclarationFile, relativePosix } from "../../support/paths.ts";
import { asString, remember } from "../../support/records.ts";
import type { Session } from "../../support/session.ts";
import { lineAt } from "../../support/text.ts";
import { type Change, isMendFile, NO_FORMATTING, type Note, noteText, type Release, type Writes } from "./marks.ts";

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
  writes: Writes;
  /** The text of an earlier mend of the same thing. */
  replaces?: string;
}

export interface Scene {
  session: Session;
  inventory: Inventory;
}

export type Citation = Pick<Note, "shownBy" | "place">;

/** What a mend says, whichever way it is written. `fact` follows the name of the package that is `cited`. */
export interface Claim {
  library: string;
  label: string;
  lackedBy: Release | undefined;
  cited: Citation | undefined;
  fact: string;
}

/** Where a type is from if nothing shows it. */
export const UNTYPED = "nothing";

/** The project whose errors are looked into, and who owns which file in it. It holds a compiler until it is closed. */
export class MendContext {
  readonly session: Session;
  readonly inventory: Inventory;
  readonly project: Inventory["projects"][number];
  readonly config: Config;
  readonly compiler: JavaScriptCompiler;
  /** That of the project's own compiler. */
  readonly compilerVersion: string;
  readonly #owners = new Map<string, (Release & { installed: InstalledPackage }) | undefined>();
  #resolver: ModuleResolver | undefined;

  constructor({ session, inventory }: Scene, project: string, config: Config) {
    this.session = session;
    this.inventory = inventory;
    this.project = inventory.projects.find(({ id }) => id === project) as Inventory["projects"][number];
    this.config = config;
    this.compiler = new JavaScriptCompiler(inventory.workspace.root);
    this.compilerVersion = this.project.facts.compilers.at(-1)?.version ?? DEFAULT_COMPILER;
  }

  close(): void {
    this.compiler.close();
  }

  /** The package that a file is from. The workspace's own files have none. */
  ownerOf(file: string): (Release & { installed: InstalledPackage }) | undefined {
    return remember(this.#owners, dirname(file), () => {
      const installed = enclosingPackage(file, this.session.files);
      const name = asString(installed?.manifest.name);
      if (!installed || this.inventory.workspace.projects.some(({ dir }) => dir === installed.folder)) return undefined;
      // A package.json inside a package only sets the format of its folder.
      const isWhole = name && installed.version;
      return isWhole ? { package: name, version: installed.version, installed } : this.ownerOf(installed.folder);
    });
  }

  isOfLibrary(file: string): boolean {
    return isDeclarationFile(file) && !isMendFile(file) && this.ownerOf(file) !== undefined;
  }

  declarationsOf(specifier: string, from: string): string | undefined {
    const { session, config } = this;
    const wired = (): Config =>
      config.source ? new ConfigLoader(session.files, { wired: true }).load(config.file) : config;
    this.#resolver ??= new ModuleResolver(session.files, wired().resolution(this.compilerVersion));
    const found = this.#resolver.module(specifier, from);
    return found?.typed ? found.file : undefined;
  }

  /** A place in a package, for a mend's comment. */
  cite(file: string, node?: ts.Node): Citation | undefined {
    const owner = this.ownerOf(file);
    const line = node ? `:${lineAt(node.getSourceFile().text, node.getStart())}` : "";
    return owner && { shownBy: releaseOf(owner), place: relativePosix(owner.installed.folder, file) + line };
  }

  /** The mend, unless a part of it is missing. */
  mend({ library, label, lackedBy, cited, fact }: Claim, writes: Writes | undefined, typeFrom?: string): Mend[] {
    if (!lackedBy || !cited || !writes) return [];
    const note = { label, lackedBy: releaseOf(lackedBy), ...cited };
    // A name with a line break in it would end the comment that holds it.
    if (/[\p{Cc}\u2028\u2029]|\*\//u.test(noteText(note))) return [];
    const isUntyped = typeFrom === UNTYPED;
    const type = isUntyped
      ? " Nothing shows its type, so it is declared as any."
      : typeFrom && ` The type is from ${typeFrom}.`;
    const evidence = `${cited.shownBy.package} ${cited.shownBy.version} ${fact} (${cited.place}).${type ?? ""}`;
    return [{ ...note, library, project: this.project.id, config: this.config.file, evidence, isUntyped, writes }];
  }

  /** A block among a library's augmentations. The file's extension decides which side of a dual package they go to. */
  augmentation(library: string, heads: string[], text: string, mode?: ImportMode): Writes {
    const { kind, usesExports, emitsCommonJs } = this.config.resolution(this.compilerVersion);
    const isModule = kind === "node16" ? this.project.facts.project.packageJson?.type === "module" : !emitsCommonJs;
    const isUsual = !mode || !usesExports || isModule === (mode === "import");
    return this.#block(library, `mend.d.${isUsual ? "" : mode === "import" ? "m" : "c"}ts`, heads, text);
  }

  /** A whole module, which can only be declared in a file that is no module itself. */
  wholeModule(library: string, specifier: string, text: string, isCommonJs: boolean): Writes {
    const isModule = this.project.facts.project.packageJson?.type === "module";
    const isNode = this.config.resolution(this.compilerVersion).kind === "node16";
    // `export =` is an error in an ES module, and under Node's rules CommonJS can't name an ES module's types.
    const format = isCommonJs && isModule ? "c" : !isCommonJs && !isModule && isNode ? "m" : "";
    return this.#block(library, `modules.mend.d.${format}ts`, [moduleHead(specifier)], text);
  }

  /** A change to a declaration file, if an override can hold it. None is made where the user's own files lie. */
  edit(file: string, change: Change | undefined): Writes | undefined {
    const owner = this.ownerOf(file);
    if (!owner || !change) return undefined;
    const override = importNameOf(owner.package);
    const original = findOriginal(this.project, override);
    const isFree = this.session.files.list(this.#inTypes(override)).length === 0;
    const isOriginal = original?.package === owner.package && original.version === owner.version;
    const canCopy = isFree && isOriginal && mainEntry(owner.installed, DEFAULT_COMPILER);
    const path = relativePosix(owner.installed.folder, file);
    return canCopy || owner.installed.has(OVERRIDE_MARKER) ? { file, override, path, change } : undefined;
  }

  #block(library: string, ending: string, heads: string[], text: string): Writes {
    const block = heads.reduceRight((inner, head) => `${head} {\n${inner.replace(/^/gm, "  ")}\n}`, text);
    const lead = this.project.facts.installed("prettier") ? NO_FORMATTING : "";
    return { file: this.#inTypes(`${mangle(library)}.${ending}`), block: lead + block };
  }

  #inTypes(name: string): string {
    return join(this.project.facts.project.dir, OWN_TYPES_FOLDER, name);
  }
}

export const moduleHead = (specifier: string): string => `declare module ${JSON.stringify(specifier)}`;

export const releaseOf = ({ package: name, version }: Release): Release => ({ package: name, version });
