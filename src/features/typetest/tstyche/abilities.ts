// Whether a function can be called with some arguments is a question that only the compiler's own checks answer. So
// each such assertion is rewritten as the code that it speaks of, and the file is compiled once more.

import type { Diagnostic, Program, Type } from "../../../compiler/checker/compiler.ts";
import type { Span, SyntaxNode } from "../../../compiler/checker/syntax.ts";
import { own } from "../../../support/records.ts";
import { majorOf } from "../../../support/versions.ts";
import { type FileCheck, isInside } from "../file-check.ts";
import type { SuiteRun } from "../run-suite.ts";
import { type Operand, operandsOf, typeOfOperand } from "../verdicts.ts";
import type { Assertion } from "./matchers.ts";

/** The code that stands for an assertion: text, and between it the parts of the assertion that stay as they are. */
type Pieces = (string | Span)[];

/** Returns the code, or what is wrong with the way that the assertion is written. */
type Rewrite = (check: FileCheck, source: Operand, assertion: Assertion) => Pieces | string;

// "Element implicitly has an 'any' type because…": how the compiler says that a key in brackets doesn't exist.
const MISSING_KEY = [7015, 7017, 7052, 7053];

/** With what the subject can do when the code compiles. */
const ABILITIES: Record<string, [phrase: string, Rewrite]> = {
  toBeCallableWith: ["be called with these arguments", asCall("void ", "called")],
  toBeConstructableWith: ["be constructed with these arguments", asCall("void new ", "constructed")],
  toBeApplicable: ["be applied here", (check, source) => lacks(check, source, "called") ?? ["@", ...asValue(source)]],
  toHaveProperty: ["be read at this key", asProperty],
  toBeInstantiableWith: ["take these type arguments", asInstance],
  toAcceptProps: ["take these props", asElement],
};

const asValue = ({ node, isType }: Operand): Pieces => [isType ? "(undefined as any as " : "(", node, ")"];
const isNamed = ({ kind }: SyntaxNode): boolean => ["name", "member", "type reference", "instantiation"].includes(kind);

/** `void` in front keeps a line that follows one without a semicolon from being read as its arguments. */
function asCall(prefix: string, kind: "called" | "constructed"): Rewrite {
  return (check, source, { name, end }) =>
    lacks(check, source, kind) ?? [prefix, ...asValue(source), { start: name.end, end }];
}

function asProperty(check: FileCheck, source: Operand, { use }: Assertion): Pieces | string {
  const [key] = operandsOf(use);
  if (!key || !(typeOfOperand(check, key).flags & check.program.enums.TypeFlags.StringOrNumberLiteralOrUnique))
    return "The key must be one string, number or unique symbol.";
  if (!isObject(check.program, typeOfOperand(check, source))) return "Only an object type has properties to ask for.";
  return ["void ", ...asValue(source), "[", key.node, "]"];
}

function asInstance(_: FileCheck, { node, isType }: Operand, { use }: Assertion): Pieces | string {
  const [tuple] = use.typeArguments;
  if (!isNamed(node)) return "Give expect() the name of a generic type, class or function.";
  if (tuple?.kind !== "tuple") return "Write the type arguments as a tuple: .toBeInstantiableWith<[A, B]>().";
  const generic = node.lastName ? node : (node.children[0] ?? node);
  const given = tuple.children.length > 0 ? ["<", { start: tuple.start + 1, end: tuple.end - 1 }, ">"] : [];
  return [isType ? "void (undefined as any as " : "void (", generic, ...given, ")"];
}

function asElement(check: FileCheck, source: Operand, { use }: Assertion): Pieces | string {
  const [props] = use.arguments;
  if (!/\.[jt]sx$/.test(check.file)) return "toAcceptProps() works only in a .tsx file, with the `jsx` option set.";
  const isComponent = !lacks(check, source, "called") || !lacks(check, source, "constructed");
  if (!isComponent || !isNamed(source.node) || !/^[A-Z_$]/.test(check.textOf(source.node)))
    return "Give expect() a component, by a name that starts with a capital letter.";
  const attributes = (props?.kind === "object" ? props.children : [undefined]).map((member): Pieces => {
    if (member?.kind === "spread") return [" {", member, "}"];
    const [key, value] = member?.kind === "property" ? member.children : [];
    return value && (key?.kind === "name" || key?.kind === "string") ? [` ${key.value}={`, value, "}"] : [];
  });
  if (attributes.some((pieces) => pieces.length === 0))
    return "Write the props in place, as an object of `name: value` pairs and spreads.";
  const tag = source.isType ? ["void ((Component: ", source.node, ") => <Component"] : ["void (<", source.node];
  return [...tag, ...attributes.flat(), " />)"];
}

