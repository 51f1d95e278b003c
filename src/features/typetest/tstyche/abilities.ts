// Whether a function can be called with some arguments is a question that only the compiler's own checks answer. So
// each such assertion is rewritten as the code that it speaks of, and the file is compiled once more.
import type { Diagnostic, Program, Type } from "../../../compiler/checker/compiler.ts";
import type { Span, SyntaxNode } from "../../../compiler/checker/syntax.ts";
import { own } from "../../../support/records.ts";
import type { FileCheck } from "../file-check.ts";
import type { Assertion, Operand } from "./collect.ts";

/** The code that stands for an assertion: text, and between it the parts of the assertion that stay as they are. */
type Pieces = (string | Span)[];

interface Ability {
  /** What the subject can do when the code compiles. */
  phrase: string;
  /** The code, or what is wrong with the way that the assertion is written. */
  rewrite(check: FileCheck, assertion: Assertion, source: Operand): Pieces | string;
}

const asValue = ({ node, isType }: Operand): Pieces => [isType ? "(undefined as any as " : "(", node, ")"];
const afterName = ({ name, end }: Assertion): Span => ({ start: name.end, end });

// `void` in front keeps a line that follows one without a semicolon from being read as its arguments.
const ABILITIES: Record<string, Ability> = {
  toBeCallableWith: {
    phrase: "be called with these arguments",
    rewrite: (check, assertion, source) =>
      lacks(check, source, "call") ?? ["void ", ...asValue(source), afterName(assertion)],
  },
  toBeConstructableWith: {
    phrase: "be constructed with these arguments",
    rewrite: (check, assertion, source) =>
      lacks(check, source, "construct") ?? ["void new ", ...asValue(source), afterName(assertion)],
  },
  toBeApplicable: {
    phrase: "be applied here",
    rewrite: (check, _, source) => lacks(check, source, "call") ?? ["@", ...asValue(source)],
  },
  toHaveProperty: {
    phrase: "be read at this key",
    rewrite(check, { targets: [key] }, source) {
      const { StringOrNumberLiteralOrUnique: isKey } = check.program.enums.TypeFlags;
      if (!key || !(typeOfOperand(check, key).flags & isKey))
        return "The key must be one string, number or unique symbol.";
      if (!isObject(check.program, typeOfOperand(check, source)))
        return "Only an object type has properties to ask for.";
      return ["void ", ...asValue(source), "[", key.node, "]"];
    },
  },
  toBeInstantiableWith: {
    phrase: "take these type arguments",
    rewrite(_, { targets: [tuple] }, { node, isType }) {
      if (!isNamed(node)) return "Give expect() the name of a generic type, class or function.";
      if (tuple?.node.kind !== "tuple") return "Write the type arguments as a tuple: .toBeInstantiableWith<[A, B]>().";
      const generic = node.kind === "name" || node.kind === "member" ? node : (node.children[0] ?? node);
      const [first, last] = [tuple.node.children[0], tuple.node.children.at(-1)];
      const given = first && last ? ["<", { start: first.start, end: last.end }, ">"] : [];
      return [isType ? "void (undefined as any as " : "void (", generic, ...given, ")"];
    },
  },
  toAcceptProps: { phrase: "take these props", rewrite: asElement },
};

export const abilityPhrase = ({ name }: Assertion): string | undefined => own(ABILITIES, name.value)?.phrase;

export function typeOfOperand({ program }: FileCheck, { node, isType }: Operand): Type {
  return isType ? program.typeFrom(node) : program.typeOf(node);
}

