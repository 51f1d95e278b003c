import { isTranspiled } from "../../../compiler/javascript/modules.ts";
import { settingsOf } from "../../../compiler/javascript/settings.ts";
import {
  ANY,
  asObject,
  isFunction,
  isNullish,
  type ObjectValue,
  optionsOf,
  ownValue,
  prototypeChain,
  SYMBOL_PREFIX,
  typed,
  type Value,
} from "../../../compiler/javascript/values.ts";
import { commentText, parseDoc } from "../docs/comment.ts";
import { CALLBACK, unionText } from "../docs/type-text.ts";
import { capitalize, isCapitalized, isDeclarable, isIdentifierName, quote } from "../identifiers.ts";
import { allPieces, type Piece, typeLiteral } from "../pieces.ts";
import { className, classPieces, classReference, isClass } from "./classes.ts";
import { callSignatures, companionClass, constructSignatures } from "./constructible.ts";
import { Context, type Environment } from "./context.ts";
import { currentValue, type NamedProperty, plainFunction, propertyType, publicProperties } from "./members.ts";
import { type CallShape, callShape } from "./signatures.ts";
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
  if (object && format === "commonjs") addSettings(object);
  const isNamed =
    object && (format === "module" || (isTranspiled(object) && !object.callable) || hasOnlyNamedExports(object));
  if (!isNamed) {
    const local = context.names.claim(isFunction(object) && isClass(object) ? className(object, name) : name, "type");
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

function addSettings(exports: ObjectValue): void {
  // What it inherits from code that wasn't read can't be told from a setting.
  if (exports.elements || prototypeChain(exports).at(-1)?.prototype) return;
  for (const [key, { called, assigned }] of settingsOf(exports)) {
    if (!isIdentifierName(key)) continue;
    const isHook = called && !assigned && !exports.open;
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

/** Only a namespace can export a class as a type too. */
function needsNamespace(exports: ObjectValue): boolean {
  const values = [exports, ...publicProperties(exports).map(([, { value }]) => value)];
  return values.some((value) => isFunction(value) && isClass(value));
}

function isPlainNamespace(object: ObjectValue): boolean {
  const keys = publicProperties(object).map(([key]) => key);
  const isPlain = !object.callable && !object.elements && !object.promised && !object.prototype;
  return isPlain && keys.length > 0 && keys.length < 2000 && keys.every(isIdentifierName);
}

function hasOnlyNamedExports(object: ObjectValue): boolean {
  const isEmpty =
    object.properties.size === 0 && !object.callable && !object.elements && !isOpen(object) && !object.prototype;
  const isSelfReferring = [...object.properties.values()].some(({ value }) => value === object);
  return isEmpty || (isPlainNamespace(object) && !object.properties.has("default") && !isSelfReferring && !object.open);
}

function describeGlobals(context: Context, { value }: DescribedModule): Piece[] {
  const holder = asObject(value);
  const globals = (holder ? publicProperties(holder) : []).filter(([key]) => isDeclarable(key));
  const named = globals.map(([key, property]) => ({
    name: context.names.claim(key),
    value: likeliest(property.value),
  }));
  for (const { name, value: global } of named)
    if (isFunction(global) && isClass(global)) context.classNames.set(global, name);
  context.prefix = capitalize(named[0]?.name ?? "");
  return named.flatMap(({ name, value: global }) => declareRoot(context, name, global, "global namespace"));
}

/** Declares the value that everything else hangs from. */
function declareRoot(context: Context, name: string, value: Value, place: Place): Piece[] {
  const object = asObject(value);
  const hidesDefault = object !== undefined && place === "namespace" && hasFalseDefault(object);
  const fitsNamespace =
    object && (object.callable || (isPlainNamespace(object) && !object.open && place === "namespace"));
  if (!fitsNamespace || (hidesDefault && !needsNamespace(object))) {
    const type = typeOfValue(context, value, `${capitalize(name)}Static`);
    return [
      {
        text: `declare const ${name}: ${type};`,
        fallbacks: [`declare const ${name}: any;`],
        typePositions: [type],
        label: name,
      },
      ...(place === "namespace" ? typesBesideVariable(context, name, type) : []),
    ];
  }
  if (hidesDefault) object.properties.delete("default");
  context.types.set(object, `typeof ${name}`);
  const isConstructor = isFunction(object) && isClass(object);
  if (isConstructor) context.classNames.set(object, name);
  const children = exportPieces(context, object, false, place, name);
  const pieces: Piece[] = [];
  if (isConstructor) pieces.push(...classPieces(context, object, name, false));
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

function functionPiece({ signatures, comment, typePositions }: CallShape, head: string, name: string): Piece {
  const text = signatures.map((signature) => `${head}${signature.head}: ${signature.returns};`).join("\n");
  return { text, comment, typePositions, label: name, fallbacks: [`${head}(...args: any[]): any;`] };
}

/** The members of an object as the exports of a module or a namespace. */
function exportPieces(context: Context, owner: ObjectValue, isEsm: boolean, place: Place, rootName?: string): Piece[] {
  const members = publicProperties(owner)
    .filter(([key]) => (place === "module" ? !key.startsWith(SYMBOL_PREFIX) : isIdentifierName(key)))
    .map((member) => ({ member, value: likeliest(currentValue(context, owner, member[1])) }));
  for (const { member, value } of members)
    if (member[0] === "default" || isCapitalized(member[0])) context.constructorLike.add(value);
  // Names are settled first, so that no helper type takes the name of an export.
  const locals = members.map(({ member: [key], value }) => {
    if (place !== "global namespace" && value === owner && rootName) return { alias: rootName };
    if (place !== "global namespace" && isFunction(value) && isClass(value))
      return { alias: classReference(context, value, key) };
    const ownName = key === "default" && value.kind === "object" ? value.name : undefined;
    return { local: context.names.claim(ownName && !owner.properties.has(ownName) ? ownName : key) };
  });
  return members.flatMap(({ member, value }, index) => {
    const [key] = member;
    const { alias, local = alias as string } = locals[index] as { alias?: string; local?: string };
    const exported = isIdentifierName(key) ? key : quote(key);
    const link =
      key === "default" && place === "module"
        ? `export default ${local};`
        : `export { ${local === key ? key : `${local} as ${exported}`} };`;
    if (alias) return [{ text: link, label: key }];
    const prefix = local === key ? "export " : place === "module" ? "declare " : "";
    const pieces = [valuePiece(context, owner, member, value, { prefix, local, isEsm })];
    if (isFunction(value) && isClass(value) && local === key)
      pieces.push({ text: `export type ${key} = ${classReference(context, value, key)};` });
    return local === key ? pieces : [...pieces, { text: link, label: key }];
  });
}

function valuePiece(
  context: Context,
  owner: ObjectValue,
  [key, property]: NamedProperty,
  value: Value,
  { prefix, local, isEsm }: { prefix: string; local: string; isEsm: boolean },
): Piece {
  const fn = property.setter ? undefined : plainFunction(value);
  const name = key === "default" ? (fn?.name ?? local) : key;
  if (fn) {
    const shape = callShape(context, fn, { name, doc: fn.doc ?? property.doc, self: owner });
    const piece = functionPiece(shape, `${prefix}function ${local}`, name);
    const constructs = constructSignatures(context, fn, shape);
    if (constructs.length === 0) return piece;
    const variable = `${prefix}${isEsm ? "const" : "let"} ${local}`;
    return {
      ...piece,
      text: `${variable}: ${typeLiteral([...callSignatures(shape), ...constructs])};`,
      fallbacks: [`${variable}: any;`],
    };
  }
  // A variable has one type, so what its setter takes decides it.
  const type = property.setter ? "any" : propertyType(context, name, property, value);
  // CommonJS modules take settings by assignment.
  const isSetting = !isEsm && !property.getter;
  const head = `${prefix}${isSetting || property.setter ? "let" : "const"} ${local}`;
  const comment = commentText({ ...parseDoc(property.doc ?? asObject(value)?.doc), returns: undefined });
  return { text: `${head}: ${type};`, comment, typePositions: [type], label: key, fallbacks: [`${head}: any;`] };
}
