// The commands that change a project's typings, apart from `install`, which loads with the program.

import { relative } from "node:path";
import * as api from "../../index.ts";
import { usageError } from "../../support/errors.ts";
import { plural } from "../../support/text.ts";
import { CHANGE_OPTIONS, command, DRY_RUN, NETWORK_OPTIONS, NO_INSTALL } from "../command.ts";
import { installOutcome } from "../install-report.ts";
import { style } from "../style.ts";

export const init = command({
  description: "Creates dtspm.json in this folder. A project with a package.json needs one only to change something.",
  options: DRY_RUN,
  examples: [["dtspm init", "Then: dtspm install jquery@3"]],
  async run(options) {
    const data = await api.init(options);
    const file = relative(options.cwd, data.file);
    const line = data.created
      ? `${data.dryRun ? "Would create" : "Created"} ${file}.`
      : `${file} is the manifest already.`;
    return { data, lines: [`${line} Next: \`dtspm install\`, or \`dtspm install <name>\`.`] };
  },
});

export const update = command({
  usage: "[name…]",
  description:
    "Moves typings to the newest versions that match their libraries and the manifest's ranges.\nWithout names, it compiles the project and holds back the moves that would add errors.",
  options: {
    latest: { description: "Widen the manifest's ranges where they hold a typing back" },
    ...CHANGE_OPTIONS,
    force: { description: "Make the moves that add compiler errors, and discard edits to installed files" },
    ...NETWORK_OPTIONS,
  },
  examples: [
    ["dtspm update", "Everything"],
    ["dtspm update react react-dom", "Only these"],
    ["dtspm update jquery --latest", 'From "3" to "4", if the library allows'],
  ],
  completes: "project",
  async run(options, { positionals: names }) {
    return installOutcome(await api.update({ ...options, names }), { indirect: true });
  },
});

export const uninstall = command({
  usage: "<name…>",
  description:
    'Removes typings, and those that only they needed.\nOne that a dependency would bring back is added to the manifest\'s "ignore".',
  options: { ...CHANGE_OPTIONS, ...NETWORK_OPTIONS },
  examples: [["dtspm uninstall jquery", "Remove it from the manifest, the lockfile and typings/"]],
  completes: "project",
  async run(options, { positionals: names }) {
    if (names.length === 0) throw usageError("No typing was named.", "Usage: dtspm uninstall <name…>");
    return installOutcome(await api.uninstall({ ...options, names }));
  },
});

export const link = command({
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
  completes: "folders",
  async run(options, { positionals: [dir] }) {
    const result = await api.link({ ...options, dir });
    const sign = options.undo ? style.red("-") : style.green("+");
    const lines = result.linked.map(({ name, path }) => `${sign} ${name ? `${name} -> ` : ""}${path}`);
    const none = options.undo
      ? "No checkout was linked."
      : "No installed package has declarations that need a reference.";
    return installOutcome(result, { lead: lines.length > 0 ? lines : [none] });
  },
});

export const rebundle = command({
  description:
    "Brings the bundle reference file and the wiring up to date with what is on disk.\nYour references keep their order; those to typings and packages that are gone are dropped.",
  options: DRY_RUN,
  examples: [["dtspm rebundle", "After editing the bundle file, a tsconfig or types/"]],
  async run(options) {
    const result = await api.rebundle(options);
    return installOutcome(result, { lead: [`The bundle references ${plural(result.references.length, "file")}.`] });
  },
});

export const prune = command({
  description: "Removes the typings that nothing asks for. Adds nothing, and needs no network.",
  options: { production: { description: "Also remove the typings of development dependencies" }, ...CHANGE_OPTIONS },
  examples: [
    ["dtspm prune", "After removing a dependency"],
    ["dtspm prune --production --dry-run", "See what a production build would lose"],
  ],
  run: async (options) => installOutcome(await api.prune(options)),
});
