import * as ts from "typescript/ast";
import { SymbolFlags, type Symbol as TypeSymbol } from "typescript/sync";
import type { EntryRequest } from "../../../compiler/uses/entry-files.ts";
import { INSTANCE } from "../../../compiler/uses/steps.ts";
import { declarationOf, type TypedProgram } from "../../../compiler/uses/typed-program.ts";
import type { ImportMode } from "../../../declarations/options.ts";
import { didYouMean } from "../../../support/suggest.ts";
import { listOf, plural } from "../../../support/text.ts";
import {
  type Absent,
  COMPUTED,
  type Observation,
  type Present,
  pathText,
  type SourceLine,
  withArticle,
} from "../library/observation.ts";
import type { VerifyContext } from "../project/verify-project.ts";
import { releaseOf, type Verdict } from "../report.ts";
import type { EntryComparison } from "../results.ts";
import { type DeclaredValue, isPrivateName } from "./declared.ts";

/** What every function, class or transpiled module has. */
const INCIDENTAL =
  /^(?:constructor|prototype|length|name|arguments|caller|super_|toString|valueOf|default|module\.exports)$/;

const NOT_COMPARED = "the members of a value whose type allows any, or that lies three levels down, aren't compared";

/** A value that lacks this many declared members for each that it has is not the one that its type describes. */
const MOSTLY = 5;

type Wording = Omit<Verdict, "name" | "specifier">;

/** One sign of a cause. Other members, entry points and ways of loading may show more of them. */
export interface Symptom {
  /** The same for all symptoms that one edit would cure. */
  cause: string;
  name: string;
  mode: ImportMode;
  at: ts.Node | SourceLine;
  /** The first symptom of a cause words the finding, given the names of them all. */
  describe(names: string[]): Verdict;
}

export interface Comparison extends VerifyContext {
  typed: TypedProgram;
  /** Held back until every entry point is compared, so that one cause makes one finding. */
  symptoms: Symptom[];
  /** For each declaration that is not at fault somewhere, one such place: `"ejs" under require`. */
  working: Map<string, string>;
  /** The library's. */
  name: string;
}

/** Compares the declarations of one entry point with what it gives under one way of loading it. */
export class EntryComparer {
  readonly counts: EntryComparison;
  readonly #context: Comparison;
  readonly #request: EntryRequest;
  readonly #release: string;

  constructor(context: Comparison, specifier: string, request: EntryRequest) {
    this.#context = context;
    this.#request = request;
    this.#release = releaseOf(context.name, request.library);
    this.counts = { specifier, mode: request.mode, matched: 0, absent: 0, undeclared: 0, unjudged: 0 };
  }

  /** Goes through a value that is present, or of which nothing is known, and through its members. */
  compare(declared: DeclaredValue, seen = this.#observe(declared.path)): EntryComparison {
    const { path, members } = declared;
    const isCounted =
      path.at(-1) !== INSTANCE && (path.length > 0 || declared.kind !== "object" || seen.state !== "present");
    if (seen.state === "undecided" && isCounted) this.#leaveOpen(declared, seen.reason);
    if (seen.state === "present") {
      if (isCounted) this.#count("matched");
      if (!this.#isOfKind(declared, seen)) return this.counts;
      this.#undeclared(declared, seen);
    }
    this.#mayWork(declared);
    const absent = new Map<DeclaredValue, Absent>();
    const others = new Map<DeclaredValue, Observation>();
    for (const member of members) {
      const inner = this.#observe(member.path);
      if (inner.state !== "absent") others.set(member, inner);
      else if (inner.isUnseen) this.#unseen(declared, member);
      else if (this.#mayBeLeftOut(member)) this.#mayWork(member);
      else if (inner.at === path.length) absent.set(member, inner);
    }
    // Faults come first, so that each is worded by its shortest path.
    this.#absent(declared, absent, [...others.keys()].filter((it) => it.path.at(-1) !== "default").length);
    for (const [member, inner] of others) this.compare(member, inner);
    return this.counts;
  }

  #observe(path: string[]): Observation {
    return this.#context.inspector.observe(this.#request, path);
  }

  #mayWork({ symbol }: DeclaredValue): void {
    this.#context.working.set(this.#idOf(symbol), `"${this.counts.specifier}" under ${this.counts.mode}`);
  }

