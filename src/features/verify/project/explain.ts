// The wording of a project's findings: what fails, the evidence from both sides, and the remedy.
import type * as ts from "typescript/ast";
import { SymbolFlags } from "typescript/sync";
import { type EntryProblem, type EntryRequest, ignoresEsModuleMark } from "../../../compiler/uses/entry-files.ts";
import type { LibraryImport, Reference } from "../../../compiler/uses/references.ts";
import { declarationOf, type TypedProgram } from "../../../compiler/uses/typed-program.ts";
import { isTypesPackage } from "../../../support/package-names.ts";
import { isWithin } from "../../../support/paths.ts";
import { asString } from "../../../support/records.ts";
import { didYouMean } from "../../../support/suggest.ts";
import { listOf } from "../../../support/text.ts";
import { compareLines, lineOf } from "../../../support/versions.ts";
import { toIdentifier } from "../../generate/identifiers.ts";
import type { LibraryInspector } from "../library/inspector.ts";
import { type Absent, type Present, pathText } from "../library/observation.ts";
import type { Verdict, VerifyReport } from "../report.ts";
import { missingSubpath, releaseOf } from "../subpaths.ts";

export class Explainer {
  readonly #typed: TypedProgram;
  readonly #inspector: LibraryInspector;
  readonly #report: VerifyReport;

  constructor(typed: TypedProgram, inspector: LibraryInspector, report: VerifyReport) {
    this.#typed = typed;
    this.#inspector = inspector;
    this.#report = report;
  }

