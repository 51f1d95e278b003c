import * as ts from "typescript/ast";
import { SymbolFlags } from "typescript/sync";
import type { EntryRequest } from "../../../compiler/uses/entry-files.ts";
import { INSTANCE } from "../../../compiler/uses/steps.ts";
import { declarationOf, type TypedProgram } from "../../../compiler/uses/typed-program.ts";
import { didYouMean } from "../../../support/suggest.ts";
import { listOf, plural } from "../../../support/text.ts";
import { type Absent, type Present, pathText, type ValueKind } from "../library/observation.ts";
import type { VerifyContext } from "../project/verify-project.ts";
import type { Verdict } from "../report.ts";
import type { EntryComparison } from "../results.ts";
import { releaseOf } from "../subpaths.ts";
import { type DeclaredValue, isPrivateName } from "./declared.ts";

/** What every function, class or transpiled module has. */
const INCIDENTAL = new Set([
  "constructor",
  "prototype",
  "length",
  "name",
  "arguments",
  "caller",
  "super_",
  "default",
  "module.exports",
]);

/** Compares the declarations of one entry point with what it gives under one way of loading it. */
export class EntryComparer {
  readonly counts: EntryComparison;
  readonly #context: VerifyContext;
  readonly #typed: TypedProgram;
  readonly #name: string;
  readonly #request: EntryRequest;
  readonly #unseen: DeclaredValue[] = [];

  constructor(context: VerifyContext, typed: TypedProgram, name: string, specifier: string, request: EntryRequest) {
    this.#context = context;
    this.#typed = typed;
    this.#name = name;
    this.#request = request;
    this.counts = { specifier, mode: request.mode, matched: 0, absent: 0, undeclared: 0, unjudged: 0 };
  }