  #count(outcome: "matched" | "absent" | "undeclared"): void {
    this.counts[outcome]++;
    this.#context.report.judged++;
  }

  #leaveOpen({ symbol }: DeclaredValue, reason: string, count = 1): void {
    this.counts.unjudged += count;
    this.#context.report.leaveOpen(this.#context.name, reason, this.#placeOf(symbol), count);
  }

  /** An optional member, or a setting: a variable that the library reads and leaves to its user to assign. */
  #mayBeLeftOut({ symbol, kind, path }: DeclaredValue): boolean {
    const { typed, inspector } = this.#context;
    if (typed.isOptional(symbol)) return true;
    const node = symbol.valueDeclaration?.resolve();
    const isConstant =
      node && ts.isVariableDeclaration(node)
        ? node.parent.flags & ts.NodeFlags.Const
        : typed.checker.isReadonlySymbol(symbol);
    const isVariable = symbol.flags & (SymbolFlags.Variable | SymbolFlags.Property) && !isConstant && kind !== "class";
    return !!isVariable && inspector.readsMember(this.#request, path.at(-1) as string);
  }

  /** Whatever else is wrong with the export shows under `require`. */
  #unseen(root: DeclaredValue, { path }: DeclaredValue): void {
    if (this.#observe(["default", ...path]).state === "present") this.#count("matched");
    this.#add(`unseen ${this.counts.specifier}`, root, path[0] as string, (names) => ({
      code: "unseen-export",
      message: `Node won't find ${plural(names.length, "named export")} of "${this.counts.specifier}": ${listOf(names)}.`,
      evidence: [
        "The library is CommonJS, and Node's scan of its text doesn't find these names. The types let an ES module import them.",
      ],
      hint: "Users need the default import. The library could assign each as exports.name, or offer an ES module.",
    }));
  }

  /** Members that are all declared in the same wrong place have one cause. */
  #absent(owner: DeclaredValue, absent: Map<DeclaredValue, Absent>, others: number): void {
    const isAt = ({ path }: DeclaredValue, ...steps: string[]): boolean =>
      this.#observe([...owner.path, ...steps, ...path.slice(-1)]).state === "present";
    const onInstances = [...absent.keys()].filter((it) => isAt(it, INSTANCE) || isAt(it, "default", INSTANCE));
    for (const [member, seen] of absent) {
      const key = member.path.at(-1) as string;
      const code = owner.path.length === 0 ? "missing-export" : "missing-member";
      const evidence = [`${this.#context.report.seenIn(seen)} has no ${this.#memberText(member.path)}.`];
      const misplaced = (cause: string, where: string, hint: string): void =>
        this.#add(cause, absent.size > 1 ? owner : member, key, (names) => ({
          code,
          message: `${this.#label(owner.path)} is declared to have ${listOf(names)}, which in ${this.#release} ${where}.`,
          evidence,
          hint,
        }));
      this.#count("absent");
      if (key !== "default" && 2 * onInstances.length > absent.size) {
        const hint = "Declare the value as a class, and these as the members of its instances.";
        misplaced(`instance ${this.#valueOf(owner)}`, "only its instances have", hint);
      } else if (isAt(member, "default")) {
        const hint = `Keep them for the default export, in declarations of their own for ${this.counts.mode}.`;
        misplaced(`default ${this.#idOf(owner.symbol)}`, "only its default export has", hint);
      } else if (absent.size > MOSTLY * Math.max(others, 1)) {
        const hint = "The type describes another value, or another release: give this one its own.";
        misplaced(`other ${this.#valueOf(owner)}`, "it lacks", hint);
      } else {
        const isExport = this.#memberText(member.path) === key;
        this.#add(`absent ${this.#idOf(member.symbol)}`, member, key, () => ({
          code: !isExport ? "missing-member" : key === "default" ? "wrong-default" : "missing-export",
          message: `${this.#label(member.path)} is declared, but doesn't exist in ${this.#release}.`,
          evidence,
          hint:
            this.#ifItWorks(member) ??
            didYouMean(key, seen.keys) + this.#removal(member, isExport && key === "default"),
        }));
      }
    }
  }

  #removal({ symbol }: DeclaredValue, isDefault: boolean): string {
    if (isDefault)
      return this.#context.inspector.isCommonJs(this.#request)
        ? "Declare what module.exports is with export =."
        : "Remove the default export. If none is written, the declarations count as CommonJS: give the ES module a .d.mts file.";
    if (symbol.flags & (SymbolFlags.Type | SymbolFlags.Namespace))
      return "Code may use it as a type: declare only that.";
    const isOfInterface = symbol.declarations[0]?.resolve()?.parent.kind === ts.SyntaxKind.InterfaceDeclaration;
    return isOfInterface ? "Remove it, unless another value of this interface has it." : "Remove it.";
  }

  /** Changing a declaration that is right for another entry point, or the other way of loading, would break its users. */
  #ifItWorks({ symbol }: DeclaredValue): string | undefined {
    const place = this.#context.working.get(this.#idOf(symbol));
    return place && `Code may rely on it for ${place}, so keep it there, and declare this value separately.`;
  }

  #isOfKind(declared: DeclaredValue, seen: Present): boolean {
    const { path, kind } = declared;
    const { inspector, report } = this.#context;
    // A plain function can stand for a class.
    if (!kind || !seen.kind || kind === seen.kind || (kind === "class" && seen.kind === "function")) return true;
    // What an instance holds depends on the arguments that it was made with.
    if ((path.includes(INSTANCE) && seen.kind !== "function") || inspector.mayChange(this.#request, path)) return true;
    const real = withArticle(seen.kind);
    const hint =
      seen.keys.includes("default") && seen.kind === "object"
        ? "The value is in its .default: declare a default export, in a CommonJS declaration file."
        : `Declare it as ${real}${declared.members.length > 0 ? ", and keep the members that it has" : ""}.`;
    this.#add(`kind ${this.#valueOf(declared)} ${real}`, declared, real, () => ({
      code: this.#request.mode === "import" && path.join() === "default" ? "wrong-default" : "wrong-kind",
      message: `${this.#label(path)} is declared as ${withArticle(kind)}, but is ${real}.`,
      evidence: [`${report.seenIn(seen)} gives ${real}.`],
      hint: this.#ifItWorks(declared) ?? hint,
    }));
    return false;
  }

  #undeclared(declared: DeclaredValue, seen: Present): void {
    const { path, names, members } = declared;
    const { inspector, report } = this.#context;
    // The default import of CommonJS has the same members as the module, which are listed once.
    const hasDefault = this.#request.mode === "import" && members.some((it) => it.path.join() === "default");
    if (hasDefault && inspector.isCommonJs(this.#request)) return;
    // An instance's fields are its own business; its methods are API.
    const keys = (path.at(-1) === INSTANCE ? (seen.methods ?? []) : seen.keys).filter(
      (key) => !names?.has(key) && !isPrivateName(key) && !INCIDENTAL.test(key) && !seen.privateKeys?.includes(key),
    );
    if (seen.isPartial && this.#memberText(path) === "") this.#leaveOpen(declared, COMPUTED);
    if (declared.isOpen && keys.length > 0) this.#leaveOpen(declared, NOT_COMPARED, keys.length);
    for (const key of names && !declared.isOpen ? new Set(keys) : []) {
      const inner = [...path, key];
      this.#count("undeclared");
      this.#add(`undeclared ${this.#valueOf(declared)} ${key}`, declared, key, () => ({
        code: "undeclared",
        member: this.#memberText(inner),
        message: `${this.#label(inner)} exists in ${this.#release}, but isn't declared.`,
        evidence: [`${report.seenIn(seen)} has it.`],
        hint: `Declare it, or leave such findings out with --silence undeclared.`,
      }));
    }
  }

  #add(cause: string, { symbol, path }: DeclaredValue, name: string, word: (names: string[]) => Wording): void {
    const { specifier, mode } = this.counts;
    const base = { name: this.#context.name, specifier, member: this.#memberText(path) || undefined };
    const describe = (names: string[]): Verdict => ({ ...base, ...word(names) });
    this.#context.symptoms.push({ cause, name, mode, at: this.#placeOf(symbol), describe });
  }

  #placeOf(symbol: TypeSymbol | undefined): ts.Node | SourceLine {
    const node = declarationOf(symbol);
    return node && ts.isSourceFile(node)
      ? { file: node.fileName, line: 1 }
      : (node ?? { file: this.#request.library.folder });
  }

  /** Names a value alike under both ways of loading, although a module has a symbol of its own under each. */
  #valueOf({ path, symbol }: DeclaredValue): string {
    const isWhole = path.every((step) => step === "default" || step === INSTANCE);
    return `${isWhole ? this.counts.specifier : this.#idOf(symbol)} ${path.at(-1) === INSTANCE}`;
  }

  /** The same for all symbols of one declaration, such as the members of a generic type's instances. */
  #idOf(symbol: TypeSymbol | undefined): string {
    const [first] = symbol?.declarations ?? [];
    return first ? `${first.path} ${first.index}` : `${symbol?.id}`;
  }

  /** The default import of CommonJS is what `require` gives, so that both name a member in the same way. */
  #memberText(path: string[]): string {
    const isWhole =
      this.#request.mode === "import" && path[0] === "default" && this.#context.inspector.isCommonJs(this.#request);
    return pathText("", isWhole ? path.slice(1) : path);
  }

  #label(path: string[]): string {
    const member = this.#memberText(path);
    return member === ""
      ? `"${this.counts.specifier}"`
      : `${this.counts.specifier}${member[0] === "#" ? "" : "."}${member}`;
  }
}
