import { type Command, changeOptions, DRY_RUN, NO_INSTALL } from "../command.ts";
import { installOutcome } from "../install-report.ts";

export const command: Command = {
  usage: "[dir]",
  description:
    "Without a folder: adds the global declarations that ship in node_modules and bower_components to the bundle.\nWith one: uses that checkout of a typing live, in place of the locked one. The lockfile never changes.",
  options: {
    name: { value: "name", description: "The library that the checkout types (default: from its package.json)" },
    undo: { description: "End the link to this checkout or name, or all of them" },
    ...DRY_RUN,
    ...NO_INSTALL,
  },
  maxArguments: 1,
  examples: [
    ["dtspm link", "Reference what installed packages ship"],
    ["dtspm link ../DefinitelyTyped/types/express", "Try a fix before it is published"],
    ["dtspm link --undo", "Back to the locked versions"],
  ],
  async run(invocation) {
    const { positionals, flag, value, style } = invocation;
    const { link } = await import("../../features/install/link.ts");
    const undo = flag("undo");
    const result = await link({ ...changeOptions(invocation), dir: positionals[0], name: value("name"), undo });
    const sign = undo ? style.red("-") : style.green("+");
    const lines = result.linked.map(({ name, path }) => `${sign} ${name ? `${name} -> ` : ""}${path}`);
    const none = undo ? "No checkout was linked." : "No installed package has declarations that need a reference.";
    return installOutcome(result, { lead: lines.length > 0 ? lines : [none] });
  },
};
