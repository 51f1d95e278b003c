// Whether a library's code shows a use to be right, and with which type.
import * as ts from "typescript/ast";
import { hostValue } from "../../../compiler/javascript/host.ts";
import { findProperty } from "../../../compiler/javascript/members.ts";
import { typeOf } from "../../../compiler/javascript/operators.ts";
import {
  ancestorsOf,
  calleeName,
  docOf,
  functionAround,
  isAccess,
  isMarkedPrivate,
  writtenKey,
} from "../../../compiler/javascript/syntax.ts";
import {
  ANY,
  asObject,
  type ObjectValue,
  objectsOf,
  optionsOf,
  prototypeChain,
  UNDEFINED,
  type Value,
} from "../../../compiler/javascript/values.ts";
import { INSTANCE } from "../../../compiler/uses/steps.ts";
import { own } from "../../../support/records.ts";
import { isCondition } from "../../generate/describe/uses.ts";
import { parseDoc } from "../../generate/docs/comment.ts";
import { CALLBACK, isArrayText, isFunctionText, type Members, unionText } from "../../generate/docs/type-text.ts";
import { propertyName, quote } from "../../generate/identifiers.ts";
import { UNTYPED } from "../context.ts";
import type { MemberGap } from "../uses/gaps.ts";
import { type Admission, absenceTest, admissionsOf, leadsToThrow } from "./admitted.ts";
import { baseType, type DeclaredType, Describer, isPublicName } from "./describe.ts";
import { type Argument, Flow } from "./flow.ts";
import type { LibraryCode } from "./library.ts";
import { isThis, valueGivenTo } from "./names.ts";

/** What the project passes. */
export interface Given {
  /** As in `Admission`. */
  kind: string;
  literal?: string | number | boolean;
  isClass?: boolean;
  /** The declarations list the values of this kind. */
  isListed?: boolean;
  /** The members of an object that is written out. */
  members?: Map<string, Given>;
}

export interface Typing {
  /** What follows the name of a member, or what joins a union. */
  text: string;
  source: string | undefined;
}

export interface Evidence {
  /** The code that shows it. */
  node: ts.Node | undefined;
  /** The best first. A later one serves where an earlier one doesn't compile in the project. */
  typings: Typing[];
  /** A member has a getter and no setter. */
  isReadOnly?: boolean;
}

/** The kind of the options that the declarations require and the project doesn't pass. */
export const LEFT_OUT = "undefined";

const FROM_JSDOC = "its JSDoc";
const FROM_CODE = "its code";

const CONSTRUCTOR = "new (...args: any[]) => any";
const TYPES: Record<string, string> = { function: CALLBACK, array: "readonly any[]", Promise: "Promise<any>" };
const typeOfKind = (kind: string): string => own(TYPES, kind) ?? kind;

/** Several objects as one, with the members of all. */
export function merged(all: Given[]): Given | undefined {
  const objects = all.filter(({ members }) => members);
  return objects[0] ? { ...objects[0], members: new Map(objects.flatMap(({ members = [] }) => [...members])) } : all[0];
}

/** An option that the function reads. */
export function optionEvidence(code: LibraryCode, argument: Argument, given: Given): Evidence | undefined {
  const name = argument.keys.at(-1) as string;
  const [mention] = code.mentionsOf(name);
  if (!isPublicName(name) || !mention) return undefined;
  const flow = new Flow(code, argument);
  const documented = documentedType(flow);
  // An option that has been removed is often still read, in order to throw.
  const reads = flow.accesses.filter(({ node, isWrite }) => !isWrite && !leadsToThrow(node));
  // `length` is more often read of a list or a text that may stand in the place of the options.
  const node = (isSetFirst(flow) || name === "length") && !documented ? undefined : reads[0]?.node;
  if (!node && (!documented || flow.accesses.length > 0)) return undefined;
  const typings = typesOf(flow, argument, given).flatMap(([type, source]) =>
    type ? { text: `: ${unionText([...type, "undefined"])}`, source } : [],
  );
  return { node: node ?? mention, typings };
}

type Sourced = [type: Members | undefined, source: string];

/** The type of an option or a parameter by its comment, by the code's tests, and by what the project passes alone. */
export function typesOf(flow: Flow, argument: Argument, given: Given): [Sourced, Sourced, Sourced] {
  const documented = documentedType(flow);
  const isVague = documented?.includes("any") || (documented?.includes("object") && given.members);
  // With `any`, the parameters of a callback would have no types, which is an error of its own.
  const untyped = given.kind === "function" ? [CALLBACK] : membersType(flow.code, argument, given);
  const fitted = (type: Members | undefined): Members | undefined =>
    type?.map((member) => (member === CALLBACK && given.isClass ? CONSTRUCTOR : member));
  return [
    [fitted(isVague ? undefined : documented), FROM_JSDOC],
    [fitted(inferredType(flow, given, untyped)), FROM_CODE],
    [fitted(untyped), untyped.includes("any") ? UNTYPED : FROM_CODE],
  ];
}

