import { hostValue } from "../../../compiler/javascript/host.ts";
import { type External, optionsOf, type Value } from "../../../compiler/javascript/values.ts";
import { dig, own, remember } from "../../../support/records.ts";
import { GENERICS } from "../docs/type-parser.ts";
import type { Direction } from "../docs/type-text.ts";
import { toIdentifier } from "../identifiers.ts";
import { classOfPrototype } from "./classes.ts";
import type { Context } from "./context.ts";

const STANDARD =
  /^(?:Date|RegExp|(?:Type|Range|Syntax|Reference|Eval|URI)?Error|ArrayBuffer|DataView|(?:Uint|Int)(?:8|16|32)Array|Uint8ClampedArray|Float(?:32|64)Array)$/;
const DOM = /^(?:(?:HTML|SVG)\w*Element|Element|Node|Document|Window|Event|EventTarget|Blob|File|URL|URLSearchParams)$/;
/** More of Node's modules whose members can be looked at without a warning or a side effect. */
const QUIET_MODULES = ["fs", "os", "querystring", "child_process"];
const NODE_CLASSES: Record<string, string[]> = {
  events: ["EventEmitter"],
  stream: ["Stream", "Readable", "Writable", "Duplex", "Transform", "PassThrough"],
  http: ["IncomingMessage", "ServerResponse", "Server", "Agent"],
  https: ["Server", "Agent"],
  net: ["Socket", "Server"],
};

/** The type of a global class's instances, if the project knows it. */
export function standardType(context: Context, name: string, direction: Direction): string | undefined {
  if (STANDARD.test(name)) return name;
  if (context.environment.settings.lib.includes("dom") && DOM.test(name)) {
    context.usesDom = true;
    return name;
  }
  if (name !== "Buffer") return undefined;
  if (direction === "in") return "Uint8Array";
  if (!context.environment.hasNodeTypes) return "any";
  context.usesNodeTypes = true;
  return name;
}

/** The type of the instances of a global class, or of one of Node's. */
export function externalInstanceType(context: Context, { module, path }: External): string | undefined {
  const name = path.at(-1) ?? own(NODE_CLASSES, module ?? "")?.[0] ?? "";
  if (!module || module === "buffer") {
    const arity = /^(?:Promise|(?:Weak)?(?:Map|Set))$/.test(name) ? own(GENERICS, name) : undefined;
    if (name === "Array") return "Array<any>";
    return arity ? `${name}<${Array(arity).fill("any").join(", ")}>` : standardType(context, name, "out");
  }
  if (/^[a-z]/.test(name) && path.length === 1 && context.environment.hasNodeTypes)
    return `ReturnType<typeof ${context.importOf(module)}.${name}>`;
  const isKnown = context.environment.hasNodeTypes && own(NODE_CLASSES, module)?.includes(name);
  return isKnown ? `${context.importOf(module)}.${name}` : undefined;
}

/** The class that `X.prototype` belongs to. */
export function ownerOfPrototype(external: External): External | undefined {
  return external.path.at(-1) === "prototype" ? { ...external, path: external.path.slice(0, -1) } : undefined;
}

export function isExternalFunction(external: External): boolean {
  const { module = "", path } = external;
  const value = QUIET_MODULES.includes(module)
    ? dig(process.getBuiltinModule(module), ...path)
    : hostValue(external)?.value;
  return typeof value === "function";
}

/** How a class is reached in a package that the library imports. `name` is missing if the class is the whole module. */
export interface PackageExport {
  module: string;
  name?: string;
}

const MAX_TYPE_ARGUMENTS = 4;
/** React checks a component's props against these statics, which would make them a closed list. */
export const REACT_STATICS = ["propTypes", "defaultProps", "contextTypes", "childContextTypes", "contextType"];

/** The `extends` clause for a prototype that belongs to another package's class, if the project has types for it. */
export function packageBase(context: Context, prototype: Value): string | undefined {
  // A package that picks between builds has each class several times.
  const owners = optionsOf(prototype).flatMap((option) => classOfPrototype(option) ?? []);
  const found = owners.map((owner) => context.environment.packageExports.get(owner)).find(Boolean);
  if (!found) return undefined;
  const { module, name } = found;
  const reference = (local: string): string => (name ? `${local}.${name}` : local);
  const importAs = (local: string): string =>
    name
      ? `import * as ${local} from ${JSON.stringify(module)};`
      : `import ${local} = require(${JSON.stringify(module)});`;
  const typeArguments = (count: number, first = "any"): string =>
    count === 0 ? "" : `<${[first, ...Array(count - 1).fill("any")].join(", ")}>`;
  const type = remember(context.types, found, () => {
    // Only the compiler knows whether the class is declared, and how many type parameters it has.
    const trials = Array.from(
      { length: MAX_TYPE_ARGUMENTS + 1 },
      (_, count) => `declare class C${count} extends ${reference("base")}${typeArguments(count)} {}`,
    );
    const { compiler, settings } = context.environment;
    const text = [importAs("base"), ...trials].join("\n");
    const failing = compiler.compile(new Map([["trial.d.ts", text]]), settings).map(({ line }) => line);
    const count = trials.findLastIndex((_, at) => !failing.includes(at + 2));
    if (failing.includes(1) || count === -1) return "";
    const local = context.names.claim(toIdentifier(module));
    context.imports.push(importAs(local));
    return reference(local) + typeArguments(count, module === "react" ? anyProps(context) : "any");
  });
  return type || undefined;
}

/** Props that refuse nothing, and give the callbacks among them a context. */
export const anyProps = (context: Context): string => `{ [prop: string]: ${context.anyOrCallback} }`;
