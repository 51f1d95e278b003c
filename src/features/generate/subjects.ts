import { isBuiltin } from "node:module";
import { dirname, join } from "node:path";
import type { JavaScriptCompiler } from "../../compiler/javascript/compiler.ts";
import { FunctionFinder } from "../../compiler/javascript/functions.ts";
import { hostValue } from "../../compiler/javascript/host.ts";
import { Machine } from "../../compiler/javascript/machine.ts";
import { exportsOf, ModuleLoader, type ModuleLocator } from "../../compiler/javascript/modules.ts";
import {
  ANY,
  asObject,
  type External,
  isAny,
  isFunction,
  optionsOf,
  type Property,
  type Value,
} from "../../compiler/javascript/values.ts";
import { runtimeLocator } from "../../declarations/runtime.ts";
import { DtspmError } from "../../support/errors.ts";
import { packageOfSpecifier } from "../../support/package-names.ts";
import { isWithin } from "../../support/paths.ts";
import { remember } from "../../support/records.ts";
import type { Session } from "../../support/session.ts";
import { publicProperties } from "./describe/members.ts";
import { type DescribedModule, likeliest } from "./describe/module.ts";
import type { PackageExport } from "./describe/package-bases.ts";
import { toIdentifier } from "./identifiers.ts";
import { type Capture, inspect } from "./live/inspect.ts";
import { mergeCapture } from "./live/merge.ts";
import { type ProbeLimits, probe } from "./live/run.ts";

export interface ReadSubject extends DescribedModule {
  /** Its live value was seen. */
  ran: boolean;
  /** Why it could not be run. */
  failure?: string;
  /** Its source didn't show everything. */
  isUnsettled?: boolean;
}

const MODES = ["require", "import"] as const;

/** Finds out what a library, an expression or a capture holds. */
export class SubjectReader {
  readonly machine = Object.assign(new Machine(), { isOptimistic: true });
  readonly #session: Session;
  readonly #compiler: JavaScriptCompiler;
  readonly #loader: ModuleLoader;
  readonly #locate: ModuleLocator;
  /** The files of the other packages that were imported, by specifier. */
  readonly #packages = new Map<string, string>();
  readonly #finder: FunctionFinder;
  readonly #limits: ProbeLimits;
  readonly #builtins = new Map<unknown, Value>();

  constructor(session: Session, compiler: JavaScriptCompiler, limits: ProbeLimits) {
    this.#session = session;
    this.#compiler = compiler;
    this.#limits = limits;
    this.#locate = runtimeLocator(session.files);
    this.#loader = new ModuleLoader(compiler, this.machine, (...request) => this.#follow(...request));
    this.#finder = new FunctionFinder(compiler, this.machine);
  }

