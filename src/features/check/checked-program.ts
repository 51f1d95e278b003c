import { isBuiltin } from "node:module";
import type { Compilation, CompileError, ErrorFacts, OwnImport } from "../../compiler/service/messages.ts";
import { type CompileTarget, findTargets } from "../../compiler/service/targets.ts";
import { ModuleResolver } from "../../declarations/resolver.ts";
import { type Scan, scanDeclarations } from "../../declarations/scan.ts";
import type { InstalledPackage } from "../../project/installed.ts";
import { Config } from "../../project/tsconfig/config.ts";
import { ConfigLoader } from "../../project/tsconfig/loader.ts";
import { OverlayReader } from "../../support/overlay.ts";
import { importNameOf, packageOfSpecifier, typesPackageOf, unmangle } from "../../support/package-names.ts";
import { remember, stringList } from "../../support/records.ts";
import { lineAt } from "../../support/text.ts";
import { nameOf } from "../rehearsal/package-graph.ts";
import { Rehearsal } from "../rehearsal/rehearsal.ts";
import type { CheckContext, CheckedProject } from "./checked-project.ts";

/** An error, with what the checker says of its place. */
export interface InspectedError extends CompileError {
  /** The label of the config under which it arises. */
  config: string;
  facts: ErrorFacts;
  /** The errors in the project's files that follow from it. */
  effects: InspectedError[];
}

const NO_FACTS: ErrorFacts = { holder: [], inherited: [], actual: [], expected: [], root: [] };

/** The user's `types` list, if there is one. */
export function typesList(config: Config): string[] | undefined {
  return config.value("types") === undefined ? undefined : stringList(config.value("types"));
}

/** What the compiler made of one config, with its files sorted into the project's and each package's. */
export class CheckedProgram {
  readonly subject: CheckedProject;
  readonly target: CompileTarget;
  /** As the user wrote it, without dtspm's entries. */
  readonly config: Config;
  readonly files: Set<string>;
  /** In the order in which they load. */
  readonly packages = new Map<InstalledPackage, string[]>();
  readonly errors: InspectedError[];
  readonly hidden: InspectedError[];
  readonly imports: OwnImport[];
  readonly #needs = new Map<InstalledPackage, Set<InstalledPackage>>();
  #resolver: ModuleResolver | undefined;
  #reached: Set<InstalledPackage> | undefined;

  constructor(
    subject: CheckedProject,
    target: CompileTarget,
    { files, errors, imports = [], hidden = [] }: Compilation,
  ) {
    this.subject = subject;
    this.target = target;
    this.config = target.text ? new Config(target.config, undefined) : subject.context.configs.load(target.config);
    this.files = new Set(files);
    for (const file of files) {
      const owner = this.ownerOf(file);
      if (owner) remember(this.packages, owner, () => []).push(file);
    }
    const inspected = (error: CompileError): InspectedError => ({
      ...error,
      config: target.label,
      facts: error.facts ?? NO_FACTS,
      effects: [],
    });
    this.imports = imports;
    this.errors = errors.map(inspected);
    this.hidden = hidden.map(inspected);
  }

  /** Finds the file that an import would reach if no `declare module` took it. */
  get resolver(): ModuleResolver {
    const { files } = this.subject.context.session;
    const wired = (): Config =>
      this.config.source ? new ConfigLoader(files, { wired: true }).load(this.config.file) : this.config;
    this.#resolver ??= new ModuleResolver(files, wired().resolution(this.target.compiler.version));
    return this.#resolver;
  }

  /** The project's own files, and the compiler's libraries, belong to no package. */
  ownerOf(file: string | undefined): InstalledPackage | undefined {
    return file && this.files.has(file) ? this.subject.context.graph.ownerOf(file) : undefined;
  }

  ownersOf(places: { file: string }[]): InstalledPackage[] {
    return [...new Set(places.flatMap(({ file }) => this.ownerOf(file) ?? []))];
  }

  /** The packages that type the project's own imports. */
  get imported(): InstalledPackage[] {
    return this.ownersOf(this.imports.flatMap(({ declared }) => declared.slice(0, 1)));
  }

  /** Every loaded copy of a package. */
  copiesOf(name: string): InstalledPackage[] {
    return [...this.packages.keys()].filter((found) => nameOf(found) === name);
  }

  text(file: string | undefined): string {
    const { texts, session } = this.subject.context;
    return file === undefined ? "" : remember(texts, file, () => session.files.text(file) ?? "");
  }

  scan(file: string): Scan {
    return remember(this.subject.context.scans, file, () => scanDeclarations(this.text(file)));
  }

  lineOf({ file, start }: { file: string; start: number }): number {
    return lineAt(this.text(file), start);
  }

  /** The loaded packages whose declarations import or reference this one. */
  importersOf(found: InstalledPackage): InstalledPackage[] {
    return [...this.packages.keys()].filter((other) => other !== found && this.#neededBy(other).has(found));
  }

  /** Whether the sources or `types` lead to a package, and not merely its lying in `node_modules/@types`. */
  isImported(found: InstalledPackage): boolean {
    if (!this.#reached) {
      const own = [...this.files].filter((file) => !this.ownerOf(file));
      const listed = (typesList(this.config) ?? []).flatMap((entry) => this.#packageFor(this.config.dir, entry) ?? []);
      this.#reached = new Set([...this.imported, ...listed, ...this.#referencedIn(own, this.config.dir)]);
      for (const from of this.#reached) for (const to of this.#neededBy(from)) this.#reached.add(to);
    }
    return this.#reached.has(found);
  }

  #neededBy(from: InstalledPackage): Set<InstalledPackage> {
    return remember(this.#needs, from, () => new Set(this.#referencedIn(this.packages.get(from) ?? [], from.folder)));
  }

  #referencedIn(files: string[], folder: string): InstalledPackage[] {
    const references = files.flatMap((file) => this.scan(file).references).filter(({ kind }) => kind !== "path");
    const specifiers = new Set(references.map(({ specifier }) => specifier));
    return [...specifiers].flatMap((specifier) => this.#packageFor(folder, specifier) ?? []);
  }

  /** The nearest loaded copy. A typings folder or a type root holds it where node_modules doesn't. */
  #packageFor(from: string, specifier: string): InstalledPackage | undefined {
    const written = isBuiltin(specifier) ? "node" : packageOfSpecifier(specifier);
    if (!written) return undefined;
    const name = unmangle(importNameOf(written));
    const names = [name, typesPackageOf(name)];
    const nearest = names.flatMap((it) => this.subject.context.graph.find(from, it) ?? []);
    return nearest.find((found) => this.packages.has(found)) ?? names.flatMap((it) => this.copiesOf(it))[0];
  }
}

/** A rehearsal that starts from what was examined. By default it compiles every member, whatever the filter. */
export function rehearsalOf(
  { session, inventory, run, advisor, graph }: CheckContext,
  only?: CompileTarget[],
): Rehearsal {
  const { workspace } = inventory;
  const allFacts = only ? [] : inventory.projects.map(({ facts }) => facts);
  const found = only ? { targets: only, obstacles: [] } : findTargets(session, workspace, allFacts, "project-or-own");
  const base = session.files instanceof OverlayReader ? session.files.changes : [];
  return new Rehearsal({
    ...found,
    session,
    workspace,
    allFacts,
    packages: advisor.thorough,
    service: run.service,
    graph,
    base,
  });
}
