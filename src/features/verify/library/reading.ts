import { basename } from "node:path";
import { isIterationStatement } from "typescript/ast";
import { tryInvoking } from "../../../compiler/javascript/calls.ts";
import type { JavaScriptCompiler } from "../../../compiler/javascript/compiler.ts";
import { hostValue } from "../../../compiler/javascript/host.ts";
import { Machine, ReadingGaps } from "../../../compiler/javascript/machine.ts";
import { findProperty, getMember } from "../../../compiler/javascript/members.ts";
import { exportsOf, type LoadedModule, ModuleLoader } from "../../../compiler/javascript/modules.ts";
import { typeOf } from "../../../compiler/javascript/operators.ts";
import { isMarkedPrivate } from "../../../compiler/javascript/syntax.ts";
import {
  ANY,
  asObject,
  isFunction,
  isUnfilled,
  join,
  type ObjectValue,
  objectsOf,
  optionsOf,
  ownValue,
  prototypeChain,
  SYMBOL_PREFIX,
  type Value,
} from "../../../compiler/javascript/values.ts";
import { Implementers, type Shape } from "../../../compiler/uses/implementers.ts";
import { INSTANCE, isInvocation, RESULT } from "../../../compiler/uses/steps.ts";
import { isJavaScriptFile, type RuntimeLocator } from "../../../declarations/runtime.ts";
import type { InstalledPackage } from "../../../project/installed.ts";
import { isWithin } from "../../../support/paths.ts";
import { remember } from "../../../support/records.ts";
import { lineAt } from "../../../support/text.ts";
import { LaterWrites } from "./later-writes.ts";
import { COMPUTED, type Observation, undecided, type ValueKind } from "./observation.ts";

export const NEEDS_CALL = "the member belongs to a value that only a call into the library gives";
export const ADDED_LATER = "its code may add the member later, or on another platform";

/** One library's source, read cautiously and never run. Paths start at `module.exports`, or at the namespace. */
export class LibraryReading {
  readonly #machine: Machine;
  readonly later: LaterWrites;
  readonly #loader: ModuleLoader;
  readonly #implementers: Implementers;
  readonly #compiler: JavaScriptCompiler;
  readonly #library: InstalledPackage;
  readonly #obstacles = new Map<string, string | undefined>();

  constructor(compiler: JavaScriptCompiler, library: InstalledPackage, locate: RuntimeLocator) {
    this.#compiler = compiler;
    this.#library = library;
    const gaps = new ReadingGaps();
    this.#machine = new Machine("node", gaps);
    this.#loader = new ModuleLoader(compiler, this.#machine, locate);
    this.#implementers = new Implementers(this.#loader);
    this.later = new LaterWrites(this.#loader, gaps, library);
  }

  load(file: string): LoadedModule {
    return this.#loader.load(file);
  }

  /** Why nothing can be said of a file by reading it. */
  obstacle(file: string): string | undefined {
    return remember(this.#obstacles, file, () => {
      if (file.endsWith(".node")) return "it is a native addon";
      if (!isJavaScriptFile(file) && !file.endsWith(".json")) return `${basename(file)} is not JavaScript`;
      const { source, failsAt } = this.load(file);
      const problem = source && this.#compiler.syntaxProblem(file);
      if (problem) return `${basename(file)} can't be parsed (line ${problem.line}: ${problem.message})`;
      if (!source || !failsAt) return undefined;
      const failure = isIterationStatement(failsAt, false) ? "never finishes loading" : "throws as it loads";
      return `${basename(file)} ${failure} (line ${lineAt(source.text, failsAt.end)})`;
    });
  }

