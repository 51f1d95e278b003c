/** The part of a syntax tree that both compilers shape alike. */
interface RawNode {
  kind: number;
  end: number;
  parent: RawNode;
  text?: string;
  name?: RawNode;
  expression?: RawNode;
  initializer?: RawNode;
  arguments?: Iterable<RawNode>;
  typeArguments?: Iterable<RawNode>;
  declarationList?: { declarations: Iterable<RawNode> };
  getStart(source: RawNode): number;
  forEachChild(visit: (child: RawNode) => undefined): unknown;
}

export interface Span {
  start: number;
  end: number;
}

export interface Comment extends Span {
  block: boolean;
}

const KINDS = {
  CallExpression: "call",
  NewExpression: "call-like",
  TaggedTemplateExpression: "call-like",
  JsxOpeningElement: "call-like",
  JsxSelfClosingElement: "call-like",
  Identifier: "name",
  PropertyAccessExpression: "member",
  ArrowFunction: "function",
  FunctionExpression: "function",
  StringLiteral: "string",
  NoSubstitutionTemplateLiteral: "string",
  NumericLiteral: "number",
  RegularExpressionLiteral: "regex",
  TemplateHead: "text",
  TemplateMiddle: "text",
  TemplateTail: "text",
  JsxText: "text",
  ObjectLiteralExpression: "object",
  PropertyAssignment: "property",
  SpreadAssignment: "spread",
  ParenthesizedExpression: "parentheses",
  Decorator: "decorator",
  ExpressionWithTypeArguments: "instantiation",
  TypeReference: "type reference",
  TupleType: "tuple",
  ExpressionStatement: "expression statement",
  VariableStatement: "variable statement",
  EndOfFileToken: "end",
  EndOfFile: "end",
  SourceFile: "file",
} as const;

export type NodeKind = (typeof KINDS)[keyof typeof KINDS] | "other";

/** A node, told apart only as far as type tests need. */
export class SyntaxNode implements Span {
  /** For the adapter that made it. */
  readonly raw: RawNode;
  readonly source: SourceFile;
  readonly kind: NodeKind;

  constructor(raw: RawNode, source: SourceFile) {
    this.raw = raw;
    this.source = source;
    this.kind = source.kinds.get(raw.kind) ?? "other";
  }

  get start(): number {
    return this.raw.getStart(this.source.raw);
  }

  get end(): number {
    return this.raw.end;
  }

  /** An identifier's name, or what a literal holds. */
  get value(): string {
    return this.raw.text ?? "";
  }

  get parent(): SyntaxNode | undefined {
    return this.kind === "file" ? undefined : this.#wrap(this.raw.parent);
  }

  /** What is called, what has the member, or what a statement evaluates. */
  get expression(): SyntaxNode | undefined {
    return this.#wrap(this.raw.expression);
  }

  /** `b` for both `b` and `a.b`. */
  get lastName(): SyntaxNode | undefined {
    if (this.kind === "name") return this;
    return this.kind === "member" ? this.#wrap(this.raw.name) : undefined;
  }

  /** The text of `lastName`. */
  get name(): string {
    return this.lastName?.value ?? "";
  }

  /** The call whose function this name is, alone or as a member. */
  get calledBy(): SyntaxNode | undefined {
    const callee = this.parent?.lastName?.raw === this.raw ? this.parent : this;
    return callee.parent?.kind === "call" && callee.parent.raw.expression === callee.raw ? callee.parent : undefined;
  }

  get arguments(): SyntaxNode[] {
    return Array.from(this.raw.arguments ?? [], (raw) => new SyntaxNode(raw, this.source));
  }

  get typeArguments(): SyntaxNode[] {
    return Array.from(this.raw.typeArguments ?? [], (raw) => new SyntaxNode(raw, this.source));
  }

  get children(): SyntaxNode[] {
    const children: SyntaxNode[] = [];
    this.raw.forEachChild((raw) => void children.push(new SyntaxNode(raw, this.source)));
    return children.filter((child) => child.kind !== "end");
  }

  /** What a comment about this node's type refers to: a statement's expression, or a lone variable's value. */
  get subject(): SyntaxNode {
    if (this.kind === "expression statement") return this.expression ?? this;
    if (this.kind !== "variable statement") return this;
    const [only, second] = Array.from(this.raw.declarationList?.declarations ?? []);
    return (second ? undefined : this.#wrap(only?.initializer)) ?? this;
  }

  #wrap(raw: RawNode | undefined): SyntaxNode | undefined {
    return raw && new SyntaxNode(raw, this.source);
  }
}

export class SourceFile {
  readonly raw: RawNode;
  readonly kinds: Map<number | undefined, NodeKind>;
  #nodes: SyntaxNode[] | undefined;
  #comments: Comment[] | undefined;

  /** Each version numbers its `SyntaxKind` differently. */
  constructor(raw: unknown, syntaxKind: object) {
    this.raw = raw as RawNode;
    this.kinds = new Map(Object.entries(KINDS).map(([name, kind]) => [Reflect.get(syntaxKind, name), kind]));
  }

  get text(): string {
    return this.raw.text ?? "";
  }

  get statements(): SyntaxNode[] {
    return new SyntaxNode(this.raw, this).children;
  }

  /** Every node, parents before their children. */
  get nodes(): SyntaxNode[] {
    if (this.#nodes) return this.#nodes;
    const nodes: SyntaxNode[] = [];
    // A stack of our own, since a long chain of operators nests deeper than the call stack allows.
    const pending = this.statements.reverse();
    for (let node = pending.pop(); node; node = pending.pop()) {
      nodes.push(node);
      for (const child of node.children.reverse()) pending.push(child);
    }
    this.#nodes = nodes;
    return nodes;
  }

  get calls(): SyntaxNode[] {
    return this.nodes.filter((node) => node.kind === "call");
  }

  /** Outside literals, two slashes or a slash and a star always open a comment. */
  get comments(): Comment[] {
    if (this.#comments) return this.#comments;
    const comments: Comment[] = [];
    const literals = this.nodes.filter(({ kind }) => kind === "string" || kind === "regex" || kind === "text");
    const { text } = this;
    let from = 0;
    for (const { start, end } of [...literals, { start: text.length, end: text.length }]) {
      for (const match of text.slice(from, start).matchAll(/\/\/.*|\/\*[\s\S]*?\*\//g)) {
        const at = from + match.index;
        comments.push({ start: at, end: at + match[0].length, block: match[0][1] === "*" });
      }
      from = end;
    }
    this.#comments = comments;
    return comments;
  }
}
