import { isBuiltin } from "node:module";
import { dirname, join } from "node:path";
import type { JavaScriptCompiler } from "../../compiler/javascript/compiler.ts";
import { hostValue } from "../../compiler/javascript/host.ts";
import { Machine } from "../../compiler/javascript/machine.ts";
import { exportsOf, ModuleLoader, type ModuleLocator } from "../../compiler/javascript/modules.ts";
import { ANY, asObject, type External, isFunction, optionsOf, type Value } from "../../compiler/javascript/values.ts";
import { runtimeLocator } from "../../declarations/runtime.ts";
import { DtspmError } from "../../support/errors.ts";
import { packageOfSpecifier } from "../../support/package-names.ts";
import { isWithin } from "../../support/paths.ts";
import { remember } from "../../support/records.ts";
import type { Session } from "../../support/session.ts";
import type { PackageExport } from "./describe/externals.ts";
import { publicProperties } from "./describe/members.ts";
import type { DescribedModule } from "./describe/module.ts";
import { toIdentifier } from "./identifiers.ts";
import { type Capture, inspect } from "./live/inspect.ts";
import { mergeCapture } from "./live/merge.ts";
import { type ProbeLimits, runProbe } from "./live/run.ts";

export interface Subject extends DescribedModule {
  /** Its live value was seen. */
  ran: boolean;
}

/** What one run of `generate` works with. */
export interface Workshop {
  session: Session;
  compiler: JavaScriptCompiler;
  limits: ProbeLimits;
  /** Where the project has Node's types, if the declarations may use them. */
  nodeTypes?: string;
  /** The project's typings folder, if the declarations are for a project and so may import its packages. */
  typingsDir?: string;
}

const MODES = ["require", "import"] as const;

/** Finds out what a library or a capture holds. */
export class SubjectReader {
  readonly machine = Object.assign(new Machine(), { isOptimistic: true });
  readonly #workshop: Workshop;
  readonly #loader: ModuleLoader;
  readonly #locate: ModuleLocator;
  /** The files of the other packages that were imported, by specifier. */
  readonly #packages = new Map<string, string>();
  readonly #builtins = new Map<unknown, Value>();

  constructor(workshop: Workshop) {
    this.#workshop = workshop;
    this.#locate = runtimeLocator(workshop.session.files);
    this.#loader = new ModuleLoader(workshop.compiler, this.machine, (...request) => this.#follow(...request));
  }

  /** `specifier` is how users import the file, and `file` may be the name of one of Node's modules. */
  async module(specifier: string, file: string, run: boolean): Promise<Subject> {
    const { session, compiler, limits } = this.#workshop;
    const name = toIdentifier(specifier.replace(/^node:/, ""));
    const loaded = isBuiltin(file) ? undefined : this.#loader.load(file);
    const { isEsm = false, source } = loaded ?? {};
    const value = loaded ? exportsOf(this.machine, loaded) : ANY;
    const problem = source && compiler.syntaxProblem(file);
    if (problem) {
      const hint = "Give the library's built JavaScript, or start from `dtspm generate --template module`.";
      throw new DtspmError("E_GENERATE_SYNTAX", `This is not valid JavaScript: ${problem.message}`, {
        file,
        line: problem.line,
        hint,
      });
    }
    const isUmd = /\bdefine\.amd\b/.test(source?.text ?? "");
    // A script is read again, for what it leaves in the global scope when a page loads it.
    const page = new Machine("browser");
    if (source && !isEsm && (isUmd || !/\bexports\b/.test(source.text)))
      new ModuleLoader(compiler, page, () => undefined).load(file);
    const globals = [...page.global.properties.keys()];
    if (!isUmd && globals.length > 0 && asObject(value)?.properties.size === 0)
      return { name, value: page.global, format: "global", ran: false };
    const umdName = isUmd && globals.length === 1 ? globals[0] : undefined;
    const read: Subject = { name, value, format: isEsm ? "module" : "commonjs", umdName, ran: false };
    if (!run) return read;

    const { capture, failure } = await runProbe<Capture>("generate-probe", { module: file, isEsm }, limits, session);
    if (!capture) {
      session.warn("W_GENERATE_RUN_FAILED", `${specifier} could not be run: ${failure}. Only its source was read.`);
      return read;
    }
    // Files that are required by a computed name hold comments too.
    const isOwn = (other: string): boolean => /\.c?js$/.test(other) && isWithin(dirname(file), other);
    for (const other of capture.files?.filter(isOwn) ?? []) compiler.parseFile(other);
    return { ...read, value: mergeCapture(compiler, this.machine, capture, value), ran: true };
  }

  /** One of Node's own classes. Looking at it runs none of a library's code. */
  inspectBuiltin(external: External): Value {
    const value = external.module ? hostValue(external)?.value : undefined;
    return remember(this.#builtins, value, () => {
      if (typeof value !== "function") return ANY;
      const modules = { events: process.getBuiltinModule("events"), stream: process.getBuiltinModule("stream") };
      const standIn = mergeCapture(this.#workshop.compiler, this.machine, inspect(value, modules));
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
      const isShared = MODES.some(
        (mode) => this.#locate(module, join(this.#workshop.session.cwd, "index.js"), mode) === file,
      );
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
      const value: Value = { kind: "external", module: "stream", path: [] };
      const properties = new Map([["exports", { value }]]);
      remember(this.#loader.modules, specifier, () => ({ isEsm: false, record: this.machine.object({ properties }) }));
      return specifier;
    }
    const file = this.#locate(specifier, from, mode);
    if (file && packageOfSpecifier(specifier)) this.#packages.set(specifier, file);
    return file;
  }
}
