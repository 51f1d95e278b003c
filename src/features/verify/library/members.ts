// What the values of a cautious reading say about members and kinds.
import { hostValue } from "../../../compiler/javascript/host.ts";
import { findProperty } from "../../../compiler/javascript/members.ts";
import { typeOf } from "../../../compiler/javascript/operators.ts";
import {
  asObject,
  isFunction,
  type ObjectValue,
  optionsOf,
  ownValue,
  prototypeChain,
  SYMBOL_PREFIX,
  type Value,
} from "../../../compiler/javascript/values.ts";
import type { ValueKind } from "./observation.ts";

/** The platform's constructors put these on the instance, where a look at the prototype doesn't find them. */
const INSTANCE_FIELDS = new Set(["stack", "cause", "errors", "lastIndex", "domain", "allowHalfOpen"]);

/** Whether the platform gives an object a member; undefined if the object inherits from something unknown. */
export function inheritsFromPlatform(object: ObjectValue, key: string): boolean | undefined {
  const builtin = object.callable ? Function : object.elements ? Array : object.promised ? Promise : Object;
  if (key in builtin.prototype || (object.callable && key === "prototype")) return true;
  const base = prototypeChain(object).at(-1)?.prototype;
  if (!base) return false;
  const found = base.kind === "external" ? hostValue(base)?.value : undefined;
  return found && !INSTANCE_FIELDS.has(key) ? key in Object(found) : undefined;
}

export function kindOf(value: Value): ValueKind | undefined {
  const kinds = new Set(
    optionsOf(value).map((option): ValueKind | undefined => {
      if (option.kind === "literal") return option.value == null ? undefined : "primitive";
      if (option.kind === "object" && option.standsIn) return undefined;
      if (option.kind === "object" && option.callable?.classNode) return "class";
      const type = typeOf(option);
      return type === "function" || type === "object" ? type : type && type !== "undefined" ? "primitive" : undefined;
    }),
  );
  return kinds.size === 1 ? [...kinds][0] : undefined;
}

/** The names that every option of a value has, its own and those that it inherits from the library's classes. */
export function memberNames(value: Value): string[] {
  const objects = optionsOf(value).filter((option) => option.kind === "object" && !isUnfilled(option));
  const [first = [], ...others] = (objects as ObjectValue[]).map((object) =>
    object.elements ? [] : prototypeChain(object).flatMap((link) => [...link.properties.keys()]),
  );
  return [...new Set(first)].filter((key) => !key.startsWith(SYMBOL_PREFIX) && others.every((it) => it.includes(key)));
}

/** The functions that an instance inherits. */
export function methodNames(instance: Value): string[] {
  const prototype = asObject(instance)?.prototype;
  const links = asObject(prototype) ? prototypeChain(asObject(prototype) as ObjectValue) : [];
  return links.flatMap((link) => [...link.properties].filter(([, { value }]) => isFunction(value)).map(([key]) => key));
}

/** The members whose comments say that they are no part of the API. */
export function privateNames(value: Value): string[] {
  const object = asObject(value);
  return memberNames(value).filter((key) => {
    const property = object && findProperty(object, key);
    const doc = property?.doc ?? asObject(object && (ownValue(object, key) ?? property?.value))?.doc;
    return /@(?:(?:api|access)\s+)?(?:private|protected|internal)\b/.test(doc ?? "");
  });
}

/** A plain object with nothing in it, such as the `exports` that a module starts with. */
export function isUnfilled({ properties, callable, elements, prototype }: ObjectValue): boolean {
  return properties.size === 0 && !callable && !elements && !prototype;
}
