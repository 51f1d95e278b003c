import { indexDefinitions, installDefinitions } from "../../features/legacy/tpm/install.ts";
import { usageError } from "../../support/errors.ts";
import { plural } from "../../support/text.ts";
import { CHANGE_OPTIONS, type Command, changeOptions, DRY_RUN, NETWORK_OPTIONS } from "../command.ts";
import { installOutcome } from "../install-report.ts";

export const tpmInstall: Command = {
  usage: "[package.json|bower.json…]",
  description: "TPM's install: types for the dependencies in these files, in a folder that your own may share.",
  options: {
    out: { short: "o", value: "dir", description: "Where to install (default: types/)" },
    dev: { description: "Include devDependencies" },
    ...CHANGE_OPTIONS,
    ...NETWORK_OPTIONS,
  },
  examples: [["dtspm install bower.json -o types/ --dev", "As `tpm install` did"]],
  async run(invocation) {
    const { positionals: files, flag, value } = invocation;
    const result = await installDefinitions({
      ...changeOptions(invocation),
      files,
      out: value("out"),
      dev: flag("dev"),
    });
    return installOutcome(result, { lead: result.notes, libraries: true });
  },
};

export const tpmIndex: Command = {
  usage: "<glob…>",
  description: "TPM's index: writes one file that references the matching ones.",
  options: {
    out: { short: "o", value: "file", description: "The file to write (default: types/all.d.ts)" },
    ...DRY_RUN,
  },
  examples: [['dtspm index "types/**/*.d.ts" -o types/all.d.ts', "As `tpm index` did"]],
  async run({ positionals: patterns, common, flag, value }) {
    if (patterns.length === 0) throw usageError("No files were named.", "Usage: dtspm index <glob…> -o <file>");
    const data = await indexDefinitions({ ...common, patterns, out: value("out"), dryRun: flag("dry-run") });
    const verb = data.dryRun ? "would reference" : "references";
    return { data, lines: [`${data.file} ${verb} ${plural(data.references.length, "file")}.`] };
  },
};