function asElement(check: FileCheck, { targets: [props] }: Assertion, source: Operand): Pieces | string {
  if (!/\.[jt]sx$/.test(check.file)) return "toAcceptProps() works only in a .tsx file, with the `jsx` option set.";
  const isComponent = !lacks(check, source, "call") || !lacks(check, source, "construct");
  if (!isComponent || !isNamed(source.node) || !/^[A-Z_$]/.test(check.textOf(source.node)))
    return "Give expect() a component, by a name that starts with a capital letter.";
  const attributes = (props?.node.kind === "object" ? props.node.children : [undefined]).map((member): Pieces => {
    if (member?.kind === "spread") return [" {", member, "}"];
    const [key, value] = member?.kind === "property" ? member.children : [];
    return value && (key?.kind === "name" || key?.kind === "string") ? [` ${key.value}={`, value, "}"] : [];
  });
  if (attributes.some((pieces) => pieces.length === 0))
    return "Write the props in place, as an object of `name: value` pairs and spreads.";
  return source.isType
    ? ["void ((Component: ", source.node, ") => <Component", ...attributes.flat(), " />)"]
    : ["void (<", source.node, ...attributes.flat(), " />)"];
}

const isNamed = ({ kind }: SyntaxNode): boolean => ["name", "member", "type reference", "instantiation"].includes(kind);

function lacks(check: FileCheck, source: Operand, kind: "call" | "construct"): string | undefined {
  const type = typeOfOperand(check, source);
  if ((kind === "call" ? type.getCallSignatures() : type.getConstructSignatures()).length > 0) return undefined;
  return `What expect() was given can't be ${kind === "call" ? "called" : "constructed"} at all.`;
}

function isObject(program: Program, type: Type): boolean {
  if (type.isUnionType()) return type.getTypes().every((member) => isObject(program, member));
  if (type.isIntersectionType()) return type.getTypes().some((member) => isObject(program, member));
  return program.kindOf(type) === "other" && !(type.flags & program.enums.TypeFlags.Unknown);
}

/** A test file with its ability assertions rewritten. */
export class AbilityTrial {
  /** Why an assertion could not be rewritten. */
  readonly malformed = new Map<Assertion, string>();
  readonly errors = new Map<Assertion, Diagnostic[]>();
  readonly text: string;
  /** In order: where each piece of the new text starts, and where it came from. */
  readonly #origins: { at: number; from: number; isCopy: boolean }[] = [];

  constructor(check: FileCheck, assertions: Assertion[]) {
    const edits: (Span & { text: string })[] = [];
    for (const assertion of assertions) {
      const pieces =
        assertion.source && own(ABILITIES, assertion.name.value)?.rewrite(check, assertion, assertion.source);
      if (typeof pieces === "string") this.malformed.set(assertion, pieces);
      else if (pieces) {
        this.errors.set(assertion, []);
        edits.push(...editsFor(assertion, pieces));
      }
    }
    const original = check.source.text;
    let [text, done] = ["", 0];
    for (const edit of edits.sort((a, b) => a.start - b.start || a.end - b.end)) {
      this.#origins.push({ at: text.length, from: done, isCopy: true });
      text += original.slice(done, edit.start);
      this.#origins.push({ at: text.length, from: Math.min(edit.start, edit.end - 1), isCopy: false });
      text += edit.text;
      done = edit.end;
    }
    this.#origins.push({ at: text.length, from: done, isCopy: true });
    this.text = text + original.slice(done);
  }

  /** Gives each error of the new text to the innermost assertion around it, unless the old text had it too. */
  attribute(errors: Diagnostic[], known: Diagnostic[]): void {
    const assertions = [...this.errors.keys()];
    for (const error of errors) {
      const { at = 0, from = 0, isCopy = true } = this.#origins.findLast((piece) => piece.at <= error.start) ?? {};
      const start = isCopy ? from + error.start - at : from;
      if (known.some((old) => old.start === start && old.code === error.code)) continue;
      const owner = assertions.findLast((assertion) => assertion.start <= start && start < assertion.end);
      if (owner) this.errors.get(owner)?.push(error);
    }
  }
}

/** Only what lies between the kept parts is replaced, so an assertion inside one of them can be rewritten too. */
function editsFor(whole: Span, pieces: Pieces): (Span & { text: string })[] {
  const edits: (Span & { text: string })[] = [];
  let [start, text] = [whole.start, ""];
  for (const piece of [...pieces, { start: whole.end, end: whole.end }]) {
    if (typeof piece === "string") {
      text += piece;
      continue;
    }
    if (text || start < piece.start) edits.push({ start, end: piece.start, text });
    [start, text] = [piece.end, ""];
  }
  return edits;
}
