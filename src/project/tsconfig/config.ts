import { dirname, resolve } from "node:path";
import type { ResolutionOptions } from "../../declarations/options.ts";
import { DtspmError } from "../../support/errors.ts";
import { lineOfValue, parseJsonObject } from "../../support/json.ts";
import { asString, isRecord, own, stringList } from "../../support/records.ts";
import type { DecodedText } from "../../support/text.ts";
import { compareLines } from "../../support/versions.ts";
import { ownValue, removeWiring, wasCreatedByUs, withoutOwnConflicts } from "./marks.ts";

/** A tsconfig or jsconfig as the user means it: without dtspm's entries, unless it is read as `wired`. */
export class Config {
  readonly file: string;
  readonly dir: string;
  /** As it is on disk; missing for one that is yet to be created. */
  readonly source: DecodedText | undefined;
  readonly text: string;
  readonly json: Record<string, unknown>;
  readonly createdByUs: boolean;
  /** Whether git has left a conflict in it that is about nothing but dtspm's entries. */
  readonly wasConflicted: boolean;
  /** Later ones win. */
  readonly bases: Config[] = [];
  /** A base that a package manager or a framework has yet to provide. */
  missingBase: string | undefined;

  constructor(file: string, source: DecodedText | undefined, wired = false) {
    this.file = file;
    this.dir = dirname(file);
    this.source = source;
    const saved = source && (wired ? source.text : withoutOwnConflicts(source.text));
    this.wasConflicted = saved !== source?.text;
    if (saved !== undefined) checkShape(parseJsonObject(saved, file, "E_TSCONFIG"), saved, file);
    this.text = saved === undefined ? "{}\n" : wired ? saved : removeWiring(saved);
    this.json = parseJsonObject(this.text, file, "E_TSCONFIG");
    this.createdByUs = saved === undefined || wasCreatedByUs(saved);
  }

  /** The config, this one or a base, whose value for an option is in force. */
  definer(option: string): Config | undefined {
    if (ownValue(this.json, option) !== undefined) return this;
    return this.bases.map((base) => base.definer(option)).findLast(Boolean);
  }

  value(option: string): unknown {
    const definer = this.definer(option);
    return (definer && ownValue(definer.json, option)) ?? undefined;
  }

  /** An option that holds one path or a list of them, made absolute. */
  absolute(option: string): string[] | undefined {
    const value = this.value(option);
    return value === undefined
      ? undefined
      : stringList([value].flat()).map((path) => this.#locate(this.definer(option)?.dir, path));
  }

  /** The user's `paths`, with absolute targets. */
  paths(): Map<string, string[]> {
    const value = this.value("paths");
    const from = this.absolute("baseUrl")?.[0] ?? this.definer("paths")?.dir;
    return new Map(
      Object.entries(isRecord(value) ? value : {}).map(([key, targets]) => [
        key,
        stringList(targets).map((path) => this.#locate(from, path)),
      ]),
    );
  }

  /** The names under `types`. Missing where there is no such list, which is not the same as an empty one. */
  get types(): string[] | undefined {
    return this.value("types") === undefined ? undefined : stringList(this.value("types"));
  }

  /** Whether node_modules/@types is among its type roots. */
  get searchesTypesFolder(): boolean {
    return this.absolute("typeRoots")?.some((root) => /node_modules[\\/]@types$/.test(root)) ?? true;
  }

  /** One that only lists other configs. */
  get isSolution(): boolean {
    const [files, include] = [this.absolute("files"), this.absolute("include")];
    return (files ?? include) !== undefined && !files?.length && !include?.length;
  }

  forbidsImplicitAny(compiler: string): boolean {
    const isStrict = this.value("strict") ?? compareLines(compiler, "6.0") >= 0;
    return (this.value("noImplicitAny") ?? isStrict) === true;
  }

  get references(): string[] {
    const listed = Array.isArray(this.json.references) ? this.json.references.filter(isRecord) : [];
    return listed.flatMap(({ path }) =>
      typeof path === "string" ? this.#locate(this.dir, path.endsWith(".json") ? path : `${path}/tsconfig.json`) : [],
    );
  }

  /** `defaults` are the options of a generated base. */
  resolution(compiler: string, defaults: Record<string, unknown> = {}): ResolutionOptions {
    const setting = (option: string): string | undefined =>
      asString(this.value(option) ?? own(defaults, option))?.toLowerCase();
    const modern = compareLines(compiler, "6.0") >= 0;
    const module =
      setting("module") ?? (modern || !/^(?:es[35])?$/.test(setting("target") ?? "") ? "esnext" : "commonjs");
    const older = module === "commonjs" ? "node10" : "classic";
    const stated =
      setting("moduleResolution") ??
      (module.startsWith("node") ? "node16" : modern || module === "preserve" ? "bundler" : older);
    const kind = stated === "bundler" ? "bundler" : stated === "node16" || stated === "nodenext" ? "node16" : "node10";
    return {
      kind,
      ...(stated === "classic" && { isClassic: true }),
      emitsCommonJs: module === "commonjs",
      usesExports: kind === "node16" || (kind === "bundler" && this.value("resolvePackageJsonExports") !== false),
      customConditions: stringList(this.value("customConditions")),
      compiler,
      ignoresImports: kind === "bundler" && this.value("resolvePackageJsonImports") === false,
      paths: Object.fromEntries(this.paths()),
      baseUrl: this.absolute("baseUrl")?.[0],
      rootDirs: this.absolute("rootDirs"),
      moduleSuffixes: stringList(this.value("moduleSuffixes")),
      preserveSymlinks: this.value("preserveSymlinks") === true,
      typeRoots: this.absolute("typeRoots"),
      configDir: this.dir,
      build: {
        sourceRoot: this.absolute("rootDir")?.[0] ?? this.dir,
        outputs: ["declarationDir", "outDir"].flatMap((option) => this.absolute(option) ?? []),
      },
    };
  }

  #locate(from: string | undefined, path: string): string {
    return resolve(
      from ?? this.dir,
      path.replaceAll("\\", "/").replace(/^\$\{configDir\}/, () => this.dir),
    );
  }
}

function checkShape(json: Record<string, unknown>, text: string, file: string): void {
  const expectations: [string[], unknown, "an object" | "a list"][] = [
    [["compilerOptions"], json.compilerOptions, "an object"],
    [["compilerOptions", "paths"], ownValue(json, "paths"), "an object"],
    [["compilerOptions", "types"], ownValue(json, "types"), "a list"],
    [["compilerOptions", "typeRoots"], ownValue(json, "typeRoots"), "a list"],
    [["exclude"], json.exclude, "a list"],
  ];
  for (const [path, value, kind] of expectations) {
    if (value === undefined || value === null || (kind === "a list" ? Array.isArray(value) : isRecord(value))) continue;
    throw new DtspmError("E_TSCONFIG", `"${path.at(-1)}" must be ${kind}.`, {
      file,
      line: lineOfValue(text, path),
      hint: "Correct it and run the command again.",
    });
  }
}
