import * as ts from "typescript/ast";
import { defineClass, defineFunction, describeValue } from "./definitions.ts";
import { assign, evaluate, propertyKey, writeVariable } from "./expressions.ts";
import type { Machine } from "./machine.ts";
import { getMember, inheritedKeysOf, keysOf } from "./members.ts";
import { isEqual, truthOf, typeOf } from "./operators.ts";
import type { Jump, Scope } from "./scope.ts";
import { docOf, hoistedNames, isWritten, walk } from "./syntax.ts";
import { ANY, join, literal, optionsOf, STRING, UNDEFINED, type Value } from "./values.ts";

/** How a statement ends. */
type Completion = "normal" | Jump;

const STEPS_PER_LOOP = 60_000;

export function runBody(machine: Machine, body: ts.Block, scope: Scope): Completion {
  hoistVariables(machine, body, scope);
  return runStatements(machine, body.statements, scope);
}

export function hoistVariables(machine: Machine, body: ts.Node, scope: Scope): void {
  for (const name of hoistedNames(body)) if (!scope.bindings.has(name)) machine.declare(scope, name);
}

export function hoistFunctions(machine: Machine, statements: readonly ts.Node[], scope: Scope): void {
  for (const statement of statements) {
    if (!ts.isFunctionDeclaration(statement) || !isWritten(statement)) continue;
    machine.declare(scope, statement.name?.text ?? "default", defineFunction(machine, statement, scope));
  }
}

function runStatements(machine: Machine, statements: readonly ts.Node[], scope: Scope): Completion {
  hoistFunctions(machine, statements, scope);
  return runInOrder(machine, statements, scope, (statement) => run(machine, statement, scope));
}

/** To a cautious reading, what follows a jump that may have been taken is itself a branch. */
export function runInOrder(
  machine: Machine,
  statements: readonly ts.Node[],
  scope: Scope,
  runOne: (statement: ts.Node) => Completion,
): Completion {
  const { frame } = scope;
  for (const [at, statement] of statements.entries()) {
    const earlier = frame.possibleJumps.length;
    const completion = runOne(statement);
    if (completion !== "normal") return completion;
    const jumps = machine.gaps ? frame.possibleJumps.slice(earlier) : [];
    if (jumps.length === 0) continue;
    const rest = (): Completion => runInOrder(machine, statements.slice(at + 1), scope, runOne);
    return runEither(machine, scope, [...jumps.map((jump) => () => jump), rest]);
  }
  return "normal";
}

/** Runs what these jumps lead to the end of: nothing after it depends on whether they were taken. */
function catching(jumps: Jump[], { frame }: Scope, action: () => Completion): Completion {
  const earlier = frame.possibleJumps.length;
  const completion = action();
  frame.possibleJumps.push(...frame.possibleJumps.splice(earlier).filter((jump) => !jumps.includes(jump)));
  return completion;
}

export function run(machine: Machine, node: ts.Node | undefined, scope: Scope): Completion {
  machine.steps++;
  if (!node) return "normal";
  if (ts.isExpressionStatement(node)) evaluate(machine, node.expression, scope);
  else if (ts.isVariableStatement(node)) declareVariables(machine, node.declarationList, scope);
  else if (ts.isClassDeclaration(node)) {
    machine.declare(scope, node.name?.text ?? "default", defineClass(machine, node, scope));
  } else if (ts.isBlock(node)) return runStatements(machine, node.statements, scope.child());
  else if (ts.isIfStatement(node)) return runIf(machine, node, scope);
  else if (ts.isReturnStatement(node)) {
    scope.frame.returned.push(node.expression ? evaluate(machine, node.expression, scope) : UNDEFINED);
    return "exit";
  } else if (ts.isThrowStatement(node)) return "exit";
  else if (ts.isBreakStatement(node)) return "break";
  else if (ts.isContinueStatement(node)) return "continue";
  else if (ts.isSwitchStatement(node)) return catching(["break"], scope, () => runSwitch(machine, node, scope.child()));
  else if (ts.isTryStatement(node)) return runTry(machine, node, scope);
  else if (ts.isLabeledStatement(node)) return run(machine, node.statement, scope) === "exit" ? "exit" : "normal";
  else if (ts.isForInStatement(node) || ts.isForOfStatement(node))
    return catching(["break", "continue"], scope, () => runForEach(machine, node, scope));
  else if (ts.isForStatement(node) || ts.isWhileStatement(node) || ts.isDoStatement(node)) {
    return catching(["break", "continue"], scope, () => runLoop(machine, node, scope.child()));
  }
  return "normal";
}

