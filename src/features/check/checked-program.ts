import { type FileEdge, FileGraph, type GraphOptions } from "../../compiler/program/file-graph.ts";
import type { ScannedFile } from "../../compiler/program/source-files.ts";
import type { InstalledPackage } from "../../project/installed.ts";
import type { Config } from "../../project/tsconfig/config.ts";
import { remember, stringList } from "../../support/records.ts";
import { compareLines } from "../../support/versions.ts";
import { fitsPattern } from "../../support/wildcard.ts";
import type { PackageGraph } from "./package-graph.ts";
import { isChecked, typesList } from "./programs.ts";

/** What one compiler loads for one config, sorted into the project's files and each package's. */
export class CheckedProgram {
  /** As the user wrote it, without dtspm's entries. */
  readonly config: Config;
  readonly compiler: string;
  readonly graph: FileGraph;
  readonly sources: ScannedFile[];
  /** The sources in which the compiler reports errors. */
  readonly checked: ScannedFile[];
  /** In the order in which they load. */
  readonly packages = new Map<InstalledPackage, ScannedFile[]>();
  readonly #owners = new Map<ScannedFile | undefined, InstalledPackage>();
  readonly #modules: Set<string>;
  readonly #patterns: string[];
  #imported: Set<InstalledPackage | undefined> | undefined;

  constructor(config: Config, options: GraphOptions, packages: PackageGraph, isOwn: (file: string) => boolean) {
    this.config = config;
    this.compiler = options.compiler;
    this.graph = new FileGraph(options);
    const { loaded } = this.graph;
    for (const file of loaded) {
      const owner = packages.ownerOf(file.file);
      if (!owner) continue;
      this.#owners.set(file, owner);
      remember(this.packages, owner, () => []).push(file);
    }
    this.sources = loaded.filter((file) => !this.#owners.has(file) && isOwn(file.file));
    this.checked = this.sources.filter((source) => isChecked(source, config));
    this.#modules = new Set(loaded.flatMap(({ declaredModules }) => declaredModules));
    this.#patterns = [...this.#modules].filter((name) => name.includes("*"));
  }

  /** Whether an error in a package's declarations fails the build. */
  get checksLibraries(): boolean {
    const { source, file } = this.config;
    return source !== undefined && (this.config.value("skipLibCheck") ?? file.endsWith("jsconfig.json")) !== true;
  }

  get forbidsImplicitAny(): boolean {
    return this.config.forbidsImplicitAny(this.compiler);
  }

  /** The compiler's own declarations that the config asks for, or that go with its target. */
  get libs(): string[] {
    const { config, compiler } = this;
    if (config.value("noLib") === true) return [];
    if (config.value("lib") !== undefined) return stringList(config.value("lib")).map((lib) => lib.toLowerCase());
    const module = `${config.value("module")}`.toLowerCase();
    const isModern = compareLines(compiler, "6.0") >= 0 || module.startsWith("node");
    const implied = module === "nodenext" ? "esnext" : isModern ? "es2022" : "es5";
    return [`${config.value("target") ?? implied}`.toLowerCase(), "dom"];
  }

  /** A config whose base is missing, or a project of unchecked JavaScript, has nothing for types to break. */
  get isTypeChecked(): boolean {
    return this.config.missingBase === undefined && (this.checked.length > 0 || this.sources.length === 0);
  }

  ownerOf(file: ScannedFile | undefined): InstalledPackage | undefined {
    return this.#owners.get(file);
  }

  /** Whether a `declare module` answers an import. One of that very name wins over any file. */
  declares(specifier: string): boolean {
    return this.#modules.has(specifier) || this.#patterns.some((pattern) => fitsPattern(pattern, specifier));
  }

  /** The imports and references that are written in the project's own files. */
  get ownEdges(): FileEdge[] {
    return this.sources.flatMap((source) => this.graph.edgesFrom(source));
  }

  /** What brings a package in, apart from its own files. */
  edgesInto(found: InstalledPackage): FileEdge[] {
    return this.graph.edges.filter(({ from, to }) => this.ownerOf(to) === found && this.ownerOf(from) !== found);
  }

  /** Whether the sources or `types` lead to a package, and not merely its lying in `node_modules/@types`. */
  isImported(found: InstalledPackage): boolean {
    const listed = typesList(this.config) ?? [];
    const named = (): ScannedFile[] =>
      this.graph.edges.flatMap(({ from, reference, to }) =>
        !from && to && listed.includes(reference.specifier) ? to : [],
      );
    this.#imported ??= new Set(
      Array.from(this.graph.reachableFrom([...this.sources, ...named()]), (file) => this.ownerOf(file)),
    );
    return this.#imported.has(found);
  }
}
