// Writes declaration files into one. A script keeps its text, and a module becomes a `declare module` block. Inside one,
// `global {}` and `module "x" {}` augment just as they do in a file of their own.
import { directivesOf } from "../../declarations/directives.ts";
import { isRelativeSpecifier } from "../../declarations/resolver.ts";
import { leadingComments } from "../../declarations/tokens.ts";
import { isKept } from "../../declarations/unpack.ts";
import { isDeclarationFile } from "../../support/paths.ts";
import { asString, remember } from "../../support/records.ts";
import { compareText } from "../../support/text.ts";
import type { Graph, Unit } from "./graph.ts";
import { ALLOW_ASSIGNMENT, type DeclarationReader, type Edit } from "./reader.ts";
import type { BundleResolver, BundleSource, Package } from "./resolver.ts";

/** The first line of a bundle, by which a later run knows that it may replace the file. */
export const BUNDLE_HEADER = "// Written by `dtspm bundle`. The next run replaces this file, and any edit with it.";
/** Starts the name of every module that only other modules of the bundle import. */
const INNER_PREFIX = "dtspm:";
/** Takes the place of a script or a stylesheet in `import "name"`. */
const EMPTY = `${INNER_PREFIX}empty`;

export class Emitter {
  readonly packages: Package[];
  readonly #graph: Graph;
  readonly #resolver: BundleResolver;
  /** By path, the specifiers that the project imports a file by. The first is its own; the others forward to it. */
  readonly #specifiers = new Map<string, string[]>();
  /** The paths of the files that have one made-up name, as two copies of a release do. */
  readonly #namesakes = new Map<string, string[]>();