  /** `specifier` is how users import the file, and `file` may be the name of one of Node's modules. */
  async module(specifier: string, file: string, run: boolean): Promise<ReadSubject> {
    const name = toIdentifier(specifier.replace(/^node:/, ""));
    const loaded = isBuiltin(file) ? undefined : this.#loader.load(file);
    const isEsm = loaded?.isEsm ?? false;
    const text = loaded?.source?.text ?? "";
    let value = loaded ? exportsOf(this.machine, loaded) : ANY;
    const problem = loaded?.source && this.#compiler.syntaxProblem(file);
    if (problem) {
      throw new DtspmError("E_GENERATE_SYNTAX", `This is not valid JavaScript: ${problem.message}`, {
        file,
        line: problem.line,
        hint: "Give the library's built JavaScript, or start from `dtspm generate --template module`.",
      });
    }
    const isUmd = /\bdefine\.amd\b/.test(text);
    const globals = loaded?.source && !isEsm && (isUmd || !/\bexports\b/.test(text)) ? this.#asScript(file) : undefined;
    const globalNames = [...(globals?.global.properties.keys() ?? [])];
    if (globals && !isUmd && globalNames.length > 0 && asObject(value)?.properties.size === 0) {
      return { name, value: globals.global, format: "global", ran: false };
    }

    const { capture, failure } = run ? await probe({ module: file, isEsm }, this.#limits, this.#session) : {};
    if (capture) {
      // Files that are required by a computed name hold comments too.
      const isOwn = (other: string): boolean => /\.c?js$/.test(other) && isWithin(dirname(file), other);
      for (const other of capture.files?.filter(isOwn) ?? []) this.#compiler.parseFile(other);
      value = mergeCapture(this.machine, this.#finder, capture, value);
    }
    const umdName = isUmd && globalNames.length === 1 ? globalNames[0] : undefined;
    return {
      name,
      value,
      format: isEsm ? "module" : "commonjs",
      umdName,
      ran: capture !== undefined,
      failure,
      isUnsettled: !run && isUnsettled(likeliest(value)),
    };
  }

  async expression(name: string, code: string): Promise<ReadSubject> {
    const { capture, failure } = await probe({ expression: code }, this.#limits, this.#session);
    if (capture?.root === "undefined") {
      throw new DtspmError("E_GENERATE_RUN", "The code's value is undefined.", {
        hint: "End it with the expression to declare.",
      });
    }
    if (capture) return this.captured(name, capture);
    throw new DtspmError("E_GENERATE_RUN", `The code could not be evaluated: ${failure}.`, {
      hint: "Check that it runs in Node. --timeout and --memory raise the limits; --browser-script serves browser code.",
    });
  }

  /** A global of a possibly dotted name. */
  captured(name: string, capture: Capture): ReadSubject {
    const inner = mergeCapture(this.machine, this.#finder, capture);
    const path = name.split(".").map((part, index) => (index === 0 ? toIdentifier(part) : part));
    const nest = (value: Value, key: string): Value => this.machine.object({ properties: new Map([[key, { value }]]) });
    return { name: path[0] as string, value: path.reduceRight(nest, inner), format: "global", ran: true };
  }

  /** One of Node's own classes. Looking at it runs none of a library's code. */
  inspectBuiltin(external: External): Value {
    const value = external.module ? hostValue(external)?.value : undefined;
    return remember(this.#builtins, value, () => {
      if (typeof value !== "function") return ANY;
      const modules = { events: process.getBuiltinModule("events"), stream: process.getBuiltinModule("stream") };
      const standIn = mergeCapture(this.machine, this.#finder, inspect(value, modules));
      const object = asObject(standIn);
      // Its statics differ between Node's versions, and are no part of what a library inherits.
      for (const key of object?.properties.keys() ?? []) if (key !== "prototype") object?.properties.delete(key);
      return standIn;
    });
  }

  /** The functions that the library's dependencies export, where the project would import the same copy. */
  packageExports(): Map<Value, PackageExport> {
    const found = new Map<Value, PackageExport>();
    for (const [module, file] of this.#packages) {
      const loaded = this.#loader.modules.get(file);
      const isShared = MODES.some((mode) => this.#locate(module, join(this.#session.cwd, "index.js"), mode) === file);
      for (const exports of loaded && isShared ? optionsOf(exportsOf(this.machine, loaded)) : []) {
        if (exports.kind !== "object") continue;
        for (const [name, { value }] of publicProperties(exports, false))
          if (isFunction(value) && !found.has(value)) found.set(value, { module, name });
        if (exports.callable) found.set(exports, { module });
      }
    }
    return found;
  }

  #follow(specifier: string, from: string, mode: (typeof MODES)[number]): string | undefined {
    if (specifier === "readable-stream") {
      // It is a copy of Node's streams, and is used wherever those are.
      const properties = new Map<string, Property>([
        ["exports", { value: { kind: "external", module: "stream", path: [] } }],
      ]);
      remember(this.#loader.modules, specifier, () => ({ isEsm: false, record: this.machine.object({ properties }) }));
      return specifier;
    }
    const file = this.#locate(specifier, from, mode);
    if (file && packageOfSpecifier(specifier)) this.#packages.set(specifier, file);
    return file;
  }

  /** What a file leaves in the global scope when a page loads it. */
  #asScript(file: string): Machine {
    const page = new Machine("browser");
    new ModuleLoader(this.#compiler, page, () => undefined).load(file);
    return page;
  }
}

/** Whether the source left it unclear what a module exports. */
function isUnsettled(root: Value): boolean {
  if (root.kind !== "object") return isAny(root) || root.kind === "external" || root.kind === "union";
  return root.open === true || (root.properties.size === 0 && !root.callable && !root.elements && !root.prototype);
}
