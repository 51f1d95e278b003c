// Which files go into a bundle. In one file everything is loaded at once, so a subpath comes along only if that changes
// nothing for code that doesn't import it.
import { type FullScan, type Reference, scanSource } from "../../declarations/scan.ts";
import { DtspmError } from "../../support/errors.ts";
import type { FileReader } from "../../support/files.ts";
import { remember } from "../../support/records.ts";
import { starOf } from "../../support/wildcard.ts";
import type { DeclarationReader, Outline } from "./reader.ts";
import type { BundleResolver, BundleSource } from "./resolver.ts";

/** A declaration file, read, with what its names lead to. */
export interface Unit extends BundleSource, Outline, FullScan {
  text: string;
  references: (Reference & { target: BundleSource | undefined })[];
}

/** Files by path, in the order in which a compiler loads them, which decides the order of merged overloads. */
type Units = Map<string, Unit>;

export class Graph {
  /** The files that are in. */
  readonly units: Units = new Map();
  /** The module names and patterns that scripts declare. */
  readonly ambient = new Set<string>();
  readonly #read: Units = new Map();
  readonly #resolver: BundleResolver;
  readonly #reader: DeclarationReader;
  readonly #files: FileReader;

  constructor(resolver: BundleResolver, reader: DeclarationReader, files: FileReader) {
    this.#resolver = resolver;
    this.#reader = reader;
    this.#files = files;
  }

  /** Takes in the entries, and each subpath that does no harm. Returns the other subpaths, with the reason. */
  select(entries: BundleSource[], subpaths: [specifier: string, BundleSource][]): [string, string][] {
    for (const { declaredModules } of this.#closure(entries))
      for (const name of declaredModules) this.ambient.add(name);
    this.#add(this.#closure(entries));
    this.#closure(subpaths.map(([, source]) => source));
    const all = [...this.#read.values()];
    const problems = this.#reader.syntaxProblems(all.map(({ text }) => text));
    const broken = all.filter((_, at) => problems[at]);
    const fatal = broken.find(({ path }) => this.units.has(path));
    if (fatal) {
      const { line, message } = problems[all.indexOf(fatal)] ?? {};
      throw new DtspmError(
        "E_BUNDLE_SYNTAX",
        `This file can't be parsed, and would break the whole bundle: ${message}`,
        {
          file: fatal.path,
          line,
          hint: "Fix it, with `dtspm override` if it isn't yours, or name only the other typings.",
        },
      );
    }
    const reasons = new Map<string, [string, string]>();
    for (const [specifier, source] of subpaths) {
      if (this.units.has(source.path) || reasons.has(source.path) || this.ambient.has(specifier)) continue;
      const added = this.#closure([source]);
      const reason = added.some((unit) => broken.includes(unit)) ? "has a syntax error" : this.#objection(added);
      if (reason) reasons.set(source.path, [specifier, reason]);
      else this.#add(added);
    }
    return [...reasons].filter(([path]) => !this.units.has(path)).map(([, reason]) => reason);
  }

  /** What a file needs and nothing provides. An import under `@ts-ignore` is an optional one. */
  unresolvedIn({ text, references }: Unit): string[] {
    const isExcused = ({ form, specifier, start }: Reference): boolean =>
      form === "augmentation" ||
      form === "bare" ||
      [...this.ambient].some((name) => name === specifier || starOf(name, specifier) !== undefined) ||
      /@ts-(?:ignore|expect-error)/.test(text.slice(0, start).split("\n").at(-2) ?? "");
    return references.filter((it) => !it.target && !(it.kind === "module" && isExcused(it))).map((it) => it.specifier);
  }

  /** The last of the files is the subpath's own. */
  #objection(added: Unit[]): string | undefined {
    const augments = ({ references }: Unit): boolean => references.some(({ form }) => form === "augmentation");
    const clash = added
      .flatMap(({ globalVariables }) => globalVariables)
      .find((name) => [...this.units.values()].some(({ globalVariables }) => globalVariables.includes(name)));
    const [missing] = added.flatMap((unit) => this.unresolvedIn(unit));
    if (added.some(({ isModule, affectsGlobals }) => !isModule && affectsGlobals)) return "declares globals";
    if (!added.at(-1)?.hasExports && added.some((unit) => unit.affectsGlobals || augments(unit)))
      return "only changes other types";
    return clash ? `declares the global ${clash} again` : missing && `needs ${missing}`;
  }

  #add(added: Unit[]): void {
    for (const unit of added) this.units.set(unit.path, unit);
  }

  /** What the entries load beyond the files that are in. The stack is explicit: chains of imports can be very long. */
  #closure(entries: BundleSource[]): Unit[] {
    const found: Unit[] = [];
    const seen = new Set<string>();
    const pending: { unit?: Unit; next: BundleSource[] }[] = [{ next: entries.toReversed() }];
    // An augmentation doesn't load what it augments, and a module loses to a script that declares its name.
    const isLoaded = ({ form, kind, specifier }: Reference, target: BundleSource): boolean =>
      form !== "augmentation" && !(kind === "module" && this.ambient.has(specifier) && this.#load(target).isModule);
    for (let top = pending.at(-1); top; top = pending.at(-1)) {
      const source = top.next.pop();
      if (!source) {
        pending.pop();
        if (top.unit) found.push(top.unit);
      } else if (!this.units.has(source.path) && !seen.has(source.path)) {
        seen.add(source.path);
        const unit = this.#load(source);
        const next = unit.references.flatMap((it) => (it.target && isLoaded(it, it.target) ? it.target : []));
        pending.push({ unit, next: next.reverse() });
      }
    }
    return found;
  }

  #load(source: BundleSource): Unit {
    return remember(this.#read, source.path, () => {
      const text = (this.#files.text(source.path) ?? "").replace(/\r\n?/g, "\n");
      // A UMD global is kept apart, since it gives way to the others.
      const scan = scanSource(text.replace(/(?<=\bexport\s+as\s+)namespace/g, "_________"));
      const references = scan.references.map((it) => ({ ...it, target: this.#resolver.follow(it, source) }));
      return { ...source, ...scan, ...this.#reader.outline(text), text, references };
    });
  }
}