/** A kind of value, or one value, that the function tells apart. */
export function valueEvidence(code: LibraryCode, argument: Argument, given: Given): Evidence | undefined {
  if (given.kind === LEFT_OUT) {
    const tests = [...(given.members?.keys() ?? [])].map((key) =>
      absenceTest(new Flow(code, { ...argument, keys: [key] })),
    );
    return tests.every(Boolean) ? { node: tests[0], typings: [{ text: "undefined", source: undefined }] } : undefined;
  }
  const [flow, { isListed }] = [new Flow(code, argument), given];
  const admissions = admissionsOf(flow).filter(({ kind, by }) => kind === given.kind && by !== "default");
  const exact = admissions.find(({ literal }) => literal !== undefined && literal === given.literal);
  if (exact) return { node: exact.node, typings: [{ text: JSON.stringify(given.literal), source: FROM_CODE }] };
  const test = isListed ? undefined : admissions.find(({ literal }) => literal === undefined);
  const documented = isListed ? [] : (documentedType(flow) ?? []).filter((type) => kindOfText(type) === given.kind);
  const fromCode = given.kind === "object" ? membersType(code, argument, given) : [typeOfKind(given.kind)];
  // An object is admitted for the members that are read from it. `object` itself would let any name through.
  const isRead = given.kind === "object" && !fromCode.includes("any");
  const node = test?.node ?? (documented.length > 0 || isRead ? flow.values[0] : undefined);
  const typings = [
    ...documented.map((text) => ({ text, source: FROM_JSDOC })),
    ...fromCode.map((text) => ({ text, source: FROM_CODE })),
  ].filter(({ text }) => text !== "object" && text !== "any");
  const wrapped = typings.map((it) => (isFunctionText(it.text) ? { ...it, text: `(${it.text})` } : it));
  return node && wrapped.length > 0 ? { node, typings: wrapped } : undefined;
}

/** An export, a method or a field. */
export function memberEvidence(
  code: LibraryCode,
  owner: Value,
  { name, used, calls }: MemberGap & { kind: "member" },
  isInstance: boolean,
  declaredType: DeclaredType,
): Evidence | undefined {
  if (!isPublicName(name)) return undefined;
  const objects = objectsOf(owner);
  const definitions = code.mentionsOf(name).filter((it) => valueGivenTo(it) || ts.isExportSpecifier(it.parent));
  // A field may be set only once a method runs, or by the code that makes the instance.
  const instances = objects.filter(({ callable }) => !callable);
  const isSameClass = (other: ObjectValue): boolean =>
    instances.some(({ prototype }) => prototype?.kind === "object" && [other, other.prototype].includes(prototype));
  const field = definitions.find(({ parent }) => {
    const target = isAccess(parent) ? parent.expression : undefined;
    if (target && isThis(target)) return instances.some((object) => code.isInMethodOf(object, parent));
    return target && objectsOf(code.resolve(target, { receivers: [], calls: new Map() })).some(isSameClass);
  });
  const value = code.step(owner, name) ?? (field && ANY);
  if (!value) return instances.map((object) => inheritedFromNode(object, name)).find(Boolean);
  if (isPlaceholder(value, field)) return undefined;
  const shapeOf = (callee: Value, index: number, isNew: boolean): string | undefined => {
    const given = callee === asObject(value) ? merged(calls.flatMap((list) => list[index] ?? [])) : undefined;
    const self = isNew ? (code.step(callee, INSTANCE) ?? ANY) : owner;
    return (
      given?.members &&
      membersType(code, { callee, self, index, keys: [], modes: [] }, given).find((it) => it !== "any")
    );
  };
  const describer = new Describer(code, used, shapeOf);
  const properties = objects.flatMap((object) => findProperty(object, name) ?? []);
  const comment = properties.find(({ doc }) => doc)?.doc ?? (field && docOf(field.parent.parent));
  if (isMarkedPrivate(comment ?? asObject(value)?.doc)) return undefined;
  const around = field ? ancestorsOf(field).flatMap((it) => parseDoc(docOf(it))) : [];
  const tag = around
    .flatMap(({ properties, parameters }) => [...properties, ...parameters])
    .find((it) => it.name === name);
  const documented = tag && !parseDoc(comment).type ? describer.ofTag(tag, "out") : ["any"];
  const described = describer.ofMember(value, comment, isInstance ? owner : undefined);
  const named = new Describer(code, used, shapeOf, declaredType).ofMember(
    value,
    comment,
    isInstance ? owner : undefined,
  );
  const isTagged = /@(?:param|returns?|type)\b/.test(comment ?? asObject(value)?.doc ?? "");
  const typings = [
    { text: `: ${unionText([...documented, ...(tag?.optional ? ["undefined"] : [])])}`, source: FROM_JSDOC },
    ...[...new Set([named, described])].map((text) => ({ text, source: isTagged ? FROM_JSDOC : FROM_CODE })),
  ].filter(({ text }) => text !== ": any");
  // Where the members are known, `any` would let a misspelt one through.
  if (!described.includes("{"))
    typings.push({ text: described.startsWith("(") ? "(...args: any[]): any" : ": any", source: UNTYPED });
  const isReadOnly = properties.some((it) => it.getter && !it.setter);
  return { node: asObject(value)?.site ?? field ?? definitions[0] ?? code.mentionsOf(name)[0], typings, isReadOnly };
}

