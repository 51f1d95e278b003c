// What a compiler's checker tells about a program, as plain data that can leave the process in which it runs.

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

export interface ErrorPlace {
  file?: string;
  start?: number;
  length?: number;
  code: number;
  message: string;
  syntax?: true;
}

/** An error in a declaration file, which the compiler keeps to itself under `skipLibCheck`. */
export interface HiddenError extends ErrorPlace {
  file: string;
  start: number;
  related: { file: string; start: number }[];
  facts?: ErrorFacts;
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

export interface Inspection {
  /** For each of the compilation's errors, in their order. */
  facts: (ErrorFacts | undefined)[];
  imports: OwnImport[];
  /** Only those that lie in a declaration which the project uses, or which one of its errors involves. */
  hidden: HiddenError[];
}
