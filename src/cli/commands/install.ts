import { install } from "../../features/choose-install.ts";
import {
  CHANGE_OPTIONS,
  type Command,
  changeOptions,
  type Invocation,
  NETWORK_OPTIONS,
  type Outcome,
} from "../command.ts";
import { installOutcome } from "../install-report.ts";

export const command: Command = {
  usage: "[name[@range]…]",
  description:
    "Installs the declarations that match this project's libraries, Node and compiler, locks them and wires them in.\nNames are recorded in the manifest first.",
  options: {
    production: { description: "Leave out the typings of development dependencies" },
    "frozen-lockfile": { description: "Fail if the lockfile is out of date" },
    "save-dev": { short: "D", description: "Record the names as development typings" },
    hook: { description: "For the script that dtspm 0.1 added: say how to upgrade" },
    ...CHANGE_OPTIONS,
    ...NETWORK_OPTIONS,
  },
  examples: [
    ["dtspm install", "Types for everything in package.json"],
    ["dtspm install jquery@3", "A range of @types/jquery"],
    ["dtspm install npm:preact@10", "Only the declarations of a library"],
    ["dtspm install widget@file:vendor/widget.d.ts", "From a file, URL, github: or bitbucket:"],
    ["dtspm install --frozen-lockfile", "In CI"],
  ],
  async run(invocation) {
    const { positionals, flag } = invocation;
    if (flag("hook")) return runAsHook(invocation);
    const result = await install({
      ...changeOptions(invocation),
      add: positionals,
      dev: flag("save-dev"),
      production: flag("production"),
      frozenLockfile: flag("frozen-lockfile"),
    });
    return installOutcome(result, { libraries: true });
  },
};

/** The script that dtspm 0.1 put into package.json. It must not fail the package manager's install that runs it. */
function runAsHook({ common }: Invocation): Outcome {
  const message = "dtspm no longer installs from a script. Run `dtspm install` once: it takes the script out.";
  common.onProgress?.({ type: "warning", code: "W_OLD_HOOK", message });
  return { data: {}, lines: [] };
}