/** A method of one of Node's classes, which the library's class has come to extend. */
function inheritedFromNode(instance: ObjectValue, name: string): Evidence | undefined {
  const base = prototypeChain(instance).at(-1)?.prototype;
  if (base?.kind !== "external" || !base.module || name in Object.prototype) return undefined;
  const type = typeof hostValue({ ...base, path: [...base.path, name] })?.value === "function" && baseType(base);
  const node = asObject(findProperty(instance, "constructor")?.value)?.site;
  return type ? { node, typings: [{ text: `: ${type}[${quote(name)}]`, source: "Node's types" }] } : undefined;
}

/** What is left of a member that has been removed: nothing, or code that only throws. */
function isPlaceholder(value: Value, field: ts.Node | undefined): boolean {
  const body = asObject(value)?.callable?.node?.body;
  const onlyThrows =
    body && ts.isBlock(body) && body.statements.length > 0 && body.statements.every(ts.isThrowStatement);
  return onlyThrows || optionsOf(value).length === 0 || (value === UNDEFINED && !field);
}

/** Whether the library sets the option before it reads it, which makes it a note of its own and no option. */
function isSetFirst({ accesses }: Flow): boolean {
  return accesses.some(({ node: write, isWrite }, at) => {
    const comesBefore = ({ node, isWrite: writes }: Flow["accesses"][number], order: number): boolean =>
      !writes && (functionAround(node) === functionAround(write) ? node.pos < write.parent.end : order < at);
    return isWrite && !accesses.some(comesBefore);
  });
}

function documentedType({ code, parameters }: Flow): Members | undefined {
  const describer = new Describer(code, []);
  const tag = parameters.map(({ owner, index, keys }) => describer.tagOf(owner, index, keys)).find(Boolean);
  return tag && describer.ofTag(tag, "in");
}

/**
 * The type of an object that the project writes out, with those of its members that the library reads. It is `any`
 * only for data, whose keys the library goes through or never looks at.
 */
function membersType(code: LibraryCode, argument: Argument, { members }: Given): Members {
  const fieldsOf = (list: [string, Given][]): string[] =>
    list.flatMap(([key, given]) => {
      const typing = optionEvidence(code, { ...argument, keys: [...argument.keys, key] }, given)?.typings[0];
      return typing ? `${propertyName(key)}?${typing.text}` : [];
    });
  const fields = fieldsOf([...(members ?? [])]);
  if (members && fields.length === 0) {
    const uses = new Flow(code, argument).values.map(({ parent }) => parent);
    const isData = uses.some(
      (it) =>
        ts.isForInStatement(it) || (ts.isCallExpression(it) && /^(?:keys|entries|stringify)$/.test(calleeName(it))),
    );
    const read = uses.flatMap((it) => (isAccess(it) && !ts.isCallExpression(it.parent) && writtenKey(it)) || []);
    if (!isData) fields.push(...fieldsOf([...new Set(read)].slice(0, 1).map((key) => [key, { kind: "any" }])));
  }
  return fields.length > 0 ? [`{ ${fields.join("; ")} }`] : ["any"];
}

function inferredType(flow: Flow, given: Given, untyped: Members): Members | undefined {
  const admissions = admissionsOf(flow);
  const defaults = flow.defaults.map((value) =>
    asObject(value)?.elements ? "array" : value.kind === "literal" && value.value == null ? undefined : typeOf(value),
  );
  const isFlag =
    given.kind === "boolean" && flow.values.some(isCondition) && !flow.values.some(({ parent }) => isAccess(parent));
  const kinds = new Set([...admissions.map(({ kind }) => kind), ...defaults, ...(isFlag ? ["boolean"] : [])]);
  for (const vague of [undefined, "undefined", "null", "object"]) kinds.delete(vague);
  if (given.members && !untyped.includes("any"))
    return [...[...kinds].map((kind) => typeOfKind(kind as string)), ...untyped];
  // A default names one kind of several. Only a value that the code tests for and then refuses is sure to be wrong.
  const isEnforced = admissions.some(({ node, by }) => by === "test" && leadsToThrow(node));
  if (kinds.size === 0 || (!kinds.has(given.kind) && (!isEnforced || given.kind === "object"))) return undefined;
  const listed = admissions
    .filter(({ by, kind }) => by === "table" && kind === "string")
    .map(({ literal }) => JSON.stringify(literal));
  const isList = listed.length > 0 && listed.length <= 20 && (given.kind !== "string" || given.literal !== undefined);
  return [...kinds].flatMap((kind) =>
    kind === "string" && isList ? [...listed, ...comparedStrings(admissions)] : typeOfKind(kind as string),
  );
}

const comparedStrings = (admissions: Admission[]): string[] =>
  admissions.flatMap(({ literal, by }) =>
    by === "test" && typeof literal === "string" ? JSON.stringify(literal) : [],
  );

function kindOfText(type: string): string {
  return isFunctionText(type) ? "function" : isArrayText(type) ? "array" : type.startsWith("{") ? "object" : type;
}
