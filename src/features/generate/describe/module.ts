import * as ts from "typescript/ast";
import { currentValue, findProperty } from "../../../compiler/javascript/members.ts";
import { isTranspiled } from "../../../compiler/javascript/modules.ts";
import { isAccess, isAssigned, isCalled, walk, writtenKey } from "../../../compiler/javascript/syntax.ts";
import {
  ANY,
  asObject,
  type FunctionValue,
  isFunction,
  isNullish,
  isUnfilled,
  type ObjectValue,
  objectsOf,
  optionsOf,
  ownValue,
  prototypeChain,
  SYMBOL_PREFIX,
  typed,
  type Value,
} from "../../../compiler/javascript/values.ts";
import { standsFor } from "../../../compiler/uses/write-sites.ts";
import { remember } from "../../../support/records.ts";
import { CALLBACK, unionText } from "../docs/type-text.ts";
import { capitalize, isCapitalized, isDeclarable, isIdentifierName, quote } from "../identifiers.ts";
import { allPieces, type Piece } from "../pieces.ts";
import { className, classPieces, classReference, isClass } from "./classes.ts";
import { Context, type Environment } from "./context.ts";
import { isExternalFunction } from "./externals.ts";
import {
  callablePiece,
  companionClass,
  functionPiece,
  plainFunction,
  propertyType,
  publicProperties,
  variablePiece,
} from "./members.ts";
import { callShape } from "./signatures.ts";
import { isOpen, typeOfValue } from "./types.ts";

export interface DescribedModule {
  name: string;
  /** The module's exports, or for "global" an object whose members are the globals. */
  value: Value;
  format: "commonjs" | "module" | "global";
  /** The global that a UMD module makes when it is loaded as a script. */
  umdName?: string;
}

export interface Description {
  /** Reference directives, which must come first in a file. */
  directives: string[];
  pieces: Piece[];
}