  /** A dependency keeps its real name too, so that code can augment it, but only the `asked` get every spelling. */
  constructor(graph: Graph, resolver: BundleResolver, asked: Set<Package>) {
    this.#graph = graph;
    this.#resolver = resolver;
    this.packages = [...new Set([...graph.units.values()].flatMap(({ owner }) => owner ?? []))];
    const name = (specifier: string, source: BundleSource | undefined, hasAll: boolean): void => {
      if (!source || !graph.units.has(source.path) || graph.ambient.has(specifier)) return;
      const list = remember(this.#specifiers, source.path, () => []);
      if (list.length === 0 || (hasAll && !list.includes(specifier))) list.push(specifier);
    };
    for (const owner of this.packages)
      for (const [specifier, source] of resolver.specifiersOf(owner)) name(specifier, source, asked.has(owner));
    for (const [specifier, source] of resolver.mapped) name(specifier, source, true);
  }

  text(reader: DeclarationReader): string {
    const units = [...this.#graph.units.values()];
    const libs = units.flatMap(({ text }) => directivesOf(text)).filter(({ kind }) => kind === "lib");
    const lines = libs.map(({ specifier }) => `/// <reference lib=${quote(specifier.toLowerCase())} />\n`);
    const bodies = units.map((unit) => this.#unitText(unit));
    const parts = [
      `${BUNDLE_HEADER}\n${[...new Set(lines)].sort().join("")}`,
      ...notices(this.packages),
      this.#umdGlobals(units, reader),
      bodies.some((body) => body.includes(EMPTY)) && block(EMPTY, ""),
      ...bodies,
    ];
    return parts.filter(Boolean).join("\n");
  }

  #nameOf(source: BundleSource): string {
    const [specifier] = this.#specifiers.get(source.path) ?? [];
    if (specifier) return specifier;
    const name = INNER_PREFIX + this.#resolver.labelOf(source).replaceAll("*", "_");
    const paths = remember(this.#namesakes, name, () => []);
    const count = paths.indexOf(source.path) + 1 || paths.push(source.path);
    return count === 1 ? name : `${name}#${count}`;
  }

  #unitText(unit: Unit): string {
    const name = this.#nameOf(unit);
    const edits = this.#editsOf(unit).sort((a, b) => a.start - b.start);
    const pieces = edits.map(({ start, text }, at) => unit.text.slice(edits[at - 1]?.end, start) + text);
    const body = (pieces.join("") + unit.text.slice(edits.at(-1)?.end))
      .replace(/^#!.*|\/\/# sourceMappingURL=[^\s"`*]*\s*$/g, "")
      .trim();
    const heading = `// ${oneLine(this.#resolver.labelOf(unit))}\n`;
    const specifiers = this.#specifiers.get(unit.path) ?? [];
    // A script has no module, but `import "name"` needs one.
    if (!unit.isModule) return `${heading}${body}\n${specifiers.map((other) => block(other, "")).join("")}`;
    const forwarding =
      unit.whole === "export ="
        ? ` import m = require(${quote(name)}); ${ALLOW_ASSIGNMENT}export = m; `
        : ` export * from ${quote(name)}; ${unit.whole ? `export { default } from ${quote(name)}; ` : ""}`;
    const forwarders = specifiers.slice(1).map((other) => block(other, forwarding));
    return heading + block(name, `\n${body}\n`) + forwarders.join("");
  }

  #editsOf({ text, edits, references }: Unit): Edit[] {
    const renames = references.flatMap(({ kind, form, specifier, target, start, end }) => {
      const rename = (name: string): Edit => ({ start: start - 1, end: end + 1, text: quote(name) });
      if (kind !== "module" || this.#graph.ambient.has(specifier)) return [];
      const unit = target && this.#graph.units.get(target.path);
      if (form === "bare" && !unit?.isModule) return rename(EMPTY);
      if (target && (unit || form === "augmentation")) return rename(this.#nameOf(target));
      // A relative name is not allowed in an ambient module. With a prefix, a pattern such as `*.css` still fits it.
      return isRelativeSpecifier(specifier) ? rename(INNER_PREFIX + specifier) : [];
    });
    const directives = leadingComments(text)
      .filter((comment) => /^\/\/\/\s*<(?:reference|amd-)/.test(comment.text))
      .map(({ start, end }) => ({ start, end: end + 1, text: "" }));
    return [...edits, ...renames, ...directives];
  }

  /**
   * `export as namespace` is only allowed in a file of its own. An alias in the global scope does the same, and has to go
   * through a second module: `import x = y` takes a bare name only if it is a namespace. A UMD global gives way to any
   * other global of its name. Among rivals, the one with the plainest specifier wins.
   */
  #umdGlobals(units: Unit[], reader: DeclarationReader): string {
    const rank = ({ path }: Unit): number => this.#specifiers.get(path)?.[0]?.length ?? Number.MAX_SAFE_INTEGER;
    const globals = new Map<string, Unit>();
    for (const unit of units.filter(({ isModule }) => isModule).sort((a, b) => rank(a) - rank(b)))
      for (const name of unit.umdGlobals) remember(globals, name, () => unit);
    const taken = units.flatMap(({ globalNames, globalTypes }) => [...globalNames, ...globalTypes]);
    for (const name of [...taken, ...reader.standardGlobals([...globals.keys()])]) globals.delete(name);
    if (globals.size === 0) return "";
    const holder = `${INNER_PREFIX}umd`;
    const imports = [...globals].map(([name, it]) => `export import ${name} = require(${quote(this.#nameOf(it))});\n`);
    const aliases = [...globals.keys()].map((name) => `export import ${name} = __umd.${name};\n`);
    const body = `\nimport __umd = require(${quote(holder)});\nglobal {\n${aliases.join("")}}\n`;
    return `// UMD globals\n${block(holder, `\n${imports.join("")}`)}${block(`${holder}/globals`, body)}`;
  }
}

/** A comment for each licence text, naming the packages that come with it. Minifiers keep comments of this form. */
function notices(packages: Package[]): string[] {
  const holders = new Map<string, Set<string>>();
  for (const { label, shape } of packages.toSorted((a, b) => compareText(a.label, b.label))) {
    const text = shape
      .list()
      .filter((path) => !path.includes("/") && path !== "package.json" && !isDeclarationFile(path) && isKept(path))
      .map((path) => (shape.read?.(path) ?? "").replace(/\r\n?/g, "\n").trimEnd())
      .join("\n\n");
    const licence = asString(shape.manifest.license);
    remember(holders, text, () => new Set()).add(oneLine(label + (licence ? ` (${licence})` : "")));
  }
  return [...holders]
    .map(([text, labels]) => [[...labels].join("\n"), text].filter(Boolean).join("\n\n").replaceAll("*/", "* /"))
    .map((notice) => `/*!\n${notice}\n*/\n`);
}

const block = (name: string, body: string): string => `declare module ${quote(name)} {${body}}\n`;
const quote = (text: string): string => JSON.stringify(text);
const oneLine = (text: string): string => text.replace(/[\p{Cc}\u2028\u2029]/gu, " ");