  subpath(source: LibraryImport, request: EntryRequest, problem: EntryProblem): Verdict {
    const declaration = declarationOf(source.module);
    const verdict = missingSubpath(source.name, request, problem, this.#remedy(source, request, declaration));
    return { ...verdict, evidence: [...this.#declared(declaration), ...verdict.evidence] };
  }

  absent(reference: Reference, request: EntryRequest, seen: Absent): Verdict {
    const { source, path, symbol } = reference;
    const { name, specifier } = source;
    const key = path.at(-1) as string;
    const declaration = declarationOf(symbol);
    const declared = this.#declared(declaration);
    const local = toIdentifier(name);
    const { member, label } = namesOf(reference);
    const base = { name, specifier, member };
    const file = this.#report.cite({ file: seen.file });
    if (seen.isUnseen) {
      const evidence = [...declared, `${file} is CommonJS, and Node's scan of its text finds no export of that name.`];
      const hint = `Use the default import: import ${local} from "${specifier}"; const { ${key} } = ${local};`;
      return {
        ...base,
        code: "unseen-export",
        message: `Node won't find the named export ${key} in "${specifier}".`,
        evidence,
        hint,
      };
    }
    const lacks = `${this.#report.seenIn(seen)} has no ${path.length === 1 ? `export ${key}` : member}.`;
    const evidence = [...declared, lacks];
    const misplaced = this.#misplacedDefault(reference, request);
    if (misplaced)
      return { ...base, code: "wrong-default", evidence: [...evidence, ...interopOf(request)], ...misplaced };
    const isClass = symbol !== undefined && (symbol.flags & SymbolFlags.Class) !== 0;
    const isDefaultOnly = this.#isPresent(request, ["default", ...path]) && source.syntax === "import";
    const hint = isDefaultOnly
      ? `It is a member of the default export: import ${local} from "${specifier}"; ${local}.${member}`
      : `${didYouMean(key, seen.keys)}${isClass ? `Use ${key} only as a type. ` : ""}${this.#remedy(source, request, declaration)}`;
    const isExport = member === key;
    const message = `${label} ${symbol ? "is declared, but doesn't" : "doesn't"} exist in ${releaseOf(name, request.library)}.`;
    return { ...base, code: isExport ? "missing-export" : "missing-member", message, evidence, hint };
  }

  /** A value that is called, or used with `new`, and can't be. */
  uncallable(reference: Reference, request: EntryRequest, seen: Present): Verdict {
    const { source, path, symbol } = reference;
    const { name, specifier } = source;
    const { member, label } = namesOf(reference);
    const declaration = declarationOf(symbol);
    const isDefault = source.syntax === "import" && path.join() === "default";
    const what =
      seen.kind === "class"
        ? "a class, which needs new"
        : `${seen.kind === "object" ? "an" : "a"} ${seen.kind}, which can't be called`;
    const remedy =
      seen.kind === "class"
        ? "Use new."
        : seen.keys.includes("default")
          ? "Use its .default, which is what the types describe."
          : "";
    return {
      code: isDefault && ignoresEsModuleMark(request) ? "wrong-default" : "wrong-kind",
      name,
      specifier,
      member,
      message: `${isDefault ? `The default import of "${specifier}"` : label} is ${what}.`,
      evidence: [
        ...this.#declared(declaration),
        `${this.#report.seenIn(seen)} gives ${what.split(",")[0]}${seen.keys.length > 0 && seen.kind === "object" ? ` with ${listOf(seen.keys)}` : ""}.`,
      ],
      hint: remedy
        ? `${remedy} \`dtspm override ${name}\` lets you correct the types.`
        : this.#remedy(source, request, declaration),
    };
  }

  /** A default import that is a transpiled module's exports, and is used as the value in their `default`. */
  wrapper({ source, symbol }: Reference, request: EntryRequest, seen: Present): Verdict {
    const { name, specifier } = source;
    const local = toIdentifier(name);
    return {
      code: "wrong-default",
      name,
      specifier,
      member: "default",
      message: `The default import of "${specifier}" is all of its exports, and not the value that the types describe.`,
      evidence: [
        ...this.#declared(declarationOf(symbol)),
        `${this.#report.seenIn(seen)} is CommonJS, and has the value in exports.default.`,
        ...interopOf(request),
      ],
      hint: `Take its .default: import ${local} from "${specifier}"; const value: typeof ${local} = (${local} as any).default ?? ${local};`,
    };
  }

  readOnly(reference: Reference, request: EntryRequest, seen: Present, owner: string): Verdict {
    const { name, specifier } = reference.source;
    const { member, label } = namesOf(reference);
    return {
      code: "read-only-member",
      name,
      specifier,
      member,
      message: `${label} has only a getter in ${releaseOf(name, request.library)}, so this assignment throws.`,
      evidence: [
        ...this.#declared(declarationOf(reference.symbol)),
        `${this.#report.seenIn(seen)} gives it no setter.`,
      ],
      hint: `Keep the value elsewhere, or use Object.defineProperty(${owner}, "${reference.path.at(-1)}", { value, configurable: true }).`,
    };
  }

  /** Node's default import of CommonJS is `module.exports`, whatever `__esModule` and the types say. */
  #misplacedDefault({ source, path }: Reference, request: EntryRequest): Pick<Verdict, "message" | "hint"> | undefined {
    const { specifier, name } = source;
    if (!ignoresEsModuleMark(request) || path[0] !== "default") return undefined;
    const local = toIdentifier(name);
    const subject = `The default import of "${specifier}"`;
    if (path.length === 1) {
      return {
        message: `"${specifier}" has no default export.`,
        hint: `Use named imports, or import * as ${local} from "${specifier}".`,
      };
    }
    if (path.length > 2 || !this.#inspector.isCommonJs(request)) return undefined;
    const override = `\`dtspm override ${name}\` lets you correct the types.`;
    if (path[1] === "default")
      return {
        message: `${subject} is the value itself, and has no .default.`,
        hint: `Leave .default out. ${override}`,
      };
    if (!this.#isPresent(request, ["default", ...path])) return undefined;
    return {
      message: `${subject} is all of its exports, and ${path[1]} is a member of their .default.`,
      hint: `Use ${local}.default.${path[1]}. ${override}`,
    };
  }

  #isPresent(request: EntryRequest, path: string[]): boolean {
    return this.#inspector.observe(request, path).state === "present";
  }

  #declared(declaration: ts.Node | undefined): string[] {
    if (!declaration) return [];
    const types = this.#typed.packageOf(declaration.getSourceFile().fileName);
    const name = asString(types?.manifest.name) ?? "";
    return [
      `${types && isTypesPackage(name) ? `${releaseOf(name, types)} declares it` : "It is declared"} at ${this.#report.cite(declaration)}.`,
    ];
  }

  #remedy({ name }: LibraryImport, { library }: EntryRequest, declaration: ts.Node | undefined): string {
    const file = declaration?.getSourceFile().fileName;
    if (!file) return `Check the name against what ${name} offers.`;
    const types = this.#typed.packageOf(file);
    const isPublished = isTypesPackage(asString(types?.manifest.name) ?? "");
    const override = `\`dtspm override ${name}\` lets you correct`;
    if (isWithin(library.folder, file)) return `A later ${name} may mend its types. Until then, ${override} them.`;
    if (!isPublished) return `Correct ${this.#report.cite({ file })}, or use the release of ${name} that it describes.`;
    const order = types?.version && library.version ? compareLines(types.version, library.version) : 0;
    if (order === 0 || !types?.version || !library.version)
      return `The types are for this release and are wrong: ${override} them.`;
    const matching = `use the types for ${lineOf(library.version)} if there are any (\`dtspm check\` looks)`;
    return order > 0
      ? `The types are for ${name} ${lineOf(types.version)}: upgrade to that, or ${matching}.`
      : `The types are for the older ${name} ${lineOf(types.version)}: ${matching}, or else ${override} them.`;
  }
}

const interopOf = ({ isBundled, bundlerLikeNode }: EntryRequest): string[] =>
  isBundled
    ? [`In an ES module, ${bundlerLikeNode} follows Node: the default import of CommonJS is module.exports.`]
    : [];

/** A default import's members read as the module's own, as users write them. */
function namesOf({ source, path }: Reference): { member: string; label: string } {
  const inner = source.syntax === "import" && path[0] === "default" && path.length > 1 ? path.slice(1) : path;
  return { member: pathText("", inner), label: pathText(source.specifier, inner) };
}
