import type { JavaScriptCompiler } from "../../../compiler/javascript/compiler.ts";
import type { Machine } from "../../../compiler/javascript/machine.ts";
import type { External, ObjectValue, Value } from "../../../compiler/javascript/values.ts";
import { remember } from "../../../support/records.ts";
import { CALLBACK } from "../docs/type-text.ts";
import { capitalize, Names, quote, toIdentifier } from "../identifiers.ts";
import type { Piece } from "../pieces.ts";
import type { ExampleCalls } from "../readme.ts";
import type { PackageExport } from "./package-bases.ts";

export interface Environment {
  compiler: JavaScriptCompiler;
  machine: Machine;
  /** The declarations may use Node's types. */
  hasNodeTypes: boolean;
  /** The declarations may use the DOM's types. */
  hasDom: boolean;
  /** The calls in the library's README. */
  readme: ExampleCalls;
  /** The classes of other packages that the declarations may import, where the project has types for them. */
  packageExports: Map<Value, PackageExport>;
  /** The lines of a declaration file that don't compile in the project. */
  failingLines(text: string): number[];
  /** Inspects one of Node's own classes, for projects that lack its types. */
  inspectBuiltin(external: External): Value;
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
    this.machine = environment.machine;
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
      this.hoisted.push({ comment, text: `type ${name} = (${CALLBACK}) | ${holders} | {} | null | undefined;` });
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
