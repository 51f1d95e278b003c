import type { Node } from "typescript/ast";
import type { Binding, Scope } from "./scope.ts";
import {
  ANY,
  type Callable,
  type CreationPoint,
  type FunctionValue,
  isAny,
  isNullish,
  join,
  type ObjectValue,
  optionsOf,
  UNDEFINED,
  type Value,
  widen,
} from "./values.ts";

const STEPS_PER_TRIAL = 2500;

/** What a cautious reading notes about the code that it could not follow, or has not run. */
export class ReadingGaps {
  /** The assignments to members, and the calls, that loading comes to. */
  readonly reached = new Set<Node>();
  /** The functions of which a call was left out. */
  readonly skipped = new Set<Node>();
  /** The members that were written to objects that aren't known. */
  readonly strayKeys = new Set<string>();
}

/** Is told where one argument goes during a trial. */
export interface Observer {
  evaluated(node: Node, value: Value): void;
  /** A function is about to run. What this returns stands for the first of the arguments that are missing. */
  entered(args: Value[]): Value | undefined;
}

/**
 * The state of a reading of JavaScript. The compiler's checker doesn't follow prototypes, wrappers or
 * factories, so modules are evaluated symbolically: known values are computed, both arms of an unknown
 * condition are taken, and nothing reaches the outside world.
 */
export class Machine {
  /** 0 while modules load. Each trial of a function has a number of its own. */
  epoch = 0;
  /** How many conditions of unknown outcome surround the current code. */
  branchDepth = 0;
  steps = 0;
  /** The step at which calls are no longer followed. */
  limit = 0;
  readonly activeCalls: Node[] = [];
  /** Every function with a capitalised name, for the type names in comments. */
  readonly constructors = new Map<string, FunctionValue>();
  /** The scope in which each function was made. */
  readonly outerScopes = new Map<Node, Scope>();
  /** The variables of each function's last call while loading, and those of each file. */
  readonly innerScopes = new Map<Node, Scope>();
  readonly global: ObjectValue = this.object();
  readonly platform: "node" | "browser";
  /**
   * Makes the reading cautious. Without it, the machine settles on the likeliest value, which suits writing
   * declarations. With it, whatever may have members that the machine hasn't seen is `open`, so that a member
   * that is missing from any other object can be reported.
   */
  readonly gaps: ReadingGaps | undefined;
  /** Takes it that unread code adds no members to an object which has some, and lets a trial see its own writes. */
  isOptimistic = false;
  observer: Observer | undefined;
  #trials = 0;

  constructor(platform: "node" | "browser" = "node", gaps?: ReadingGaps) {
    this.platform = platform;
    this.gaps = gaps;
  }

  get exhausted(): boolean {
    return this.steps > this.limit;
  }

  object(fields: Partial<ObjectValue> = {}): ObjectValue {
    return { kind: "object", properties: new Map(), epoch: this.epoch, branchDepth: this.branchDepth, ...fields };
  }

  array(elements: Value[], open = false): ObjectValue {
    return this.object({ elements, open });
  }

  function(callable: Callable, fields: Partial<ObjectValue> = {}): FunctionValue {
    return this.object({ callable, ...fields }) as FunctionValue;
  }

  declare(scope: Scope, name: string, value: Value = UNDEFINED): Binding {
    const binding = { value, epoch: this.epoch, branchDepth: this.branchDepth };
    scope.bindings.set(name, binding);
    return binding;
  }

  /** Whether something was there before the current trial. A trial must leave it as it is. */
  isSettled(target: CreationPoint): boolean {
    return target.epoch !== this.epoch;
  }

  /** What a place holds after a write that may not happen. */
  write(target: CreationPoint, old: Value | undefined, value: Value): Value {
    if (this.branchDepth <= target.branchDepth || !old) return value;
    // While loading, a value that is known says more about the API than one that isn't, or an empty placeholder.
    const isUnknownValue = isAny(value) && old.kind === "object";
    if (this.epoch !== 0 || !(isUnknownValue || (isPlaceholder(old) && value.kind === "object"))) {
      return join(old, value);
    }
    const kept = isUnknownValue ? old : value;
    if (!this.gaps) return kept;
    if (!isAny(old) && !isUnknownValue) return join(old, value);
    this.escape([kept]);
    return Object.assign(kept, { standsIn: true });
  }

  /** What a place that other code can change may hold by the time a function is called. */
  later(value: Value): Value {
    return optionsOf(value).every(isNullish) ? ANY : join(...optionsOf(value).map(widen));
  }

  /** Notes that code which isn't followed gets hold of values, and may add to them. */
  escape(values: Value[]): void {
    for (const value of values.flatMap(optionsOf)) {
      if (value.kind !== "object" || this.isSettled(value) || (value.callable && !this.gaps)) continue;
      const wasEscaped = value.escaped;
      Object.assign(value, { open: true, escaped: true });
      if (!this.gaps || wasEscaped) continue;
      // Whoever is handed a class, a module or a list is likely to be after these.
      this.escape(["prototype", "exports"].flatMap((key) => value.properties.get(key)?.value ?? []));
      this.escape(value.elements ?? []);
    }
  }

  inBranch<T>(action: () => T): T {
    this.branchDepth++;
    try {
      return action();
    } finally {
      this.branchDepth--;
    }
  }

  /** Runs `action` with an allowance of steps of its own. Code too deep for the stack gives `fallback`. */
  allowing<T>(steps: number, fallback: T, action: () => T): T {
    const { limit, steps: before, branchDepth, epoch } = this;
    const depth = this.activeCalls.length;
    this.limit = before + steps;
    try {
      return action();
    } catch (error) {
      if (error instanceof RangeError) return fallback;
      throw error;
    } finally {
      Object.assign(this, { limit, steps: before, branchDepth, epoch });
      this.activeCalls.length = depth;
    }
  }

  /** Tries code out to see what it gives, with no effect on what has been loaded. */
  trial(action: () => Value, steps = STEPS_PER_TRIAL): Value {
    return this.allowing(steps, ANY, () => {
      this.epoch = ++this.#trials;
      this.branchDepth = 0;
      return action();
    });
  }
}

function isPlaceholder(value: Value): boolean {
  return isAny(value) || (value.kind === "object" && value.properties.size === 0 && !value.callable && !value.elements);
}
