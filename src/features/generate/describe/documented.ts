import { asObject, type FunctionValue } from "../../../compiler/javascript/values.ts";
import { remember } from "../../../support/records.ts";
import { type Doc, type DocParameter, findDefinition } from "../docs/comment.ts";
import { parseType } from "../docs/type-parser.ts";
import { CALLBACK, type Direction, type Members, RECORD, unionText } from "../docs/type-text.ts";
import { isDeclarable, propertyName } from "../identifiers.ts";
import { type Piece, typeLiteral } from "../pieces.ts";
import { classReference, isClass } from "./classes.ts";
import { asInput, type Context, openObject } from "./context.ts";
import { standardType } from "./externals.ts";

/** Where a comment stands, which decides what its names mean. */
export interface DocPlace {
  owner?: FunctionValue;
  templates?: string[];
}

export function documentedType(context: Context, text: string, direction: Direction, place: DocPlace = {}): Members {
  return parseType(text, direction, (name, way) => {
    if (place.templates?.includes(name)) return [name];
    const short = name.split(/[.~#/:]/).at(-1) as string;
    const inScope = asObject(place.owner?.callable.scope?.find(name)?.value);
    if (isClass(inScope)) return [classReference(context, inScope)];
    const home = place.owner?.site?.getSourceFile();
    const definition = findDefinition([...(home ? [home] : []), ...context.environment.compiler.files], name);
    if (definition) return definedType(context, definition, way);
    const standard = standardType(context, name, way);
    if (standard) return [standard];
    // By its name alone, it may be another library's class: too weak a reason to reject an argument.
    const namesake = way === "out" && name === short ? context.machine.constructors.get(name) : undefined;
    return isClass(namesake) ? [classReference(context, namesake)] : undefined;
  });
}

/** A parameter's or a property's type, with the members that are documented beneath it. */
export function documentedMembers(
  context: Context,
  item: DocParameter,
  direction: Direction,
  place: DocPlace,
): Members {
  const members = documentedType(context, item.type ?? (item.members.length > 0 ? "Object" : "*"), direction, place);
  if (item.members.length === 0) return members;
  const fields = fieldPieces(context, item.members, direction, place);
  const shape = direction === "in" ? openObject(context, fields) : typeLiteral(fields);
  return members.map((member) => (member === "object" || member === RECORD ? shape : member));
}

/** Inputs are all optional, and may have more members: comments are seldom complete. */
function fieldPieces(context: Context, fields: DocParameter[], direction: Direction, place: DocPlace): Piece[] {
  return fields.map((field): Piece => {
    const members = documentedMembers(context, field, direction, place);
    const given = (): Members =>
      members.includes("any") ? [context.anyOrCallback] : [...asInput(context, members), "undefined"];
    const type = unionText(direction === "in" ? given() : members);
    const head = `${propertyName(field.name)}${direction === "in" || field.optional ? "?" : ""}`;
    return { comment: field.text, text: `${head}: ${type};`, fallbacks: [`${head}: any;`], label: field.name };
  });
}

function definedType(context: Context, doc: Doc, direction: Direction): Members {
  const { name = "", type = "Object", isCallback } = doc.defines ?? {};
  if (doc.properties.length > 0 && !isCallback) {
    const byDirection = remember(context.shapesBySite, doc, () => new Map<string, string>());
    const known = byDirection.get(direction);
    if (known) return [known];
    const declared = context.claimType(
      name.split(/[.~]/).at(-1) + (byDirection.size === 0 ? "" : direction === "in" ? "Input" : "Result"),
    );
    byDirection.set(direction, declared);
    const piece: Piece = { comment: doc.text, text: `interface ${declared}`, children: [], label: name };
    const others = direction === "in" ? [{ text: "[key: string]: any;" }] : [];
    context.hoisted.push(piece);
    context.defer(() => piece.children?.push(...fieldPieces(context, doc.properties, direction, {}), ...others));
    return [declared];
  }
  if (context.inProgress.includes(doc)) return ["any"];
  context.inProgress.push(doc);
  const members = documentedType(context, isCallback || /^function$/i.test(type) ? callbackText(doc) : type, direction);
  context.inProgress.pop();
  return isCallback && members.includes("any") ? [CALLBACK] : members;
}

function callbackText({ parameters, returns }: Doc): string {
  const list = parameters.map(({ name, type = "*", optional }, index) => {
    const declared = isDeclarable(name) ? name : `arg${index + 1}`;
    return type.startsWith("...")
      ? `...${declared}: *`
      : `${declared}${optional ? "?" : ""}: ${type.replace(/=$/, "")}`;
  });
  return `(${list.join(", ")}) => (${returns?.type ?? "*"})`;
}
