// Follows an argument through a library's code, whichever way its conditions go. The machine can't do this: it
// forgets a value at the first unknown one that it is joined with, and runs no closure that is only kept for later.
import * as ts from "typescript/ast";
import { prototypeOf } from "../../../compiler/javascript/members.ts";
import {
  type Access,
  type Call,
  calleeName,
  declaredName,
  type FunctionNode,
  functionAround,
  isAccess,
  isAssigned,
  isAssignment,
  literalText,
  outermost,
  parametersOf,
  unwrap,
  walk,
  writtenKey,
} from "../../../compiler/javascript/syntax.ts";
import {
  asObject,
  type FunctionValue,
  isFunction,
  type ObjectValue,
  objectsOf,
  type Value,
} from "../../../compiler/javascript/values.ts";
import { INSTANCE, RESULT } from "../../../compiler/uses/steps.ts";
import { remember } from "../../../support/records.ts";
import { constantsAt, mayRun } from "./branches.ts";
import { argumentsFor, type LibraryCode, type Trail } from "./library.ts";
import { baseClassOf, isThis, occurrencesOf, scopeOf, valueGivenTo, wordsOf } from "./names.ts";
import { callsNaming, copiesMembers, defaultsIn, namesAt, writtenUnder } from "./tables.ts";

/**
 * The keys that lead from an expression to the option. `#2` is an item of a list of arguments. Once the option has
 * been read, the path ends in one `=` more than the number of calls that its value has gone through since.
 */
type Path = string[];

/** An argument of a function, or the option that `keys` lead to inside it. */
export interface Argument {
  callee: Value;
  self: Value;
  index: number;
  keys: string[];
  /** What is known of all the call's arguments. */
  modes: (Value | undefined)[];
}

const { SyntaxKind: Kind } = ts;
const PASSES_RIGHT = [Kind.CommaToken, Kind.AmpersandAmpersandToken];
const PASSES_BOTH = [Kind.BarBarToken, Kind.QuestionQuestionToken];
const LONGEST_PATH = 5;
const MOST_STEPS = 30_000;
/** Further from the option, a test of its value is more likely a general helper's than a rule of the library's. */
const MOST_CALLS = "===";

/** What a library does with one option, or with one argument. */
export class Flow implements Trail {
  /** Where the option is read by its name, and where the library sets it itself, in the order of discovery. */
  readonly accesses: { node: ts.Node; isWrite: boolean }[] = [];
  /** The expressions that hold its value. */
  readonly values: ts.Node[] = [];
  readonly defaults: Value[] = [];
  /** The parameters that get it, each with the keys that lead to it. */
  readonly parameters: { owner: FunctionValue; index: number; keys: string[] }[] = [];
  readonly code: LibraryCode;
  readonly receivers: ObjectValue[];
  readonly calls = new Map<ts.Node, Set<Call>>();
  readonly #modes: Argument["modes"];
  readonly #entries: ts.Node[] = [];
  readonly #queue: [ts.Node, Path][] = [];
  readonly #seen = new Map<ts.Node, Set<string>>();
  readonly #results = new Map<ts.Node, Path[]>();
  /** Code that could not be followed got hold of the options. */
  #isLost = false;

  constructor(code: LibraryCode, { callee, self, index, keys, modes }: Argument) {
    this.code = code;
    this.#modes = modes;
    this.receivers = objectsOf(self);
    this.#enter(callee, index, keys.length > 0 ? keys : ["="]);
    // React's base class, which isn't read, stores the first argument.
    const [method] = this.receivers.flatMap((it) => objectsOf(code.step(it, "render") ?? self).map(({ site }) => site));
    if (method && index === 0 && keys.length > 0) this.#mutateThis(method, ["props", ...keys]);
    for (const [at, [node, path]] of this.#queue.entries()) if (at < MOST_STEPS) this.#follow(outermost(node), path);
  }

  /** Whether the code uses the options, and is seen not to read this one. A stub that only throws doesn't use them. */
  get isIgnored(): boolean {
    return this.#queue.length > 0 && this.accesses.length === 0 && !this.#isLost;
  }

  resolve(node: ts.Node): Value {
    return this.code.resolve(node, this);
  }

  #reach(node: ts.Node, path: Path): void {
    if (path.length <= LONGEST_PATH && this.#isNew(node, path.join(" "))) this.#queue.push([node, path]);
  }

  /** Whether a call is in a function, or a class, that the argument has come to. */
  #isReached(site: Call): boolean {
    return (
      this.#seen.has(functionAround(site) ?? site) || this.receivers.some((it) => this.code.isInMethodOf(it, site))
    );
  }