  observe(file: string, path: string[]): Observation {
    const obstacle = this.obstacle(file);
    if (obstacle) return undecided(obstacle);
    const module = this.load(file);
    const values = this.#follow(file, path);
    const at = values.length - 1;
    const value = values[at] as Value;
    const key = path[at];
    if (this.#isMisread(module)) return undecided(COMPUTED);
    if (key === undefined)
      return {
        state: "present",
        kind: kindOf(value),
        keys: memberNames(value),
        methods: path.at(-1) === INSTANCE ? methodNames(value) : undefined,
        privateKeys: privateNames(value),
        isReadOnly: at > 0 && this.#isReadOnly(optionsOf(values[at - 1] as Value), path[at - 1] as string),
        isPartial: !objectsOf(value).every(isClosed),
        file,
      };
    const objects = objectsOf(value);
    const isKnown = objects.length > 0 && objects.length === optionsOf(value).length;
    if (isInvocation(key) || !isKnown || !objects.every((object) => lacks(object, key)))
      return undecided(path.includes(RESULT) ? NEEDS_CALL : COMPUTED);
    // Nothing can add to the exports of an ES module.
    if (at > 0 || !module.isEsm) {
      // What a call gives depends on its arguments, which aren't known here.
      const isOfResult = path.slice(0, at).includes(RESULT);
      const mayCome = (isOfResult && this.later.mentions(key)) || this.later.mayAdd(objects, key);
      if (mayCome || this.mayChange(file, path.slice(0, at))) return undecided(ADDED_LATER);
    }
    return { state: "absent", at, keys: memberNames(value), file };
  }

  /**
   * Looks for a member on the library's objects that have most of a type's other members. The real value may be of a
   * subclass, so a member counts as absent only if the library's code never names it.
   */
  observeByShape(file: string, shape: Shape, key: string): Observation | undefined {
    const objects = this.obstacle(file) ? [] : this.#implementers.of(shape);
    if (objects.some((object) => findProperty(object, key) || inheritsFromPlatform(object, key)))
      return { state: "present", keys: [], isReadOnly: this.#isReadOnly(objects, key), file };
    if (this.#implementers.holds(shape, key)) return { state: "present", keys: [], file };
    if (objects.length === 0 || !objects.every((object) => lacks(object, key))) return undefined;
    const mayCome = this.later.mentionsAnywhere(key) || this.later.mayAdd(objects, key);
    return mayCome ? undefined : { state: "absent", at: 0, keys: memberNames(objects[0] as Value), file };
  }

  #isReadOnly(owners: Value[], key: string): boolean {
    const onlyGets = (owner: Value): boolean => {
      const property = owner.kind === "object" && isClosed(owner) && !owner.standsIn && findProperty(owner, key);
      return !!property && property.getter !== undefined && !property.setter;
    };
    return owners.every(onlyGets) && !this.later.mayRedefine(key);
  }

  /** Whether a call after loading may put another value at a path. */
  mayChange(file: string, path: string[]): boolean {
    const values = this.#follow(file, path);
    return path.some((step, at) => this.later.mayReplace(objectsOf(values[at]), step));
  }

  /** Whether something may yet bring the member that the loaded library lacks at the end of a path. */
  mayAddAfterLoading(file: string, path: string[], loadedFiles: string[]): boolean {
    const values = this.#follow(file, path);
    // The source has it, so it depends on the platform or on a setting.
    if (values.length > path.length) return true;
    const own = loadedFiles.filter((other) => isJavaScriptFile(other) && isWithin(this.#library.folder, other));
    const loaded = own.map((other) => this.#compiler.parseFile(other));
    const objects = objectsOf(values[path.length - 1]);
    return (
      this.later.mayAddAfterLoading(objects, path.at(-1) as string, loaded) || this.mayChange(file, path.slice(0, -1))
    );
  }

  /** The module's value, then the value after each step, as far as the steps are known to lead. */
  #follow(file: string, path: string[]): Value[] {
    const values = [this.obstacle(file) ? ANY : exportsOf(this.#machine, this.load(file))];
    for (const step of path) {
      const [self = ANY, value] = values.length > 1 ? values.slice(-2) : [ANY, values[0]];
      const next = optionsOf(value as Value).flatMap((option) => this.#step(option, step, self) ?? []);
      if (next.length === 0) break;
      values.push(join(...next));
    }
    return values;
  }

  #step(value: Value, step: string, self: Value): Value | undefined {
    const machine = this.#machine;
    if (value.kind !== "object") return undefined;
    if (isInvocation(step)) return value.callable && tryInvoking(machine, value, step === INSTANCE ? "new" : self);
    const property = findProperty(value, step);
    if (!property && !inheritsFromPlatform(value, step)) return undefined;
    const found = machine.trial(() => getMember(machine, value, step));
    return value.standsIn ? ANY : found;
  }

  /** Code that exports nothing that the reader can see more likely does so in a way that it doesn't know. */
  #isMisread(module: LoadedModule): boolean {
    const options = optionsOf(exportsOf(this.#machine, module));
    const isEmpty = options.every((option) => option.kind === "object" && isUnfilled(option));
    return isEmpty && !module.isEsm && (module.source?.statements.length ?? 0) > 2;
  }
}

const lacks = (object: ObjectValue, key: string): boolean =>
  isClosed(object) && inheritsFromPlatform(object, key) === false;

function isClosed(object: ObjectValue): boolean {
  return prototypeChain(object).every((link) => !link.open);
}

/** The platform's constructors put these on the instance, where a look at the prototype doesn't find them. */
const INSTANCE_FIELDS = new Set(["stack", "cause", "errors", "lastIndex", "domain", "allowHalfOpen"]);

/** Whether the platform gives an object a member; undefined if the object inherits from something unknown. */
function inheritsFromPlatform(object: ObjectValue, key: string): boolean | undefined {
  const builtin = object.callable ? Function : object.elements ? Array : object.promised ? Promise : Object;
  if (key in builtin.prototype || (object.callable && key === "prototype")) return true;
  const base = prototypeChain(object).at(-1)?.prototype;
  if (!base) return false;
  const found = base.kind === "external" ? hostValue(base)?.value : undefined;
  return found && !INSTANCE_FIELDS.has(key) ? key in Object(found) : undefined;
}

function kindOf(value: Value): ValueKind | undefined {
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
function memberNames(value: Value): string[] {
  const objects = objectsOf(value).filter((object) => !isUnfilled(object));
  const [first = [], ...others] = objects.map((object) =>
    object.elements ? [] : prototypeChain(object).flatMap((link) => [...link.properties.keys()]),
  );
  return [...new Set(first)].filter((key) => !key.startsWith(SYMBOL_PREFIX) && others.every((it) => it.includes(key)));
}

/** The functions that an instance inherits. */
function methodNames(instance: Value): string[] {
  const prototype = asObject(instance)?.prototype;
  const links = asObject(prototype) ? prototypeChain(asObject(prototype) as ObjectValue) : [];
  return links.flatMap((link) => [...link.properties].filter(([, { value }]) => isFunction(value)).map(([key]) => key));
}

/** The members whose comments say that they are no part of the API. */
function privateNames(value: Value): string[] {
  const object = asObject(value);
  return memberNames(value).filter((key) => {
    const property = object && findProperty(object, key);
    return isMarkedPrivate(property?.doc ?? asObject(object && (ownValue(object, key) ?? property?.value))?.doc);
  });
}
