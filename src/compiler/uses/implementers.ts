// Which of a library's objects stands behind a declared type, where no path leads from an import to the value.

import * as ts from "typescript/ast";
import { oncePerObject, remember } from "../../support/records.ts";
import { tryInvoking } from "../javascript/calls.ts";
import { findProperty } from "../javascript/members.ts";
import type { ModuleLoader } from "../javascript/modules.ts";
import { Scope } from "../javascript/scope.ts";
import { declaredName, hasModifier, isFunctionNode, literalText, walk } from "../javascript/syntax.ts";
import {
  ANY,
  asObject,
  isFunction,
  type ObjectValue,
  objectsOf,
  ownValue,
  prototypeChain,
  type Value,
} from "../javascript/values.ts";

/** A class or an interface, as far as it tells one object from another. */
export interface Shape {
  name: string | undefined;
  /** The members that every value of the type has. */
  members: string[];
}

const MOST_TRIALS = 4;
/** Fewer shared members than this may be chance. */
const FEW = 3;
/** This many are enough for an object that the reader saw only a part of. */
const MANY = 8;
const { SyntaxKind: Kind } = ts;

const keyOf = (member: ts.Node): string | undefined => {
  const name = declaredName(member);
  return name && ts.isIdentifier(name) ? name.text : literalText(name);
};

/** The shape of the class, interface or type literal that a node is; undefined for any other node. */
export const shapeOf = oncePerObject((node: ts.Node): Shape | undefined => {
  if (!ts.isClassDeclaration(node) && !ts.isInterfaceDeclaration(node) && !ts.isTypeLiteralNode(node)) return undefined;
  const isRequired = (member: ts.Node): boolean =>
    (member as ts.PropertySignatureDeclaration).postfixToken?.kind !== Kind.QuestionToken &&
    ![Kind.StaticKeyword, Kind.AbstractKeyword].some((kind) => hasModifier(member, kind));
  const members = [...node.members].filter(isRequired).flatMap((member) => keyOf(member) ?? []);
  return { name: keyOf(node), members: [...new Set(members)] };
});

/** Finds objects by their members: those that loading has made, and those that the library's functions would make. */
export class Implementers {
  readonly #loader: ModuleLoader;
  readonly #seen = new Set<ObjectValue | Scope>();
  readonly #byMember = new Map<string, ObjectValue[]>();
  readonly #found = new Map<Shape, ObjectValue[]>();

  constructor(loader: ModuleLoader) {
    this.#loader = loader;
  }

  /** The objects with the most of a type's members, if that is over half of them and too many to be chance. */
  of(shape: Shape): ObjectValue[] {
    return remember(this.#found, shape, () => {
      const loaded = bestOf(this.#loaded(shape), shape);
      return loaded.length > 0 ? loaded : bestOf(this.#madeLater(shape), shape);
    });
  }

  /** Whether a member is on an object with many of a type's others. Several objects may be merged into one value. */
  holds(shape: Shape, key: string): boolean {
    this.#index();
    return this.#byMember.get(key)?.some((object) => sharedBy(object, shape) >= MANY) ?? false;
  }

  #loaded(shape: Shape): ObjectValue[] {
    const { machine } = this.#loader;
    this.#index();
    const holders = [...new Set(shape.members.flatMap((key) => this.#byMember.get(key) ?? []))];
    const likeliest = holders.sort((a, b) => sharedBy(b, shape) - sharedBy(a, shape)).slice(0, MOST_TRIALS);
    const classes = new Set([machine.constructors.get(shape.name ?? ""), ...likeliest.map(classOf)].filter(isFunction));
    // An instance stands for its prototype, and has the fields too.
    const made = [...classes].flatMap((it) => objectsOf(tryInvoking(machine, it, "new")));
    return [...made, ...holders.filter((holder) => !made.some(({ prototype }) => prototype === holder))];
  }

  /** What code that the reading hasn't run would make. Code may add to such an object, so each is open. */
  #madeLater(shape: Shape): ObjectValue[] {
    const { machine, modules } = this.#loader;
    const fits = (has: (key: string) => boolean): boolean =>
      2 * shape.members.filter(has).length > shape.members.length;
    return [...modules.values()].flatMap(({ source }) => {
      if (!source || !fits((key) => source.text.includes(key))) return [];
      return nameSetsIn(source)
        .filter((keys) => fits((key) => keys.has(key)))
        .map((keys) =>
          machine.object({ open: true, properties: new Map([...keys].map((key) => [key, { value: ANY }])) }),
        );
    });
  }

  /** Goes through all that the modules' variables lead to, apart from what an earlier call has seen. */
  #index(): void {
    const pending: (Value | Scope | undefined)[] = [...this.#loader.modules.values()].flatMap((it) => [
      it.record,
      it.scope,
    ]);
    while (pending.length > 0) {
      const next = pending.pop();
      if (!next || this.#seen.has(next as Scope)) continue;
      if (next instanceof Scope) {
        this.#seen.add(next);
        pending.push(next.parent);
        for (const { value } of next.bindings.values()) pending.push(value);
      } else if (next.kind === "union") pending.push(...next.options);
      else if (next.kind === "object") {
        this.#seen.add(next);
        pending.push(next.prototype, next.callable?.scope);
        for (const [key, { value }] of next.properties) {
          remember(this.#byMember, key, () => []).push(next);
          pending.push(value);
        }
      }
    }
  }
}

const classOf = (prototype: ObjectValue): Value | undefined => ownValue(prototype, "constructor");

const sharedBy = (object: ObjectValue, { members }: Shape): number =>
  members.filter((key) => findProperty(object, key)).length;

function bestOf(objects: ObjectValue[], shape: Shape): ObjectValue[] {
  const isNamed = (object: ObjectValue): boolean =>
    shape.name !== undefined && asObject(findProperty(object, "constructor")?.value)?.name === shape.name;
  // A class of the type's name is preferred to any that merely has as many of its members.
  const scores = objects.map((object) => {
    const shared = sharedBy(object, shape);
    const isPart = shared >= MANY && prototypeChain(object).some(({ open }) => open);
    const isEnough = isPart || (2 * shared > shape.members.length && (shared >= FEW || isNamed(object)));
    return isEnough ? shared + (isNamed(object) ? 0.5 : 0) : 0;
  });
  const best = scores.reduce((a, b) => Math.max(a, b), 0);
  return objects.filter((_, at) => best > 0 && scores[at] === best);
}

/** The names in each object literal and class, and those that one function is called with, as in `define("name", …)`. */
const nameSetsIn = oncePerObject((source: ts.SourceFile): Set<string>[] => {
  const found = new Map<ts.Node | string, Set<string>>();
  const add = (group: ts.Node | string, names: readonly (string | undefined)[]): void => {
    for (const name of names) if (name) remember(found, group, () => new Set()).add(name);
  };
  walk(source, (node) => {
    const members = ts.isObjectLiteralExpression(node) ? node.properties : (node as ts.ClassDeclaration).members;
    if (members && members.length >= FEW) add(node, [...members].map(keyOf));
    const [name, value] = ts.isCallExpression(node) ? node.arguments : [];
    if (name && value && isFunctionNode(value)) {
      const names = ts.isArrayLiteralExpression(name) ? [...name.elements] : [name];
      add((node as ts.CallExpression).expression.getText(), names.map(literalText));
    }
  });
  return [...found.values()];
});
