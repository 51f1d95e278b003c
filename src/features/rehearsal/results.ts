// What `check --fix` and `migrate` say of their rehearsal, and print under --json.

/** An error that the compiler reports after a change and didn't before. */
export interface NewError {
  /** The config under which it is reported. Like `file`, relative to the root. */
  config: string;
  /** Missing for an error about the program as a whole. */
  file?: string;
  /** Both 1-based. */
  line?: number;
  column?: number;
  /** `2345` for TS2345; 0 for what is no error of the compiler's, such as its crash or a package that can't be fetched. */
  code: number;
  message: string;
  /** Set when the compiler can't parse the file. */
  syntax?: true;
}

/** A change that was not made. */
export interface HeldBack {
  /** The library's name. */
  name: string;
  /** The folder of the workspace member; `.` for the root. */
  project: string;
  /** What would have been done, such as `@types/express ~4.17.25`. */
  change: string;
  /** What it would have added. */
  errors: NewError[];
}

export interface RehearsalSummary {
  /** The configs that were compiled, relative to the root, each with its version of TypeScript. */
  compiled: { config: string; typescript: string }[];
  /** What could not be rehearsed, and why, as sentences. */
  skipped: string[];
  /** What the changes that were made add: under `force`, or where an old manifest leaves no way round. */
  newErrors: NewError[];
  /** Set when the project was compiled once more, after the package manager had installed the changes. */
  verified?: true;
}

/** One line, with the place as editors and terminals follow it. */
export function describeError({ config, file, line, column, code, message }: NewError): string {
  return `${file === undefined ? config : `${file}:${line}:${column}`} ${code ? `TS${code} ` : ""}${message.split("\n")[0]}`;
}
