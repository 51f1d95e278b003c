import { dirname } from "node:path";
import type { Compiler, ParsedOptions } from "../../compiler/checker/compiler.ts";
import { Child } from "../../support/child-process.ts";
import { ownPath } from "../../support/installation.ts";
import { isDeclarationFile } from "../../support/paths.ts";
import type { Session } from "../../support/session.ts";
import { isSourceFile } from "./recognise.ts";

/** What the process that runs a test file is sent. */
export interface RunRequest {
  file: string;
  /** The JavaScript for each TypeScript file that may be loaded. */
  modules: [string, string][];
}

/** One expression's outcome, printed. */
export interface ValueOutcome {
  index: number;
  threw: boolean;
  actual: string;
  expected?: string;
  equal?: boolean;
}

/** `exportedText` is the file's default export, if that is a string. */
export type RunReply = { outcomes: ValueOutcome[]; exportedText?: string } | { crash: string };

const TIME_LIMIT_MS = 60_000;
// The options that change what code does, without those that only suit the module format it was checked in.
const AFFECTS_CODE = /^(?:target|jsx.*|esModuleInterop|.*Decorator.*|useDefineForClassFields|downlevelIteration)$/;

/** Those of a program's files that hold code, as CommonJS. */
export function transpileFiles(
  compiler: Compiler,
  options: ParsedOptions,
  files: string[],
  read: (file: string) => string,
): RunRequest["modules"] {
  const relevant = Object.fromEntries(Object.entries(options).filter(([name]) => AFFECTS_CODE.test(name)));
  return files
    .filter((file) => isSourceFile(file) && !isDeclarationFile(file))
    .map((file) => [file, compiler.transpile(file.replace(/\.mts$/, ".ts"), read(file), relevant)]);
}

/** Executes a test file in a process of its own. */
export async function runTestFile(session: Session, request: RunRequest): Promise<RunReply> {
  const child = new Child(session, process.execPath, [ownPath("dist/type-test-values.js")], {
    cwd: dirname(request.file),
    // What a test prints must not end up in our JSON.
    stdio: ["ignore", 2, 2, "ipc"],
    timeoutMs: TIME_LIMIT_MS,
    untrusted: true,
  });
  let reply: RunReply | undefined;
  child.process.on("message", (message: Partial<{ dtspm: RunReply }> | null) => {
    reply ??= message?.dtspm;
  });
  child.process.send(request);
  const { timedOut, ending } = await child.waitFor(child.ended);
  const crash = timedOut ? `it took more than ${TIME_LIMIT_MS / 1000} s.` : `it ended early, with ${ending}.`;
  return reply ?? { crash };
}