function declareVariables(machine: Machine, list: ts.VariableDeclarationList, scope: Scope, item?: Value): void {
  const isVar = !(list.flags & ts.NodeFlags.BlockScoped);
  for (const declaration of list.declarations) {
    const { name, initializer } = declaration;
    if (isVar && !initializer && !item) continue;
    const plainName = ts.isIdentifier(name) ? name.text : undefined;
    const value = initializer
      ? describeValue(machine, evaluate(machine, initializer, scope), initializer, plainName)
      : (item ?? UNDEFINED);
    bindPattern(machine, declaration, value, scope, (bound, part) => {
      if (isVar) writeVariable(machine, bound, scope, part);
      const binding = isVar ? scope.find(bound) : machine.declare(scope, bound, part);
      if (binding && plainName && machine.epoch === 0) binding.doc = docOf(declaration);
    });
  }
}

/** Runs each of several courses, one of which the real code takes. */
function runEither(machine: Machine, scope: Scope, courses: (() => Completion)[]): Completion {
  const { returned, possibleJumps } = scope.frame;
  const returnsBefore = returned.length;
  const completions = new Set(machine.inBranch(() => courses.map((course) => course())));
  if (completions.size === 1) return [...completions][0] as Completion;
  // A course that throws leaves nothing to use.
  for (const jump of completions)
    if (jump !== "normal" && (jump !== "exit" || returned.length > returnsBefore)) possibleJumps.push(jump);
  if (completions.has("exit") || completions.has("break")) scope.frame.conditionalExits++;
  return completions.has("normal") ? "normal" : completions.has("continue") ? "continue" : "break";
}

function runIf(machine: Machine, node: ts.IfStatement, scope: Scope): Completion {
  const truth = truthOf(evaluate(machine, node.expression, scope));
  if (truth !== undefined) return run(machine, truth ? node.thenStatement : node.elseStatement, scope);
  const courses = [node.thenStatement, node.elseStatement].map((branch) => () => run(machine, branch, scope));
  return runEither(machine, scope, courses);
}

function runSwitch(machine: Machine, node: ts.SwitchStatement, scope: Scope): Completion {
  const subject = evaluate(machine, node.expression, scope);
  const clauses = [...node.caseBlock.clauses];
  const matches = clauses.map((clause) =>
    ts.isCaseClause(clause) ? isEqual(subject, evaluate(machine, clause.expression, scope), true) : false,
  );
  const runFrom = (start: number): Completion => {
    const statements = (start < 0 ? [] : clauses.slice(start)).flatMap((clause) => [...clause.statements]);
    const completion = runStatements(machine, statements, scope);
    return completion === "break" ? "normal" : completion;
  };
  const last = matches.includes(true) ? matches.indexOf(true) : clauses.findIndex(ts.isDefaultClause);
  const possible = clauses.map((_, index) => index).filter((index) => matches[index] === undefined);
  if (possible.length === 0) return runFrom(last);
  const { conditionalExits } = scope.frame;
  const courses = [...possible, last].map((start) => () => runFrom(start));
  const completion = runEither(machine, scope, courses);
  // A case that may have been left by `break` doesn't make the switch an exit.
  return completion === "exit" && scope.frame.conditionalExits > conditionalExits ? "normal" : completion;
}

function runTry(machine: Machine, node: ts.TryStatement, scope: Scope): Completion {
  const { catchClause } = node;
  const attempt = (): Completion => run(machine, node.tryBlock, scope);
  const returnsBefore = scope.frame.returned.length;
  // Any part of the block may be cut short.
  let completion = catchClause && (machine.gaps || machine.observer) ? machine.inBranch(attempt) : attempt();
  const hasThrown = completion === "exit" && scope.frame.returned.length === returnsBefore;
  if (catchClause && (machine.epoch !== 0 || machine.gaps || hasThrown)) {
    const inner = scope.child();
    const { variableDeclaration: caught, block } = catchClause;
    if (caught) bindPattern(machine, caught, ANY, inner, (name) => machine.declare(inner, name, ANY));
    if (machine.inBranch(() => run(machine, block, inner)) !== completion) completion = "normal";
  }
  const final = run(machine, node.finallyBlock, scope);
  return final === "normal" ? completion : final;
}