/** What a compiler's default `lib` can lack, the newest first. */
const LIBRARIES: [string, RegExp][] = [
  ["es2018", /\bAsync(?:Iterable|Iterator|Generator)<|\[Symbol\.asyncIterator/],
  ["es2015", /\b(?:(?:Weak)?(?:Map|Set)|Iterable|(?:Iterable)?Iterator|Generator)<|\[Symbol\./],
];

type Place = "module" | "namespace" | "global namespace";

export function describe(environment: Environment, subject: DescribedModule): Description {
  const context = new Context(environment);
  const pieces = subject.format === "global" ? describeGlobals(context, subject) : describeModule(context, subject);
  context.finish();
  const { umdName } = subject;
  const imports = context.imports.map((text) => ({ text }));
  const all: Piece[] = [...imports, ...pieces, ...context.hoisted];
  if (umdName && isDeclarable(umdName)) all.push({ text: `export as namespace ${umdName};` });
  const lib = LIBRARIES.find(([, pattern]) => allPieces(all).some(({ text }) => pattern.test(text)))?.[0];
  const directives = [
    ...(context.usesNodeTypes ? ['/// <reference types="node" />'] : []),
    ...(context.usesDom ? ['/// <reference lib="dom" />'] : []),
    ...(lib ? [`/// <reference lib="${lib}" />`] : []),
  ];
  return { directives, pieces: all };
}

/** Where a module picks between implementations, they are meant to be alike. */
export function likeliest(value: Value): Value {
  const options = optionsOf(value).filter((option) => !isNullish(option));
  return options.length > 0 && options.every((option) => option.kind === "object") ? (options[0] as Value) : value;
}

export function exportedNames(value: Value): string[] {
  const object = asObject(likeliest(value));
  const isListed = object && (object.callable || !object.prototype);
  return isListed ? publicProperties(object).map(([key]) => key) : [];
}

function describeModule(context: Context, { name, value: exported, format }: DescribedModule): Piece[] {
  const value = likeliest(exported);
  const object = asObject(value);
  context.wholeModule = asObject(object && isTranspiled(object) ? ownValue(object, "default") : undefined) ?? object;
  if (object && format === "commonjs") addSettings(context, object);
  const isNamed =
    object && (format === "module" || (isTranspiled(object) && !object.callable) || hasOnlyNamedExports(object));
  if (!isNamed) {
    const local = context.names.claim(isClass(object) ? className(object, name) : name, "type");
    return [{ text: `export = ${local};` }, ...declareRoot(context, local, value, "namespace")];
  }
  context.types.set(object, "any");
  const pieces = exportPieces(context, object, format === "module", "module");
  context.finish();
  // Without an export list, a declaration file exports everything that it declares.
  return [...pieces, typeExports(context, object)];
}

/** A project that emits declarations has to name the type of whatever it gets from the library. */
function typeExports(context: Context, owner: ObjectValue | undefined): Piece {
  const names = context.typeNames.filter((name) => !owner?.properties.has(name));
  const list =
    names.join(", ").length > 100 ? `\n${names.map((name) => `    ${name},\n`).join("")}` : ` ${names.join(", ")} `;
  return { text: names.length > 0 ? `export type {${list}};` : "export {};", fallbacks: ["export {};"] };
}

/** A namespace beside a variable can hold no class, so those that are only the type of a value become interfaces. */
function typesBesideVariable(context: Context, name: string, type: string): Piece[] {
  context.finish();
  const code = [type, ...allPieces(context.hoisted).map(({ text }) => text)].join("\n");
  const valueNames = [...code.matchAll(/(?:typeof|extends|declare function) ([\w$]+)/g)].map((match) => match[1]);
  for (const piece of context.hoisted) {
    if (!piece.text.startsWith("declare class ") || valueNames.includes(piece.label)) continue;
    piece.text = piece.text.replace("declare class", "interface");
    piece.children = piece.children?.filter(({ text }) => !/^(?:constructor\(|static )/.test(text));
  }
  const isClassName = (it: string): boolean =>
    context.hoisted.some(({ text, label }) => label === it && text.startsWith("declare class "));
  context.typeNames = context.typeNames.filter((it) => !isClassName(it));
  return context.typeNames.length > 0
    ? [{ text: `declare namespace ${name}`, children: [typeExports(context, undefined)] }]
    : [];
}

/** Declares the members that a library uses and loading doesn't set, since it leaves them for its users to set. */
function addSettings({ machine }: Context, exports: ObjectValue): void {
  // What it inherits from code that wasn't read can't be told from a setting.
  if (exports.elements || prototypeChain(exports).at(-1)?.prototype) return;
  const values = [exports, ...publicProperties(exports).map(([, { value }]) => asObject(value))];
  const builtin = exports.callable ? Function : Object.prototype;
  const uses = new Map<string, ts.Node[]>();
  const note = (owner: ts.Node | undefined, key: string | undefined, node: ts.Node): void => {
    if (!owner || !key || /^_|^default$/.test(key) || key in builtin || findProperty(exports, key)) return;
    if (isIdentifierName(key) && standsFor(machine, owner, exports)) remember(uses, key, () => []).push(node);
  };
  for (const file of new Set(values.flatMap((value) => (isFunction(value) && value.site?.getSourceFile()) || []))) {
    walk(file, (node) => {
      if (isAccess(node)) note(node.expression, writtenKey(node), node);
      if (!ts.isBindingElement(node) || node.dotDotDotToken || !ts.isObjectBindingPattern(node.parent)) return;
      note(
        (node.parent.parent as ts.VariableDeclaration).initializer,
        (node.propertyName ?? node.name)?.getText(),
        node,
      );
    });
  }
  for (const [key, nodes] of uses) {
    const isHook = nodes.some(isCalled) && !nodes.some(isAssigned) && !exports.open;
    exports.properties.set(key, { value: isHook ? typed(unionText([CALLBACK, "null", "undefined"])) : ANY });
  }
}

/**
 * Without the `__esModule` mark, a default import is the whole module. The compiler would take a namespace's `default`
 * for it, though not a property of that name.
 */
function hasFalseDefault(exports: ObjectValue): boolean {
  return (ownValue(exports, "default") ?? exports) !== exports && !isTranspiled(exports);
}

function isPlainNamespace(object: ObjectValue): boolean {
  const keys = publicProperties(object).map(([key]) => key);
  const isPlain = !object.callable && !object.elements && !object.promised && !object.prototype;
  return isPlain && keys.length > 0 && keys.length < 2000 && keys.every(isIdentifierName);
}

function hasOnlyNamedExports(object: ObjectValue): boolean {
  const isSelfReferring = [...object.properties.values()].some(({ value }) => value === object);
  return (
    !object.open &&
    (isUnfilled(object) || (isPlainNamespace(object) && !object.properties.has("default") && !isSelfReferring))
  );
}

function describeGlobals(context: Context, { value }: DescribedModule): Piece[] {
  const holder = asObject(value);
  const globals = (holder ? publicProperties(holder) : []).filter(([key]) => isDeclarable(key));
  const named = globals.map(([key, property]) => ({
    name: context.names.claim(key),
    value: likeliest(property.value),
  }));
  for (const { name, value: global } of named) if (isClass(global)) context.classNames.set(global, name);
  context.prefix = capitalize(named[0]?.name ?? "");
  return named.flatMap(({ name, value: global }) => declareRoot(context, name, global, "global namespace"));
}

/** Declares the value that everything else hangs from. */
function declareRoot(context: Context, name: string, value: Value, place: Place): Piece[] {
  const object = asObject(value);
  const hidesDefault = object !== undefined && place === "namespace" && hasFalseDefault(object);
  // Only a namespace can export a class as a type too, but it has no room for members that weren't found.
  const hasClass = object && [object, ...publicProperties(object).map(([, it]) => it.value)].some(isClass);
  const fitsNamespace = object?.callable
    ? hasClass || !isOpen(object)
    : object && isPlainNamespace(object) && !object.open && place === "namespace";
  if (!object || !fitsNamespace || (hidesDefault && !hasClass)) {
    const type = nodeModuleType(context, value) ?? typeOfValue(context, value, `${capitalize(name)}Static`);
    const types = place === "namespace" ? typesBesideVariable(context, name, type) : [];
    return [variablePiece(`declare const ${name}`, type, name), ...types];
  }
  if (hidesDefault) object.properties.delete("default");
  context.types.set(object, `typeof ${name}`);
  if (isClass(object)) context.classNames.set(object, name);
  const children = exportPieces(context, object, false, place, name);
  const pieces: Piece[] = [];
  if (isClass(object)) pieces.push(...classPieces(context, object, name, false));
  else if (isFunction(object)) {
    const shape = callShape(context, object, { name });
    pieces.push(functionPiece(shape, `declare function ${name}`, name));
    if (place === "namespace" || isCapitalized(name)) pieces.push(...companionClass(context, object, name, shape));
  }
  context.finish();
  if (place === "namespace" && context.typeNames.some((it) => !object.properties.has(it)))
    children.push(typeExports(context, object));
  return children.length > 0 ? [...pieces, { text: `declare namespace ${name}`, children }] : pieces;
}

/** The module of Node's that a library passes on, as it is or as a patched copy. graceful-fs does so with fs. */
export const nodeModuleIn = (value: Value): string | undefined =>
  optionsOf(value).flatMap((it) => (it.kind === "external" && it.path.length === 0 && it.module) || [])[0];

function nodeModuleType(context: Context, value: Value): string | undefined {
  const module = nodeModuleIn(value);
  if (!module || !context.environment.hasNodeTypes) return undefined;
  const keys = objectsOf(value).flatMap((copy) => publicProperties(copy).map(([key]) => key));
  const added = keys.filter((key) => !isExternalFunction({ kind: "external", module, path: [key] })).map(quote);
  const type = `typeof ${context.importOf(module)}`;
  return added.length > 0 ? `${type} & Record<Exclude<${unionText(added)}, keyof ${type}>, any>` : type;
}

/** The members of an object as the exports of a module or a namespace. */
function exportPieces(context: Context, owner: ObjectValue, isEsm: boolean, place: Place, rootName?: string): Piece[] {
  const members = publicProperties(owner)
    .filter(([key]) => (place === "module" ? !key.startsWith(SYMBOL_PREFIX) : isIdentifierName(key)))
    .map((member) => ({ member, value: likeliest(currentValue(context.machine, owner, member[1])) }));
  for (const { member, value } of members)
    if (member[0] === "default" || isCapitalized(member[0])) context.constructorLike.add(value);
  // Names are settled first, so that no helper type takes the name of an export.
  const named = members.map(({ member: [key, property], value }) => {
    const isAlias = place !== "global namespace" && ((value === owner && rootName) || isClass(value));
    const ownName = key === "default" && value.kind === "object" ? value.name : undefined;
    const claim = (): string => context.names.claim(ownName && !owner.properties.has(ownName) ? ownName : key);
    const local = !isAlias
      ? claim()
      : (value === owner && rootName) || classReference(context, value as FunctionValue, key);
    return { key, property, value, isAlias, local };
  });
  return named.flatMap(({ key, property, value, isAlias, local }) => {
    const renamed = local === key ? key : `${local} as ${isIdentifierName(key) ? key : quote(key)}`;
    const text = key === "default" && place === "module" ? `export default ${local};` : `export { ${renamed} };`;
    if (isAlias) return { text, label: key };
    const prefix = local === key ? "export " : place === "module" ? "declare " : "";
    const fn = property.setter ? undefined : plainFunction(value);
    const name = key === "default" ? (fn?.name ?? local) : key;
    // CommonJS modules take settings by assignment.
    const head = `${prefix}${(!isEsm && !property.getter) || property.setter ? "let" : "const"} ${local}`;
    // A variable has one type, so what its setter takes decides it.
    const typeOf = (): string => (property.setter ? "any" : propertyType(context, name, property, value));
    const piece = fn
      ? callablePiece(
          context,
          fn,
          { name, doc: fn.doc ?? property.doc, self: owner },
          `${prefix}function ${local}`,
          head,
        )
      : variablePiece(head, typeOf(), key, property.doc ?? asObject(value)?.doc);
    if (local !== key) return [piece, { text, label: key }];
    return isClass(value) ? [piece, { text: `export type ${key} = ${classReference(context, value, key)};` }] : piece;
  });
}
