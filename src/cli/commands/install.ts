import { install as installTypings } from "../../features/choose-install.ts";
import { CHANGE_OPTIONS, command, NETWORK_OPTIONS, PRODUCTION } from "../command.ts";
import { installOutcome } from "../install-report.ts";
import { deferOptimization } from "../short-run.ts";

export const install = command({
  usage: "[name[@range]…]",
  description:
    "Installs the declarations that match this project's libraries, Node and compiler, locks them and wires them in.\nNames are recorded in the manifest first.",
  options: {
    ...PRODUCTION,
    "frozen-lockfile": { description: "Fail if the lockfile is out of date" },
    "save-dev": { short: "D", description: "Record the names as development typings" },
    hook: { description: "For the script that dtspm 0.1 added: say how to upgrade", hidden: true },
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
  completes: (_, typed) => (/^[.~/]/.test(typed) ? "files" : "index"),
  async run({ hook, saveDev: dev, ...options }, { positionals: add }) {
    deferOptimization();
    if (!hook) return installOutcome(await installTypings({ ...options, add, dev }), { libraries: true });
    // The script that dtspm 0.1 put into package.json must not fail the package manager's install that runs it.
    const message = "dtspm no longer installs from a script. Run `dtspm install` once: it takes the script out.";
    options.onProgress?.({ type: "warning", code: "W_OLD_HOOK", message });
    return { data: {}, lines: [] };
  },
});
