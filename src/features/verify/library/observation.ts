import { INSTANCE, isInvocation, RESULT } from "../../../compiler/uses/steps.ts";

/** A `function` may be an old-style constructor too. A `class` can't be called without `new`. */
export type ValueKind = "class" | "function" | "object" | "primitive";

/** A line of a library's code or of its declarations. The file is absolute. */
export interface SourceLine {
  file: string;
  line?: number;
}

export interface Present {
  state: "present";
  /** Missing where it is undefined, null or not known. */
  kind?: ValueKind;
  /** The names of the members that were seen, without those that the platform gives it. */
  keys: string[];
  /** For an instance, those of them that are functions of its class. */
  methods?: string[];
  /** Those of them that the library's comments mark as private. */
  privateKeys?: string[];
  /** It has a getter and no setter, so that an assignment throws. */
  isReadOnly?: boolean;
  /** It may have more members than `keys`. */
  isPartial?: boolean;
  file: string;
  /** It was seen in the loaded library, not read from the source. */
  isLive?: boolean;
}

export interface Absent {
  state: "absent";
  /** The index of the first step that leads nowhere. */
  at: number;
  /** What the value before that step does have. */
  keys: string[];
  file: string;
  isLive?: boolean;
  /** The module has it, but Node offers no named import for it. */
  isUnseen?: boolean;
}

export interface Undecided {
  state: "undecided";
  /** To follow the library's name and a colon. */
  reason: string;
}

/** What a library's code has at the end of a path. */
export type Observation = Present | Absent | Undecided;

/** The one reason that loading the library may remove. */
export const COMPUTED = "its code builds its members in a way that only running it shows";

export const undecided = (reason: string): Undecided => ({ state: "undecided", reason });

/** `Client#send` for a member of an instance, `create().send` for one of a result. */
export function pathText(root: string, path: string[]): string {
  return path.reduce((text, step, at) => {
    if (isInvocation(step)) return step === RESULT ? `${text}()` : text;
    if (path[at - 1] === INSTANCE) return `${text}#${step}`;
    return text === "" ? step : `${text}.${step}`;
  }, root);
}

export const withArticle = (kind: ValueKind): string => `${kind === "object" ? "an" : "a"} ${kind}`;
