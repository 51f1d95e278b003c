import { dirname } from "node:path";
import { Child } from "../../support/child-process.ts";
import { ownPath } from "../../support/installation.ts";
import { isDeclarationFile } from "../../support/paths.ts";
import { isSourceFile } from "./recognise.ts";
import type { SuiteRun } from "./run-suite.ts";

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

/** Executes `text` as a test file, in a process of its own. It and the project's files that it imports are CommonJS. */
export async function runTestFile(run: SuiteRun, file: string, text: string): Promise<RunReply> {
  const { session, compiler, request } = run;
  const program = compiler.createProgram({ ...request, roots: [file] });
  const imported = program.files().filter((path) => path === file || !path.includes("/node_modules/"));
  program.close();
  const options = Object.fromEntries(Object.entries(request.options).filter(([name]) => AFFECTS_CODE.test(name)));
  const modules = imported
    .filter((path) => isSourceFile(path) && !isDeclarationFile(path))
    .map((path): [string, string] => {
      const source = path === file ? text : (session.files.text(path) ?? "");
      return [path, compiler.transpile(path.replace(/\.mts$/, ".ts"), source, options)];
    });
  const child = new Child(session, process.execPath, [ownPath("dist/type-test-values.js")], {
    cwd: dirname(file),
    // What a test prints must not end up in our JSON.
    stdio: ["ignore", 2, 2, "ipc"],
    timeoutMs: TIME_LIMIT_MS,
    untrusted: true,
  });
  let reply: RunReply | undefined;
  child.process.on("message", (message: Partial<{ dtspm: RunReply }> | null) => {
    reply ??= message?.dtspm;
  });
  child.process.send({ file, modules } satisfies RunRequest);
  const { timedOut, ending } = await child.waitFor(child.ended);
  const crash = timedOut ? `it took more than ${TIME_LIMIT_MS / 1000} s.` : `it ended early, with ${ending}.`;
  return reply ?? { crash };
}
