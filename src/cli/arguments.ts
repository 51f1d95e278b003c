import { existsSync } from "node:fs";
import { resolve } from "node:path";
import { parseArgs } from "node:util";
import { hasOldManifest } from "../project/old-tools.ts";
import { usageError } from "../support/errors.ts";
import { own } from "../support/records.ts";
import { type Command, GLOBAL_OPTIONS, type Invocation } from "./command.ts";

export type Arguments = Pick<Invocation, "positionals" | "flag" | "value" | "values">;

/** Separates the command's name from the rest, allowing global options before it. */
export function splitCommand(argv: string[]): { word: string | undefined; rest: string[] } {
  const at = argv.findIndex((word, index) => !word.startsWith("-") && argv[index - 1] !== "--cwd");
  return { word: argv[at], rest: argv.filter((_, index) => index !== at) };
}

// `dt~mocha`, `angularjs/angular`, `jquery.*`, `bower.json` and locations that only Typings had.
const OLD_ARGUMENT = /^(?:\w[^@:]*[~/*]|\*|(?:.*=)?(?:registry:|bower:|npm:.*\.d\.ts$))|\.json(?:#.*)?$/;
export const OLD_PROJECT_COMMANDS = ["install", "update", "uninstall", "init", "link", "rebundle", "prune", "list"];

/** Whether a line that parses may still be meant for TSD, Typings or TPM. */
export function mayBeOldUsage(name: string, { positionals, value }: Arguments): boolean {
  if (name === "index") return positionals.some((word) => /\.ts$|\*/.test(word));
  if ((name === "install" || name === "info") && positionals.some((word) => OLD_ARGUMENT.test(word))) return true;
  return OLD_PROJECT_COMMANDS.includes(name) && hasOldManifest(resolve(value("cwd") ?? "."), existsSync);
}

export async function parseArguments(name: string, command: Command, argv: string[]): Promise<Arguments> {
  const specs = { ...GLOBAL_OPTIONS, ...command.options };
  const options = Object.fromEntries(
    Object.entries(specs).map(([key, { value, short }]) => [
      key,
      { type: value ? ("string" as const) : ("boolean" as const), ...(short && { short }) },
    ]),
  );
  // Yarn and Bun spell -D as --dev.
  const respelled = argv.map((word) => (word === "--dev" && specs["save-dev"] ? "--save-dev" : word));
  const args = command.rewriteArguments?.(respelled) ?? respelled;
  // Not strict, so that the mistakes can be worded here.
  const { tokens, positionals } = parseArgs({ args, options, strict: false, tokens: true });
  const seeHelp = `Run \`dtspm ${name} --help\` for the options.`;
  const given = new Map<string, string[]>();
  for (const token of tokens) {
    if (token.kind !== "option") continue;
    const spec = own(specs, token.name);
    if (!spec) {
      const { didYouMean } = await import("../support/suggest.ts");
      const known = Object.keys(specs).flatMap((key) => (specs[key]?.hidden ? [] : `--${key}`));
      throw usageError(`\`dtspm ${name}\` has no option ${token.rawName}.`, didYouMean(token.rawName, known) + seeHelp);
    }
    if (spec.value && (token.value === undefined || (!token.inlineValue && token.value.startsWith("--")))) {
      throw usageError(`${token.rawName} needs a value: ${token.rawName} <${spec.value}>.`, seeHelp);
    }
    if (!spec.value && token.value !== undefined) throw usageError(`${token.rawName} takes no value.`, seeHelp);
    given.set(token.name, [...(given.get(token.name) ?? []), token.value ?? ""]);
  }
  const surplus = positionals[command.maxArguments ?? positionals.length];
  if (surplus !== undefined) {
    throw usageError(`Unexpected argument "${surplus}".`, `Usage: dtspm ${name} ${command.usage}`);
  }
  return {
    positionals,
    flag: (key) => given.has(key),
    value: (key) => given.get(key)?.at(-1),
    values: (key) => given.get(key) ?? [],
  };
}
