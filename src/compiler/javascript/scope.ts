import type { CreationPoint, ObjectValue, Value } from "./values.ts";

export interface Binding extends CreationPoint {
  value: Value;
  /** An import, which follows the other module's variable. */
  live?: () => Value;
  /** What a trial has assigned to an outer variable, which only that trial sees. */
  inTrial?: { epoch: number; value: Value };
  doc?: string;
}

/** "exit" is a return or a throw. */
export type Jump = "break" | "continue" | "exit";

/** What the code of one function call, or of one module, shares. */
export interface Frame {
  self: Value;
  args?: Value[];
  callee?: ObjectValue;
  returned: Value[];
  /** Counts the exits that may or may not have been taken, after which a loop's course is unknown. */
  conditionalExits: number;
  /** The jumps that may have been taken past the code that runs now. */
  possibleJumps: Jump[];
}

export class Scope {
  readonly bindings = new Map<string, Binding>();
  readonly parent: Scope | undefined;
  readonly frame: Frame;
  /** The names that the file assigns to anywhere, and which may therefore change after it has loaded. */
  readonly reassigned: ReadonlySet<string>;

  constructor(parent: Scope | undefined, frame: Frame, reassigned?: ReadonlySet<string>) {
    this.parent = parent;
    this.frame = frame;
    this.reassigned = reassigned ?? parent?.reassigned ?? new Set();
  }

  find(name: string): Binding | undefined {
    return this.bindings.get(name) ?? this.parent?.find(name);
  }

  /** What every variable in sight holds. */
  values(): Value[] {
    return [...[...this.bindings.values()].map(({ value }) => value), ...(this.parent?.values() ?? [])];
  }

  child(): Scope {
    return new Scope(this, this.frame);
  }
}

export function newFrame(self: Value, rest: Partial<Frame> = {}): Frame {
  return { self, returned: [], conditionalExits: 0, possibleJumps: [], ...rest };
}
