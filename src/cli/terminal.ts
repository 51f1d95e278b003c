import { fstatSync, writeSync } from "node:fs";
import type { Ora } from "ora";
import { type DtspmError, errorCode, redact } from "../support/errors.ts";
import type { ProgressEvent } from "../support/events.ts";
import { isWithin, relativePosix } from "../support/paths.ts";
import type { Outcome } from "./command.ts";
import { render, style, wantsColour } from "./style.ts";

export interface Verbosity {
  json: boolean;
  quiet: boolean;
  verbose: boolean;
}

const STDOUT = 1;
const STDERR = 2;
// A run that ends sooner than this never pays for loading the spinner.
const SPINNER_DELAY_MS = 120;

/** All printing: data to stdout, progress and errors to stderr. */
export class Terminal {
  verbosity: Verbosity;
  cwd = process.cwd();
  #spinner: Ora | undefined;
  #spinnerTimer: NodeJS.Timeout | undefined;
  #status = "";
  #downloads = 0;
  readonly #stages = new Set<string>();

  constructor(verbosity: Verbosity) {
    this.verbosity = verbosity;
  }

  result({ data, lines, raw, exitCode }: Outcome): void {
    this.stopSpinner();
    if (this.verbosity.json) write(STDOUT, `${JSON.stringify(data, null, 2)}\n`);
    else if (raw !== undefined) write(STDOUT, raw);
    else if (!this.verbosity.quiet || exitCode) this.print(lines);
  }

  print(lines: string[], descriptor = STDOUT): void {
    if (lines.length === 0) return;
    const colour = wantsColour(isTerminal(descriptor), process.env);
    write(descriptor, lines.map((line) => `${render(line, colour)}\n`).join(""));
  }

  progress(event: ProgressEvent): void {
    if (event.type === "download") {
      this.#downloads++;
      if (this.#spinner) this.#spinner.text = `${this.#status} (${this.#downloads} downloaded)`;
    } else if (this.verbosity.quiet) {
      return;
    } else if (event.type === "warning") {
      this.#note(`${style.yellow("warning")} ${event.message} ${style.dim(`(${event.code})`)}`);
    } else if (event.type === "debug") {
      if (this.verbosity.verbose) this.#note(style.dim(event.message));
    } else if (isTerminal(STDERR) && !this.verbosity.verbose) {
      this.#spin(render(event.message, false));
    } else if (!this.verbosity.json && !this.#stages.has(event.message)) {
      // Each member of a workspace goes through the same stages.
      this.#stages.add(event.message);
      this.#note(event.message);
    }
  }

  failure(error: DtspmError): void {
    this.stopSpinner();
    const { data, lines } = failureOutcome(error, this.cwd);
    if (this.verbosity.json) this.result({ data, lines: [] });
    if (this.verbosity.verbose) {
      for (let cause: unknown = error; cause instanceof Error; cause = cause.cause)
        lines.push(...redact(cause.stack ?? "").split(/\n(?= {4}at )/));
    }
    this.print(lines, STDERR);
  }

  async confirm(question: string, signal: AbortSignal): Promise<boolean> {
    if (!isTerminal(0) || !isTerminal(STDERR)) return false;
    this.stopSpinner();
    const { createInterface } = await import("node:readline/promises");
    // Not as a terminal, where readline would take Ctrl-C for a key of its own.
    const prompt = createInterface({ input: process.stdin, output: process.stderr, terminal: false });
    try {
      return /^y(es)?$/i.test((await prompt.question(`${render(question, false)} [y/N] `, { signal })).trim());
    } finally {
      prompt.close();
    }
  }

  stopSpinner(): void {
    clearTimeout(this.#spinnerTimer);
    this.#spinnerTimer = undefined;
    this.#spinner?.stop();
    this.#spinner = undefined;
  }

  #note(line: string): void {
    this.#spinner?.clear();
    this.print([line], STDERR);
  }

  #spin(status: string): void {
    this.#status = status;
    if (this.#spinner) this.#spinner.text = status;
    this.#spinnerTimer ??= setTimeout(async () => {
      const { default: ora } = await import("ora");
      if (!this.#spinnerTimer) return;
      const color = wantsColour(true, process.env) && "cyan";
      // Hiding the cursor would add a listener for signals, and Ctrl-C would then have to wait for the compiler.
      this.#spinner = ora({ text: this.#status, color, discardStdin: false, hideCursor: false }).start();
    }, SPINNER_DELAY_MS).unref();
  }
}

export function failureOutcome(error: DtspmError, cwd: string): Outcome {
  const { code, message, hint, line } = error;
  const file = error.file && isWithin(cwd, error.file) ? relativePosix(cwd, error.file) || "." : error.file;
  const place = file ? `${file}${line ? `:${line}` : ""}: ` : "";
  const [first, ...rest] = error.lines;
  return {
    data: { error: { code, message, hint, file, line, package: error.package } },
    lines: [`${style.red(`error ${code}`)} ${place}${first}`, ...rest, `  ${hint}`],
    exitCode: 1,
  };
}

// Touching process.stdout loads Node's stream classes, which a quick run can't afford: pipes and files are
// written directly.
function isTerminal(descriptor: number): boolean {
  // After a plain stat of a pipe, Node's next `require` doesn't follow links, and so misses pnpm's. Bigints are kept apart.
  if (process.platform !== "win32" && !fstatSync(descriptor, { bigint: true }).isCharacterDevice()) return false;
  return (descriptor === 0 ? process.stdin : descriptor === STDOUT ? process.stdout : process.stderr).isTTY === true;
}

function write(descriptor: number, text: string): void {
  if (isTerminal(descriptor)) {
    (descriptor === STDOUT ? process.stdout : process.stderr).write(text);
    return;
  }
  let rest = Buffer.from(text);
  while (rest.length > 0) {
    try {
      rest = rest.subarray(writeSync(descriptor, rest));
    } catch (error) {
      if (errorCode(error) === "EPIPE") return;
      if (errorCode(error) !== "EAGAIN") throw error;
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 2);
    }
  }
}