  compare(root: DeclaredValue): EntryComparison {
    this.#visit(root);
    const { specifier } = this.counts;
    const names = this.#unseen.map(({ path }) => path[0] as string);
    if (names.length > 0) {
      this.#add(root, {
        code: "unseen-export",
        message: `Node won't find ${plural(names.length, "named export")} of "${specifier}": ${listOf(names)}.`,
        evidence: [
          "The library is CommonJS, and Node's scan of its text doesn't find these names. The types let an ES module import them.",
        ],
        hint: "Users need the default import. The library could assign each as exports.name, or offer an ES module.",
      });
    }
    return this.counts;
  }

  #visit(declared: DeclaredValue): void {
    const { inspector, report } = this.#context;
    const { path, symbol, members } = declared;
    let seen = inspector.observe(this.#request, path);
    if (seen.state === "absent" && seen.isUnseen) {
      this.#unseen.push(declared);
      seen = inspector.observe(this.#request, ["default", ...path]);
      // Whatever else is wrong with it shows under `require`.
      if (seen.state === "present") this.#count("matched");
      return;
    }
    const isCounted =
      path.at(-1) !== INSTANCE && (path.length > 0 || declared.kind !== "object" || seen.state !== "present");
    if (seen.state === "absent") {
      if (seen.at === path.length - 1 && !this.#mayBeLeftOut(declared)) this.#absent(declared, seen);
      return;
    }
    if (seen.state === "undecided" && isCounted) {
      this.counts.unjudged++;
      report.leaveOpen(this.#name, seen.reason, declarationOf(symbol) ?? { file: this.#request.library.folder });
    }
    if (seen.state === "present") {
      if (isCounted) this.#count("matched");
      if (!this.#isOfKind(declared, seen)) return;
      this.#undeclared(declared, seen);
    }
    for (const member of members) this.#visit(member);
  }

  #count(outcome: "matched" | "absent" | "undeclared"): void {
    this.counts[outcome]++;
    this.#context.report.judged++;
  }

  /** An optional member, or a setting: a variable that the library reads and leaves to its user to assign. */
  #mayBeLeftOut({ symbol, kind, path }: DeclaredValue): boolean {
    if (this.#typed.isOptional(symbol)) return true;
    const node = symbol.valueDeclaration?.resolve();
    const isConstant =
      node && ts.isVariableDeclaration(node)
        ? node.parent.flags & ts.NodeFlags.Const
        : this.#typed.checker.isReadonlySymbol(symbol);
    const isVariable = symbol.flags & (SymbolFlags.Variable | SymbolFlags.Property) && !isConstant && kind !== "class";
    return !!isVariable && this.#context.inspector.readsMember(this.#request, path.at(-1) as string);
  }

  #absent(declared: DeclaredValue, seen: Absent): void {
    const { path, symbol } = declared;
    const key = path.at(-1) as string;
    const member = this.#memberText(path);
    const isDefault = key === "default" && member === key;
    this.#count("absent");
    const advice = isDefault
      ? this.#context.inspector.isCommonJs(this.#request)
        ? "Declare what module.exports is with export =."
        : "Remove the default export. If none is written, the declarations count as CommonJS: give the ES module a .d.mts file."
      : symbol.flags & SymbolFlags.Class
        ? "Declare it as an interface if it is only a type, or else remove it."
        : "Remove it, or mark it optional.";
    this.#add(declared, {
      code: isDefault ? "wrong-default" : member === key ? "missing-export" : "missing-member",
      message: `${this.#label(path)} is declared, but doesn't exist in ${releaseOf(this.#name, this.#request.library)}.`,
      evidence: [`${this.#context.report.seenIn(seen)} has no ${member}.`],
      hint: didYouMean(key, seen.keys) + advice,
    });
  }

  #isOfKind(declared: DeclaredValue, seen: Present): boolean {
    const { path, kind } = declared;
    const { inspector, report } = this.#context;
    // What an instance holds depends on the arguments that it was made with.
    if (!kind || !seen.kind || fits(kind, seen.kind)) return true;
    if ((path.includes(INSTANCE) && seen.kind !== "function") || inspector.mayChange(this.#request, path)) return true;
    const isDefault = this.#request.mode === "import" && path.join() === "default";
    this.#add(declared, {
      code: isDefault ? "wrong-default" : "wrong-kind",
      message: `${this.#label(path)} is declared as ${withArticle(kind)}, but is ${withArticle(seen.kind)}.`,
      evidence: [`${report.seenIn(seen)} gives ${withArticle(seen.kind)}.`],
      hint:
        seen.keys.includes("default") && seen.kind === "object"
          ? "The value is in its .default: declare a default export, in a CommonJS declaration file."
          : `Declare it as ${withArticle(seen.kind)}.`,
    });
    return false;
  }

  #undeclared(declared: DeclaredValue, seen: Present): void {
    const { path, names } = declared;
    const { inspector, report } = this.#context;
    // The default import of CommonJS has the same members as the module, which are listed once.
    if (
      !names ||
      (this.#request.mode === "import" &&
        path.length === 0 &&
        declared.members.some(({ path }) => path[0] === "default") &&
        inspector.isCommonJs(this.#request))
    )
      return;
    for (const key of seen.keys.filter((it) => !names.has(it) && !isPrivateName(it) && !INCIDENTAL.has(it))) {
      const inner = [...path, key];
      // An instance's fields are its own business; its methods are API.
      if (path.at(-1) === INSTANCE && !seen.methods?.includes(key)) continue;
      this.#count("undeclared");
      this.#add(declared, {
        code: "undeclared",
        member: this.#memberText(inner),
        message: `${this.#label(inner)} exists in ${releaseOf(this.#name, this.#request.library)}, but isn't declared.`,
        evidence: [`${report.seenIn(seen)} has it.`],
        hint: `Declare it, or leave such findings out with --silence undeclared.`,
      });
    }
  }

  #add({ symbol, path }: DeclaredValue, verdict: Omit<Verdict, "name" | "specifier">): void {
    const { specifier, mode } = this.counts;
    const node = declarationOf(symbol);
    const place = node && ts.isSourceFile(node) ? { file: node.fileName, line: 1 } : node;
    const member = this.#memberText(path) || undefined;
    this.#context.report.add(
      { name: this.#name, specifier, member, modes: [mode], ...verdict },
      place ?? { file: this.#request.library.folder },
    );
  }

  /** The default import of CommonJS is what `require` gives, so that both name a member in the same way. */
  #memberText(path: string[]): string {
    const isWhole =
      this.#request.mode === "import" && path[0] === "default" && this.#context.inspector.isCommonJs(this.#request);
    return pathText("", isWhole ? path.slice(1) : path);
  }

  #label(path: string[]): string {
    const member = this.#memberText(path);
    const isOfInstance =
      path[0] === INSTANCE || (path[0] === "default" && path[1] === INSTANCE && !member.startsWith("default"));
    return member === "" ? `"${this.counts.specifier}"` : `${this.counts.specifier}${isOfInstance ? "" : "."}${member}`;
  }
}

/** A plain function can stand for a class. */
function fits(declared: ValueKind, seen: ValueKind): boolean {
  return declared === seen || (declared === "class" && seen === "function");
}

const withArticle = (kind: ValueKind): string => `${kind === "object" ? "an" : "a"} ${kind}`;
