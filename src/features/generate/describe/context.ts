import type { CompileSettings, JavaScriptCompiler } from "../../../compiler/javascript/compiler.ts";
import type { Machine } from "../../../compiler/javascript/machine.ts";
import type { ObjectValue, Value } from "../../../compiler/javascript/values.ts";
import { remember } from "../../../support/records.ts";
import { CALLBACK, type Members } from "../docs/type-text.ts";
import { capitalize, Names, quote, toIdentifier } from "../identifiers.ts";
import { type Piece, typeLiteral } from "../pieces.ts";
import type { SubjectReader } from "../subjects.ts";
import type { ExampleCalls } from "./examples.ts";
import type { PackageExport } from "./externals.ts";

export interface Environment {
  compiler: JavaScriptCompiler;
  reader: SubjectReader;
  /** How the declarations compile in the project. */
  settings: CompileSettings;
  /** The declarations may use Node's types. */
  hasNodeTypes: boolean;
  /** The calls in the library's README. */
  readme: ExampleCalls;
  /** The classes of other packages that the declarations may import, where the project has types for them. */
  packageExports: Map<Value, PackageExport>;
}

/** The file being written: its names, and the declarations that its types refer to. */
export class Context {
  readonly environment: Environment;
  readonly machine: Machine;
  readonly names = new Names();
  readonly hoisted: Piece[] = [];
  /** Declarations whose names are in use, and whose members are yet to be described. */
  readonly pending: (() => void)[] = [];
  /** Import statements. */
  readonly imports: string[] = [];
  /** The names of the hoisted types. */
  typeNames: string[] = [];
  readonly classNames = new Map<ObjectValue, string>();
  /** Functions that users may call with `new`, going by how they are exported. */
  readonly constructorLike = new Set<Value>();
  readonly instances = new Map<ObjectValue, ObjectValue>();
  readonly types = new Map<unknown, string>();
  readonly shapesBySite = new Map<unknown, Map<string, string>>();
  /** What is being described, outermost first. */
  readonly inProgress: unknown[] = [];
  /** Put before hoisted names where they become globals. */
  prefix = "";
  /** All that the module exports. */
  wholeModule: ObjectValue | undefined;
  usesNodeTypes = false;
  usesDom = false;
  /** How many calls deep the value being described was found. */
  resultDepth = 0;

  constructor(environment: Environment) {
    this.environment = environment;
    this.machine = environment.reader.machine;
  }

  claimType(wanted: string): string {
    const name = capitalize(toIdentifier(wanted).replace(/^_+(?=\p{L})/u, ""));
    const claimed = this.names.claim(name.startsWith(this.prefix) ? name : this.prefix + name, "type");
    this.typeNames.push(claimed);
    return claimed;
  }

  /** Like `any`, but a function given for it needs no annotations on its parameters. */
  get anyOrCallback(): string {
    return remember(this.types, "any or callback", () => {
      const name = this.claimType("AnyOrCallback");
      const comment = "Any value. Unlike `any`, it lets a callback go without parameter types.";
      // The index signature reaches callbacks in lists and objects. Without `ThisType`, a method's `this` is the union.
      const holders = `{ [key: string]: ${name} } | ThisType<any>`;
      const callback = CALLBACK.replace(/any$/, () => name);
      this.hoisted.push({ comment, text: `type ${name} = (${callback}) | ${holders} | {} | null | undefined;` });
      return name;
    });
  }

  importOf(module: string): string {
    this.usesNodeTypes = true;
    return remember(this.types, `import ${module}`, () => {
      const name = this.names.claim(module);
      this.imports.push(`import * as ${name} from ${quote(module)};`);
      return name;
    });
  }

  finish(): void {
    for (let task = this.pending.shift(); task; task = this.pending.shift()) task();
  }

  /** Queues the description of a declaration's members. */
  defer(task: () => void): void {
    const { resultDepth } = this;
    this.pending.push(() => {
      this.resultDepth = resultDepth;
      task();
    });
  }
}

// Under `strict`, a callback that is passed where `any` or `object` is declared needs types for its parameters and its
// `this`. So what a function takes is declared with types that accept the same values, and give callbacks a context.

/** Like `object`, but the callbacks in it need no annotations. */
function anyObject(context: Context): string {
  return remember(context.types, "any object", () => {
    const name = context.claimType("AnyObject");
    const comment = "Any object. Unlike `object`, it lets the callbacks in it go without parameter types.";
    const text = `type ${name} = (${CALLBACK}) | { [key: string]: ${context.anyOrCallback} } | (object & ThisType<any>);`;
    context.hoisted.push({ comment, text });
    return name;
  });
}

/** A type for something that is passed in. */
export function asInput(context: Context, type: Members): Members {
  if (type.includes("any")) return type;
  return type.map((member) => {
    if (member === "object") return anyObject(context);
    return member === "readonly any[]" || member === `readonly (${CALLBACK})[]`
      ? `readonly ${context.anyOrCallback}[]`
      : member;
  });
}

/** An object with these members, which may have others too. */
export function openObject(context: Context, members: Piece[]): string {
  return members.length > 0 ? `${typeLiteral(members)} & ${anyObject(context)}` : "object";
}
