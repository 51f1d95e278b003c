import type { Command } from "../command.ts";
import { loadCommand } from "../commands.ts";

const DEPENDENCY_LIST = /^(?:[^:=]*[\\/])?(?:package|bower)\.json$/;
// After TSD's `-o`, which takes no value, comes `module`, `project/` or `project/module`.
const OUTPUT_FOLDER = /^\.|^typ(?:es|ings)[\\/]?$|[\\/].+[\\/]$/;

/** The command that serves a line written for TSD, Typings or TPM. `current` is today's of that name, if there is one. */
export async function oldCommand(
  name: string,
  current: Command | undefined,
  argv: string[],
): Promise<Command | undefined> {
  if (["query", "reinstall", "purge", "rate", "version"].includes(name))
    return (await import("./tsd-commands.ts")).TSD_COMMANDS[name]?.();
  if (name === "open") return (await import("./typings-commands.ts")).openCommand;
  if (name === "view" || name === "info")
    return (await import("./typings-commands.ts")).oldInfo(await loadCommand("info"));
  if (!current) return undefined;
  if (name === "search") return (await import("./typings-commands.ts")).oldSearch(current);
  if (name === "index")
    return argv.some((word) => /\.ts$|\*|^(?:-o|--out)\b/.test(word))
      ? (await import("./tpm-commands.ts")).tpmIndex
      : undefined;
  if (name === "install")
    return argv.some(onlyTpmTakes)
      ? (await import("./tpm-commands.ts")).tpmInstall
      : (await import("./install.ts")).oldInstall(current);
  if (!["update", "uninstall", "init", "link", "rebundle", "prune", "list"].includes(name)) return undefined;
  return (await import("./project-commands.ts")).oldProjectCommand(name, current);
}

/** Whether an argument of `install` can mean nothing to dtspm, TSD or Typings. Only the line itself decides. */
function onlyTpmTakes(word: string, at: number, argv: string[]): boolean {
  if (word === "-o")
    return (
      OUTPUT_FOLDER.test(argv[at + 1] ?? "") ||
      (/^[^:=]+\.json$/.test(argv[at - 1] ?? "") && argv[at - 2] !== "--config")
    );
  return /^--out(?:=|$)/.test(word) || DEPENDENCY_LIST.test(word);
}