function lacks(check: FileCheck, source: Operand, kind: "called" | "constructed"): string | undefined {
  const type = typeOfOperand(check, source);
  const signatures = kind === "called" ? type.getCallSignatures() : type.getConstructSignatures();
  return signatures.length > 0 ? undefined : `What expect() was given can't be ${kind} at all.`;
}

function isObject(program: Program, type: Type): boolean {
  if (type.isUnionType()) return type.getTypes().every((member) => isObject(program, member));
  if (type.isIntersectionType()) return type.getTypes().some((member) => isObject(program, member));
  return program.kindOf(type) === "other" && !(type.flags & program.enums.TypeFlags.Unknown);
}

/** Sets the `trial` of each assertion about an ability. The rewritten texts of a whole suite compile together. */
export function tryAbilities(run: SuiteRun, files: { check: FileCheck; assertions: Assertion[] }[]): void {
  const { compiler, request } = run;
  const all = files.flatMap(({ check, assertions }) => rewrite(check, assertions) ?? []);
  const rewritten = new Map(all.map((one) => [one.file, one]));
  if (rewritten.size === 0) return;
  const { strict = majorOf(compiler.version) >= 6, noImplicitAny = strict } = request.options;
  const overlay = new Map(request.overlay);
  for (const { file, text } of rewritten.values()) overlay.set(file, text);
  // Without this option any key can be read from any object, and toHaveProperty would always pass.
  const options = noImplicitAny ? request.options : { ...request.options, noImplicitAny: true };
  const program = compiler.createProgram({ ...request, options, overlay });
  for (const error of program.diagnostics([...rewritten.keys()])) {
    const isImplicitAny = error.code >= 7000 && error.code < 8000 && !MISSING_KEY.includes(error.code);
    if (noImplicitAny || !isImplicitAny) rewritten.get(error.file ?? "")?.attribute(error);
  }
  program.close();
}

interface Rewritten {
  file: string;
  text: string;
  /** Gives an error of the new text to the innermost assertion around it, unless the old text had it too. */
  attribute(error: Diagnostic): void;
}

function rewrite(check: FileCheck, assertions: Assertion[]): Rewritten | undefined {
  const edits: (Span & { text: string })[] = [];
  const tried: (Span & { errors: Diagnostic[] })[] = [];
  for (const assertion of assertions) {
    const [phrase = "", write] = own(ABILITIES, assertion.name.value) ?? [];
    const pieces = assertion.source && write?.(check, assertion.source, assertion);
    const { start, end } = assertion.use;
    const errors: Diagnostic[] = [];
    assertion.trial = Array.isArray(pieces) ? { phrase, errors } : pieces;
    if (!Array.isArray(pieces)) continue;
    tried.push({ start, end, errors });
    // Only what lies between the kept parts is replaced, so an assertion inside one of them can be rewritten too.
    let edit = { start, end, text: "" };
    for (const piece of pieces) {
      if (typeof piece === "string") edit.text += piece;
      else {
        if (edit.text || edit.start < piece.start) edits.push({ ...edit, end: piece.start });
        edit = { start: piece.end, end, text: "" };
      }
    }
    if (edit.text || edit.start < end) edits.push(edit);
  }
  if (tried.length === 0) return undefined;
  let [text, done] = ["", 0];
  // Each edit, with where its text ends in the new file.
  const placed = edits
    .sort((a, b) => a.start - b.start || a.end - b.end)
    .map((edit) => {
      text += check.source.text.slice(done, edit.start) + edit.text;
      done = edit.end;
      return { ...edit, after: text.length };
    });
  const attribute = (error: Diagnostic): void => {
    const edit = placed.findLast((one) => one.after - one.text.length <= error.start);
    const start = edit ? edit.end + Math.max(-1, error.start - edit.after) : error.start;
    const isOld = check.errors.some((old) => old.start === start && old.code === error.code);
    if (!isOld) tried.findLast((span) => isInside(start, span))?.errors.push(error);
  };
  return { file: check.file, text: text + check.source.text.slice(done), attribute };
}
