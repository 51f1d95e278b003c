import { type Command, GLOBAL_OPTIONS, type OptionSpec, PROGRAM_OPTIONS } from "./command.ts";
import { COMMANDS } from "./commands.ts";
import { style, table } from "./style.ts";

export function mainHelp(): string[] {
  const entries = Object.entries(COMMANDS);
  const rows = table(entries.map(([name, [, , summary]]) => [`  ${name}`, summary]));
  return [
    "dtspm: types that match the code you run",
    "",
    `${style.bold("Usage:")} dtspm <command> [options]`,
    ...entries.flatMap(([, [group]], index) => [
      ...(group === entries[index - 1]?.[1][0] ? [] : ["", style.bold(group)]),
      rows[index] ?? "",
    ]),
    "",
    style.bold("Options"),
    ...optionRows(PROGRAM_OPTIONS),
    "",
    "Start with `dtspm install`. `dtspm <command> --help` has options and examples.",
  ];
}

export function commandHelp(name: string, command: Command): string[] {
  return [
    `${style.bold("Usage:")} dtspm ${name} ${command.usage}`.trimEnd(),
    "",
    ...command.description.split("\n"),
    "",
    style.bold("Options"),
    ...optionRows({ ...command.options, ...GLOBAL_OPTIONS }),
    "",
    style.bold("Examples"),
    ...table(command.examples.map(([line, effect]) => [`  ${line}`, style.dim(effect)])),
  ];
}

function optionRows(options: Record<string, OptionSpec>): string[] {
  return table(
    Object.entries(options)
      .filter(([, option]) => !option.hidden)
      .map(([name, { short, value, description }]) => [
        `  ${short ? `-${short},` : "   "} --${name}${value ? ` <${value}>` : ""}`,
        description,
      ]),
  );
}