  #isNew(node: ts.Node, key: string): boolean {
    const seen = remember(this.#seen, node, () => new Set());
    return !seen.has(key) && Boolean(seen.add(key));
  }

  /** The path after its first key has been taken at `node`. */
  #take(node: ts.Node, path: Path): Path {
    if (path.length > 1) return path.slice(1);
    this.accesses.push({ node, isWrite: false });
    return ["="];
  }

  #follow(node: ts.Node, path: Path): void {
    const { parent } = node;
    const [key = ""] = path;
    if (isAssignment(parent) && parent.left === node && parent.operatorToken.kind === Kind.EqualsToken) return;
    if (key.startsWith("=")) this.values.push(node);
    if (isAccess(parent)) {
      if (parent.expression === node) this.#followAccess(parent, path);
    } else if (ts.isCallExpression(parent) || ts.isNewExpression(parent)) {
      if (parent.expression !== node) this.#followCall(parent, node, path);
      else if (key === RESULT) this.#reach(parent, this.#take(parent, path));
    } else if (ts.isSpreadElement(parent)) {
      const list = parent.parent;
      const isCall = ts.isCallExpression(list) || ts.isNewExpression(list);
      if (isCall && key.startsWith("#")) this.#followCall(list, parent, path.slice(1), Number(key.slice(1)));
    } else if (ts.isSpreadAssignment(parent) || ts.isJsxSpreadAttribute(parent)) {
      const siblings: readonly ts.Node[] = (parent.parent as ts.ObjectLiteralExpression).properties;
      const isReplaced = siblings.some(
        (it) => it.pos > parent.pos && (declaredName(it) as ts.Identifier)?.text === key,
      );
      if (isReplaced) return;
      this.#noteDefaults([parent.parent], path);
      this.#reach(parent.parent, path);
    } else if (ts.isPropertyAssignment(parent) || ts.isShorthandPropertyAssignment(parent)) {
      if (ts.isIdentifier(parent.name) || ts.isStringLiteral(parent.name))
        this.#reach(parent.parent, [parent.name.text, ...path]);
    } else if (ts.isVariableDeclaration(parent) || ts.isParameterDeclaration(parent) || ts.isBindingElement(parent)) {
      if (parent.initializer === node && parent.name) this.#bind(parent.name, path, this.#liveIn(functionAround(node)));
    } else if (ts.isBinaryExpression(parent)) {
      const operator = parent.operatorToken.kind;
      const isRight = parent.right === node;
      if (operator === Kind.InKeyword && isRight && literalText(parent.left) === key) this.#take(parent, path);
      if (isAssignment(parent) && isRight) this.#assign(parent.left, path);
      if (
        PASSES_BOTH.includes(operator) ||
        (isRight && (PASSES_RIGHT.includes(operator) || operator === Kind.EqualsToken))
      )
        this.#reach(parent, path);
    } else if (ts.isAwaitExpression(parent) || (ts.isConditionalExpression(parent) && parent.condition !== node)) {
      this.#reach(parent, path);
    } else if (ts.isReturnStatement(parent) || (ts.isArrowFunction(parent) && parent.body === node)) {
      this.#give(functionAround(node), path);
    }
  }

  #followAccess(access: Access, path: Path): void {
    const [key = ""] = path;
    const { parent } = access;
    const written = writtenKey(access);
    const called = ts.isCallExpression(parent) && parent.expression === access ? parent : undefined;
    if (key.startsWith("=")) return;
    if (key.startsWith("#")) {
      const index = ts.isElementAccessExpression(access) ? access.argumentExpression : undefined;
      if (index && (!ts.isNumericLiteral(index) || `#${index.text}` === key)) this.#reach(access, path.slice(1));
      else if (called && /^(?:pop|shift)$/.test(written ?? "")) this.#reach(called, path.slice(1));
    } else if (written === key) {
      const isWrite = isAssignment(parent) && parent.left === access && parent.operatorToken.kind === Kind.EqualsToken;
      const isOwnMethod = called && isThis(access.expression) && path.length === 1 && isFunction(this.resolve(access));
      if (isWrite && path.length === 1) this.accesses.push({ node: access, isWrite });
      else if (!isWrite && !isOwnMethod) this.#reach(access, this.#take(access, path));
    } else if (written === "hasOwnProperty" && literalText(called?.arguments[0]) === key) this.#take(access, path);
    else if (written === undefined && ts.isElementAccessExpression(access) && !isAssigned(access))
      this.#followLoop(access, path);
  }

  /** `options[name]`, for each name of a table, or of the options themselves in order to copy them. */
  #followLoop(access: ts.ElementAccessExpression, path: Path): void {
    const [[key = ""], name] = [path, access.argumentExpression];
    const { names, table } = namesAt(this, access);
    if (names.includes(key)) {
      this.#noteDefaults(table ? [table] : [], path);
      this.#reach(access, this.#take(access, path));
    }
    if (!ts.isIdentifier(name) || !scopeOf(name)) return;
    for (const site of callsNaming(this, name, key))
      if (this.#isReached(site)) this.#reach(site, this.#take(site, path));
    if (names.length === 0 || names.includes(key)) for (const copy of writtenUnder(name)) this.#mutate(copy, path);
  }

  #followCall(site: Call, argument: ts.Node, path: Path, offset = 0): void {
    const [key = ""] = path;
    const list: ts.Node[] = [...(site.arguments ?? [])];
    const index = list.indexOf(argument) + offset;
    const name = calleeName(site);
    const callee = unwrap(site.expression);
    if (key.startsWith("#")) {
      if (name === "apply" && isAccess(callee))
        this.#enter(this.resolve(callee.expression), Number(key.slice(1)), path.slice(1), site);
      else if (list.length === 1 && /slice|from|toArray/.test(callee.getText())) this.#reach(site, path);
      return;
    }
    if (!key.startsWith("=") && copiesMembers(this, site)) {
      this.#noteDefaults(
        list.filter((other) => other !== argument),
        path,
      );
      this.#reach(site, path);
      if (index > 0 && !/copy|clone/i.test(name)) this.#mutate(list[0] as ts.Node, path);
    }
    const isIndirect =
      isAccess(callee) &&
      (name === "call" || name === "bind") &&
      !(asObject(this.resolve(callee.expression))?.properties.has(name) ?? false);
    const base = callee.kind === Kind.SuperKeyword ? baseClassOf(site) : undefined;
    const target = this.resolve(base ?? (isIndirect ? callee.expression : callee));
    const isStandard = target.kind === "external" && !target.module;
    this.#isLost ||=
      objectsOf(target).length === 0 && !isStandard && !copiesMembers(this, site) && !/^(?:is|has)/.test(name);
    const isLookUp = /^(?:has|get$)/.test(name) || (isIndirect && /has/i.test(callee.getText()));
    if (isLookUp && list.some((other) => literalText(other) === key)) this.#reach(site, this.#take(site, path));
    if (isAccess(callee) && !isIndirect) this.#receive(this.resolve(callee.expression));
    const last = path.at(-1) as string;
    if (last !== MOST_CALLS)
      this.#enter(target, index - Number(isIndirect), last.startsWith("=") ? path.with(-1, `${last}=`) : path, site);
  }

  #enter(callee: Value, index: number, path: Path, site?: Call): void {
    for (const owner of objectsOf(callee).filter(isFunction)) {
      const { node, classNode, bound = 0 } = owner.callable;
      const hasMethods = (asObject(prototypeOf(this.code.machine, owner))?.properties.size ?? 0) > 1;
      const isForReceiver = site && ts.isCallExpression(site) && /^(?:call|apply|)$/.test(calleeName(site));
      if (!isForReceiver && (classNode || hasMethods || (site && ts.isNewExpression(site))))
        this.#receive(this.code.step(owner, INSTANCE));
      if (!node && owner.prototype) this.#enter(owner.prototype, index, path, site);
      if (!node || index < 0) continue;
      if (site) remember(this.calls, node, () => new Set()).add(site);
      else if (bound === 0) this.#entries.push(node);
      for (const result of site ? (this.#results.get(node) ?? []) : []) this.#reach(site as Call, result);
      const position = index + bound;
      const modes = bound > 0 ? [] : site ? constantsAt(site) : this.#modes;
      if (!this.#isNew(node, `entered ${position} ${path} ${JSON.stringify(modes)}`)) continue;
      if (!path.at(-1)?.startsWith("=") || !site)
        this.parameters.push({ owner, index: position, keys: site || path[0] !== "=" ? path : [] });
      for (const [at, { name, dotDotDotToken }] of parametersOf(node).entries()) {
        if (dotDotDotToken && at <= position) this.#bind(name, [`#${position - at}`, ...path]);
        else if (at === position) this.#bind(name, path, (use) => mayRun(this.code.machine, use, node, modes));
      }
      const lists = (wordsOf(node.getSourceFile()).get("arguments") ?? []).filter(ts.isIdentifier);
      for (const list of lists) if (scopeOf(list) === node) this.#reach(list, [`#${position}`, ...path]);
    }
  }

  /** A variable of the function that the project calls holds the argument only in the branches that the call takes. */
  #liveIn(owner: FunctionNode | undefined): ((use: ts.Node) => boolean) | undefined {
    const isEntry = owner && !this.calls.has(owner) && this.#entries.includes(owner);
    return isEntry ? (use) => mayRun(this.code.machine, use, owner, this.#modes) : undefined;
  }

  #receive(value: Value | undefined): void {
    for (const object of value ? objectsOf(value) : [])
      if (!this.receivers.includes(object)) this.receivers.push(object);
  }

  #give(owner: ts.Node | undefined, path: Path): void {
    if (!owner || !this.#isNew(owner, `gave ${path}`)) return;
    remember(this.#results, owner, () => []).push(path);
    for (const site of this.calls.get(owner) ?? []) this.#reach(site, path);
  }

  #bind(name: ts.Node, path: Path, isLive?: (use: ts.Node) => boolean): void {
    if (ts.isIdentifier(name)) {
      const isUse = (it: ts.Node): boolean =>
        declaredName(it.parent) !== it || ts.isShorthandPropertyAssignment(it.parent);
      const uses = isLive || this.#isNew(name, `bound ${path}`) ? occurrencesOf(name).filter(isUse) : [];
      for (const use of uses) if (isLive?.(use) ?? true) this.#reach(use, path);
      return;
    }
    const { elements } = name as ts.ObjectBindingPattern;
    const keyOf = ({ propertyName, name: own }: ts.BindingElement, at: number): string | undefined =>
      ts.isArrayBindingPattern(name) ? `#${at}` : ((propertyName ?? own) as ts.Identifier | undefined)?.text;
    const element = elements.find((it, at) => !it.dotDotDotToken && keyOf(it, at) === path[0]);
    const rest = ts.isObjectBindingPattern(name) && elements.find(({ dotDotDotToken }) => dotDotDotToken)?.name;
    if (element?.initializer && path.length === 1) this.defaults.push(this.resolve(element.initializer));
    if (element?.name) this.#bind(element.name, this.#take(element, path));
    else if (rest) this.#bind(rest, path);
  }

  #assign(place: ts.Node, path: Path): void {
    const target = unwrap(place);
    const key = isAccess(target) ? writtenKey(target) : undefined;
    if (ts.isIdentifier(target)) this.#bind(target, path);
    else if (key !== undefined) this.#mutate((target as Access).expression, [key, ...path]);
  }

  /** An object has gained the option, and so has whatever else holds the same object. */
  #mutate(holder: ts.Node, path: Path): void {
    const node = unwrap(holder);
    if (path.length > LONGEST_PATH || !this.#isNew(node, `mutated ${path}`)) return;
    if (isThis(node)) this.#mutateThis(node, path);
    this.#assign(node, path);
    if (!ts.isIdentifier(node)) return;
    for (const name of occurrencesOf(node)) {
      const given = valueGivenTo(name);
      if (given && (isThis(given) || isAccess(given))) this.#mutate(given, path);
      for (const argument of argumentsFor(name, this)) this.#mutate(argument, path);
    }
  }

  /** Only the methods of the classes that the argument has reached count: another class's `this.options` is another's. */
  #mutateThis(node: ts.Node, path: Path): void {
    const code = this.code;
    const owner = functionAround(node);
    const receivers = this.receivers.filter((receiver) => code.isInMethodOf(receiver, node));
    const methods = receivers.length > 0 ? receivers.flatMap((it) => [...code.methodsOf(it)]) : owner ? [owner] : [];
    for (const method of methods.filter((it) => this.#isNew(it, `this ${path}`)))
      walk(method, (inner) => void (isThis(inner) && this.#reach(inner, path)));
    for (const site of (owner && this.calls.get(owner)) ?? []) if (ts.isNewExpression(site)) this.#reach(site, path);
  }

  #noteDefaults(tables: ts.Node[], [key = "", ...others]: Path): void {
    if (others.length === 0 && !key.startsWith("=")) this.defaults.push(...defaultsIn(this, tables, key));
  }
}
