// What passes between dtspm and the process in which a project's compiler runs.
import type { OverlayChange } from "../../support/overlay.ts";
import type { CompilerPackage } from "../checker/load.ts";

export interface CompileRequest {
  compiler: CompilerPackage;
  config: string;
  /** The content of a config that is not on disk. */
  text?: string;
  /** How the project is to differ from the disk. */
  changes?: OverlayChange[];
  /** Also ask for the imports, and for the errors that `skipLibCheck` hides. */
  inspect?: boolean;
  /** A quick look: checks just these files, and those of the same names that `changes` write. */
  only?: string[];
  /** Checks nothing if a package's file can't be parsed, as tsc does. */
  stopsAtSyntax?: boolean;
  /** Holds packages although it is not in node_modules. */
  typingsDir?: string;
  /** For a native compiler: the options that hold where the config doesn't set them. */
  defaults?: Record<string, unknown>;
  /** Yarn's `.pnp.cjs`. */
  loader?: string;
}

/** One declaration of a symbol. */
export interface Declared {
  /** Empty for a module that is a file. A `declare module` has its name in quotes. */
  name: string;
  file: string;
  start: number;
  end: number;
  /** Set in the compiler's own `lib` files. */
  isLib?: true;
}

/** The declarations that meet at the place of an error. */
export interface ErrorFacts {
  /** The identifier or string at that place. */
  name?: string;
  /** The type, namespace or module in which `name` was looked up. For an option, the expected object type. */
  holder: Declared[];
  /** Where the holder gets further members: its base types, or the modules that it exports whole. */
  inherited: Declared[];
  /** The symbol at that place, and the type of the value there. */
  actual: Declared[];
  /** What the value is held against: its contextual type, the function that it is passed to, or a base type. */
  expected: Declared[];
  /** The leftmost identifier of the expression: `expect` in `expect(a).toBe(b)`. */
  root: Declared[];
  /** The import that the root, or the name itself, comes from. */
  specifier?: string;
  /** The import behind the function that the place is an argument of: `express` for `app.get`, if `app = express()`. */
  calleeFrom?: string;
}

export interface CompileError {
  /** Absolute. */
  file?: string;
  /** Both 1-based. */
  line?: number;
  column?: number;
  /** Both in UTF-16 units. */
  start?: number;
  length?: number;
  code: number;
  message: string;
  syntax?: true;
  /** The other places that the compiler points to, such as the first of two declarations. */
  related?: { file: string }[];
  facts?: ErrorFacts;
  /** Set where `skipLibCheck` keeps the compiler from reporting it. */
  hidden?: true;
  /** A place in the project whose type is `any` because of it. */
  use?: Use;
}

export interface Use {
  name: string;
  file: string;
  start: number;
}

/** An import of a package in one of the project's own files. */
export interface OwnImport {
  file: string;
  start: number;
  specifier: string;
  /** Whether it binds nothing, and so needs no types. */
  isBare: boolean;
  /** The module that it gets, then its augmentations. Empty where it has no types. */
  declared: Declared[];
}

export interface Compilation {
  /** The files that the config itself names. */
  roots: string[];
  /** The whole program, without the compiler's own libraries. */
  files: string[];
  errors: CompileError[];
  /** Set where it stopped at syntax errors. */
  isCutShort?: true;
  /** Once inspected: every import that gets no types, and at least one of each module that does. */
  imports?: OwnImport[];
  /** Once inspected: the hidden errors in a declaration that the project uses, or that one of its errors involves. */
  hidden?: CompileError[];
}

export interface CompileFailure {
  /** `absent`: the package holds no compiler that can be loaded. A lack of memory is a crash. */
  kind: "crash" | "hang" | "absent";
  /** The reason, to follow a colon. */
  failure: string;
}

/** Sent while a compile goes on. A compiler that sends none for long has hung. */
export interface CompileProgress {
  checked: number;
  total: number;
}

/** The declarations in packages or in the project that an error involves. */
export const involvedIn = ({ facts }: CompileError): Declared[] =>
  facts
    ? [...facts.holder, ...facts.inherited, ...facts.actual, ...facts.expected, ...facts.root].filter((it) => !it.isLib)
    : [];
