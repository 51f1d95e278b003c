import { own } from "../../support/records.ts";
import { OLD_PROJECT_COMMANDS } from "../arguments.ts";
import type { Command } from "../command.ts";
import { loadCommand } from "../commands.ts";
import { oldInstall, oldProjectCommand, tpmIndex, tpmInstall } from "./changing.ts";
import { OWN_COMMANDS, oldInfo, oldSearch } from "./looking.ts";

const DEPENDENCY_LIST = /^(?:[^:=]*[\\/])?(?:package|bower)\.json$/;
// After TSD's `-o`, which takes no value, comes `module`, `project/` or `project/module`.
const OUTPUT_FOLDER = /^\.|^typ(?:es|ings)[\\/]?$|[\\/].+[\\/]$/;

/** The command that serves a line written for TSD, Typings or TPM. `current` is today's of that name, if there is one. */
export async function oldCommand(
  name: string,
  current: Command | undefined,
  argv: string[],
): Promise<Command | undefined> {
  if (name === "reinstall") return { ...oldInstall(await loadCommand("install")), usage: "", maxArguments: 0 };
  if (name === "view" || name === "info") return oldInfo(await loadCommand("info"));
  if (!current) return own(OWN_COMMANDS, name);
  if (name === "search") return oldSearch(current);
  if (name === "index") return argv.some((word) => /\.ts$|\*|^(?:-o|--out)\b/.test(word)) ? tpmIndex : undefined;
  if (name === "install") return argv.some(onlyTpmTakes) ? tpmInstall : oldInstall(current);
  return OLD_PROJECT_COMMANDS.includes(name) ? oldProjectCommand(name, current) : undefined;
}

/** Whether an argument of `install` can mean nothing to dtspm, TSD or Typings. Only the line itself decides. */
function onlyTpmTakes(word: string, at: number, argv: string[]): boolean {
  if (word !== "-o") return /^--out(?:=|$)/.test(word) || DEPENDENCY_LIST.test(word);
  const followsList = /^[^:=]+\.json$/.test(argv[at - 1] ?? "") && argv[at - 2] !== "--config";
  return followsList || OUTPUT_FOLDER.test(argv[at + 1] ?? "");
}
