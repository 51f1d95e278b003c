import { realpathSync, statSync } from "node:fs";
import { resolve } from "node:path";
import { toDtspmError, usageError } from "../support/errors.ts";
import { handleInterruptions } from "../support/interruption.ts";
import { type Arguments, mayBeOldUsage, parseArguments, splitCommand } from "./arguments.ts";
import type { Command } from "./command.ts";
import { COMMANDS, commandName, loadCommand } from "./commands.ts";
import { skipWasmOptimization } from "./short-run.ts";
import { Terminal } from "./terminal.ts";

export async function main(argv: string[]): Promise<void> {
  const terminal = new Terminal({ json: argv.includes("--json"), quiet: false, verbose: argv.includes("--verbose") });
  skipWasmOptimization();
  const interruption = new AbortController();
  let signalExitCode: number | undefined;
  handleInterruptions((exitCode) => {
    signalExitCode ??= exitCode;
    interruption.abort();
  });
  try {
    process.exitCode = await dispatch(argv, terminal, interruption.signal);
  } catch (thrown) {
    const error = toDtspmError(interruption.signal.aborted ? interruption.signal.reason : thrown);
    terminal.failure(error);
    process.exitCode = signalExitCode ?? (error.code === "E_USAGE" ? 2 : 1);
  }
}

async function dispatch(argv: string[], terminal: Terminal, signal: AbortSignal): Promise<number> {
  const { word, rest } = splitCommand(argv);
  if (word === "help" && splitCommand(rest).word) return dispatch([...rest, "--help"], terminal, signal);
  if (word === undefined || word === "help") return describeProgram(rest, terminal);

  const name = commandName(word) ?? word;
  const { command, args } = await chooseCommand(name, rest);
  if (args.flag("help")) {
    terminal.print((await import("./help.ts")).commandHelp(name, command));
    return 0;
  }

  terminal.verbosity = { json: args.flag("json"), quiet: args.flag("quiet"), verbose: args.flag("verbose") };
  terminal.cwd = workingFolder(args.value("cwd"));
  const outcome = await command.run({
    ...args,
    common: {
      cwd: terminal.cwd,
      offline: args.flag("offline"),
      registry: args.value("registry"),
      signal,
      onProgress: (event) => terminal.progress(event),
    },
    emit: (interim) => terminal.result(interim),
    confirm: (question) => terminal.confirm(question, signal),
  });
  terminal.result(outcome);
  return outcome.exitCode ?? 0;
}

/** Whatever a current command can't parse, or may misread, is offered to those that stand in for TSD, Typings and TPM. */
async function chooseCommand(name: string, argv: string[]): Promise<{ command: Command; args: Arguments }> {
  const current = commandName(name) ? await loadCommand(name) : undefined;
  const args = current && (await parseArguments(name, current, argv).catch(() => undefined));
  if (current && args && !mayBeOldUsage(name, args)) return { command: current, args };
  const command = (await (await import("./legacy/route.ts")).oldCommand(name, current, argv)) ?? current;
  if (command) return { command, args: await parseArguments(name, command, argv) };
  const { didYouMean } = await import("../support/suggest.ts");
  const hint = `${didYouMean(name, Object.keys(COMMANDS))}Run \`dtspm --help\` for the commands.`;
  throw usageError(`There is no command "${name}".`, hint);
}

async function describeProgram(options: string[], terminal: Terminal): Promise<number> {
  if (options.some((option) => ["--version", "-v", "-V"].includes(option))) {
    const version = (await import("../support/installation.ts")).ownVersion();
    terminal.result({ data: { version }, lines: [version] });
    return 0;
  }
  if (options.length > 0 && !options.includes("--help") && !options.includes("-h")) {
    throw usageError("No command was given.", "Run `dtspm --help` for the commands.");
  }
  terminal.print((await import("./help.ts")).mainHelp());
  return 0;
}

function workingFolder(option: string | undefined): string {
  if (option === undefined) return process.cwd();
  if (statSync(option, { throwIfNoEntry: false })?.isDirectory()) return realpathSync(resolve(option));
  throw usageError(`--cwd names "${option}", which is not a folder.`, "Give the project's folder.");
}
