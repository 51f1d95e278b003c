import type { Command } from "./command.ts";

/** `module` is the file in commands/ that exports it by name, which is loaded only when one of its commands runs. */
type Entry = [group: "Get" | "Look" | "Make" | "Prove" | "Keep", module: string, summary: string, ...aliases: string[]];

export const COMMANDS: Record<string, Entry> = {
  init: ["Get", "change", "Create a manifest"],
  install: ["Get", "install", "Install the types that match this project", "i", "in", "add"],
  update: ["Get", "change", "Move typings to their newest matching versions", "up"],
  uninstall: ["Get", "change", "Remove typings", "remove", "rm", "un", "r"],
  link: ["Get", "change", "Use declarations from installed packages or a local checkout"],
  rebundle: ["Get", "change", "Bring the bundle reference file up to date"],
  prune: ["Get", "change", "Remove typings that nothing asks for"],
  list: ["Look", "explain", "List the installed typings", "ls", "la", "ll"],
  why: ["Look", "explain", "Explain who needs a typing, and why this version"],
  outdated: ["Look", "lookup", "Show typings with newer versions"],
  search: ["Look", "lookup", "Search the index, offline"],
  info: ["Look", "lookup", "Show a typing's versions and details"],
  check: ["Look", "check", "Find types that don't match the code you run"],
  generate: ["Make", "generate", "Write declarations for a library that has none"],
  override: ["Make", "override", "Copy declarations into types/ to fix them locally"],
  bundle: ["Make", "override", "Write all typings as one declaration file"],
  verify: ["Prove", "verify", "Find the code that compiles and then crashes"],
  test: ["Prove", "test", "Run type tests"],
  migrate: ["Keep", "migrate", "Move from TSD, Typings or npm-managed @types"],
  eject: ["Keep", "migrate", "Hand the typings back to your package manager"],
  cache: ["Keep", "cache", "Show, verify, clean, export or import the cache"],
  index: ["Keep", "cache", "Refresh the index of typings"],
  settings: ["Keep", "explain", "Show every setting and where it came from"],
  completion: ["Keep", "completion", "Print a completion script for bash, zsh or fish"],
};

/** The command that a name or an alias stands for. */
export function commandName(word: string): string | undefined {
  return Object.keys(COMMANDS).find((name) => name === word || COMMANDS[name]?.slice(3).includes(word));
}

export async function loadCommand(name: string): Promise<Command> {
  return (await import(`./commands/${COMMANDS[name]?.[1]}.ts`))[name];
}
