// Typings' look-ups.
import { resolve } from "node:path";
import { indexedName } from "../../features/legacy/definition-names.ts";
import {
  type OldLocation,
  parseExpression,
  parseLocation,
  type RegistryLocation,
  todaysSource,
  webAddress,
} from "../../features/legacy/locations.ts";
import { TypingsIndex } from "../../project/index/index.ts";
import { DtspmError, usageError } from "../../support/errors.ts";
import type { Command } from "../command.ts";
import { hiddenOptions, withOldOptions } from "./options.ts";

/** `view`, and `info` with Typings' arguments. */
export function oldInfo(info: Command): Command {
  return withOldOptions(info, hiddenOptions("versions", "source <name>", "global -G", "ambient -A"), (invocation) => {
    const positionals = invocation.positionals.map((text) => {
      const location = locationOf(text, invocation.value("source"));
      if (location.kind !== "registry") return text;
      return todaysName(location) + (location.version ? `@${location.version.replace(/^(\d+\.\d+)\.\d+$/, "$1")}` : "");
    });
    const flag = (name: string): boolean => invocation.flag(name) || (name === "all" && invocation.flag("versions"));
    return info.run({ ...invocation, positionals, flag });
  });
}

export function oldSearch(search: Command): Command {
  return withOldOptions(
    search,
    hiddenOptions("name <name>", "source <name>", "global -G", "ambient -A"),
    (invocation) =>
      search.run({ ...invocation, positionals: [...invocation.positionals, ...invocation.values("name")] }),
  );
}

export const openCommand = withOldOptions(
  {
    usage: "<location>",
    description: "Prints the address of a Typings location.",
    options: {},
    maxArguments: 1,
    examples: [["dtspm open github:owner/repo/lib.d.ts#v2", "The page that shows that file"]],
  },
  {},
  async ({ positionals: [text], common }) => {
    if (!text) throw usageError("No location was given.", "Usage: dtspm open <location>");
    const url = addressOf(locationOf(text, undefined), common.cwd);
    return { data: { url }, lines: [url] };
  },
);

function addressOf(location: OldLocation, cwd: string): string {
  if (location.kind === "url") return location.url;
  if (location.kind === "registry") return webAddress(todaysSource(todaysName(location)), process.env);
  if ("repo" in location) return webAddress(location, process.env);
  if (location.kind === "file") return resolve(cwd, location.path);
  return resolve(cwd, location.kind === "npm" ? "node_modules" : "bower_components", location.package, location.path);
}

function locationOf(text: string, source = "dt"): OldLocation {
  try {
    return parseLocation(parseExpression(text, source).request);
  } catch (error) {
    throw error instanceof DtspmError ? usageError(error.message, error.hint) : error;
  }
}

function todaysName({ source, name }: RegistryLocation): string {
  return source === "npm" ? name : (indexedName(name, new TypingsIndex()) ?? name);
}