function runLoop(
  machine: Machine,
  node: ts.ForStatement | ts.WhileStatement | ts.DoStatement,
  scope: Scope,
): Completion {
  const { initializer, condition, incrementor } = ts.isForStatement(node)
    ? node
    : { initializer: undefined, condition: node.expression, incrementor: undefined };
  if (initializer && ts.isVariableDeclarationList(initializer)) declareVariables(machine, initializer, scope);
  else if (initializer) evaluate(machine, initializer, scope);
  const test = (): boolean | undefined => (condition ? truthOf(evaluate(machine, condition, scope)) : true);
  const pass = (): Completion => {
    const completion = run(machine, node.statement, scope);
    if (incrementor) evaluate(machine, incrementor, scope);
    return completion;
  };
  const { conditionalExits } = scope.frame;
  const lastStep = machine.steps + (machine.epoch === 0 ? STEPS_PER_LOOP : 500);
  let truth = ts.isDoStatement(node) || test();
  while (truth && scope.frame.conditionalExits === conditionalExits && machine.steps < lastStep && !machine.exhausted) {
    const completion = pass();
    if (completion === "exit" || completion === "break") return completion === "exit" ? "exit" : "normal";
    truth = test();
  }
  const isEndless = !condition || condition.kind === ts.SyntaxKind.TrueKeyword;
  if (machine.gaps && isEndless && !canLeave(node)) return "exit";
  // The second pass sees the counters that the first one made unknown.
  if (truth !== false) machine.inBranch(() => [pass(), test(), machine.exhausted || pass()]);
  return "normal";
}

function canLeave(loop: ts.Node): boolean {
  let found = false;
  walk(loop, (node) => {
    found ||= ts.isBreakStatement(node) || ts.isReturnStatement(node) || ts.isThrowStatement(node);
  });
  return found;
}

function runForEach(machine: Machine, node: ts.ForInStatement | ts.ForOfStatement, outer: Scope): Completion {
  const subject = evaluate(machine, node.expression, outer);
  const pass = (item: Value): Completion => {
    const scope = outer.child();
    if (ts.isVariableDeclarationList(node.initializer)) declareVariables(machine, node.initializer, scope, item);
    else assign(machine, node.initializer, scope, () => item);
    return run(machine, node.statement, scope);
  };
  const { keys, open } = machine.gaps && ts.isForInStatement(node) ? inheritedKeysOf(subject) : keysOf(subject);
  const elements = subject.kind === "object" ? subject.elements : undefined;
  const known = ts.isForInStatement(node) ? keys.map(literal) : open ? [] : (elements ?? []);
  let hasMore = open || (ts.isForOfStatement(node) && !elements);
  if (subject.kind === "object" && machine.isSettled(subject)) hasMore = true;
  const { possibleJumps } = outer.frame;
  const earlier = possibleJumps.length;
  for (const item of [...known]) {
    hasMore ||= machine.exhausted;
    if (machine.exhausted) break;
    const mayHaveEnded = machine.gaps && possibleJumps.slice(earlier).some((jump) => jump !== "continue");
    const completion = mayHaveEnded ? runEither(machine, outer, [() => "normal", () => pass(item)]) : pass(item);
    if (completion === "exit" || completion === "break") return completion === "exit" ? "exit" : "normal";
  }
  if (hasMore) machine.inBranch(() => pass(ts.isForInStatement(node) ? STRING : ANY));
  return "normal";
}

type Declaration = ts.ParameterDeclaration | ts.BindingElement | ts.VariableDeclaration;

/** Takes a value apart as a declaration says, and hands each name and its part to `bind`. */
export function bindPattern(
  machine: Machine,
  declaration: Declaration,
  given: Value,
  scope: Scope,
  bind: (name: string, value: Value) => void,
): void {
  const { name, initializer } = declaration;
  let value = given;
  const present = optionsOf(given).filter((option) => typeOf(option) !== "undefined");
  if (initializer && !ts.isVariableDeclaration(declaration) && present.length < optionsOf(given).length) {
    value = join(...present, evaluate(machine, initializer, scope));
  }
  if (!name) return;
  if (ts.isIdentifier(name)) {
    bind(name.text, value);
    return;
  }
  for (const [index, element] of name.elements.entries()) {
    const source = element.propertyName ?? element.name;
    if (!source) continue;
    const key = ts.isArrayBindingPattern(name) ? String(index) : propertyKey(machine, source, scope);
    bindPattern(machine, element, element.dotDotDotToken ? ANY : getMember(machine, value, key), scope, bind);
  }
}
