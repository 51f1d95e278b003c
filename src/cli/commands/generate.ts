import type { Generated, GenerateResult } from "../../features/generate/options.ts";
import * as api from "../../index.ts";
import { own } from "../../support/records.ts";
import { plural } from "../../support/text.ts";
import { command, DRY_RUN, NETWORK_OPTIONS, NO_INSTALL } from "../command.ts";
import { managerLines } from "../install-report.ts";
import { style, table } from "../style.ts";

const OPTIONAL_VALUES: Record<string, string> = {
  "-f": "--file=",
  "--file": "--file=",
  "-d": "--dt=",
  "--dt": "--dt=",
};

export const generate = command({
  usage: "<package | file>… [options]",
  description:
    "Reads a library's JavaScript and its comments, writes declarations to types/<name>/, checks that they compile,\nand wires them in. None of the library's code runs unless you ask.",
  options: {
    missing: { description: "Do every dependency that has no types" },
    run: { description: "Also execute the library, to find an API that it builds while it runs" },
    timeout: { value: "seconds", numeric: true, description: "Time that executed code may take (default 10)" },
    memory: { value: "MB", numeric: true, description: "Memory that executed code may use (default 1024)" },
    module: { short: "m", value: "name", description: "Execute a module, and write <name>.d.ts" },
    identifier: { short: "i", value: "name", description: "Declare one of Node's globals" },
    expression: { short: "e", value: "code", description: "Evaluate an expression, and declare its value" },
    "expression-file": { value: "file", description: "Execute a script, and declare its last value" },
    "browser-script": { description: "Print a script that captures a library in a browser's console" },
    capture: { value: "file", description: "Declare what the browser script captured" },
    template: {
      short: "t",
      value: "name",
      description:
        "Start from module, module-class, module-function, module-plugin, global, global-plugin, global-modifying-module, assets, env or augmentation",
    },
    name: { short: "n", value: "name", description: "The name to declare it under" },
    stdout: { short: "s", description: "Print one self-contained module, and write nothing" },
    file: { short: "f", value: "file", description: "Write one file (default <name>.d.ts)" },
    dt: { short: "d", value: "folder", description: "Write a DefinitelyTyped package (default types/<name>)" },
    overwrite: { short: "o", description: "Replace files that exist" },
    ...DRY_RUN,
    ...NO_INSTALL,
    ...NETWORK_OPTIONS,
  },
  examples: [
    ["dtspm generate left-pad", "Write types/left-pad/ from its source"],
    ["dtspm generate --missing --run", "Do every untyped dependency, executing each"],
    ["dtspm generate vendor/chart.js -f vendor/chart.d.ts", "Type a file that is imported by its path"],
    ["dtspm generate -t assets", "Declare *.svg, *.css and the like"],
  ],
  completes: (_, typed) => (/^[.~/]/.test(typed) ? "files" : "libraries"),
  rewriteArguments: (argv) =>
    argv.map((word, at) => ((argv[at + 1] ?? "-").startsWith("-") && own(OPTIONAL_VALUES, word)) || word),
  async run({ file, dt, ...options }, { positionals: targets }) {
    const data = await api.generate({ ...options, targets, file: file === "" || file, dt: dt === "" || dt });
    return { data, lines: report(data), raw: data.text, exitCode: data.failures.length > 0 ? 1 : 0 };
  },
});

function report({ generated, failures, wired, dryRun, packageManager }: GenerateResult): string[] {
  if (generated.length + failures.length === 0) return ["Nothing to generate."];
  const rows = generated.map((item) => [`${style.green("+")} ${item.name}`, place(item), style.dim(quality(item))]);
  const count = plural(generated.flatMap(({ files }) => files).length, "file");
  const link = packageManager ? ", listed in package.json" : wired.length > 0 ? `, wired into ${wired.join(", ")}` : "";
  const summary = dryRun ? `Would write ${count}.` : `Wrote ${count}${link}.`;
  return [
    ...table(rows),
    ...failures.map(({ name, code, message, hint }) => `${style.red("!")} ${name}: ${message} ${hint} (${code})`),
    ...(generated.length > 0 ? ["", summary] : []),
    ...managerLines(packageManager, dryRun),
  ];
}

function place({ files: [first = "", ...others] }: Generated): string {
  const more = others.filter((file) => /\.d\.[cm]?ts$/.test(file)).length;
  return more > 0 ? `${first} and ${more} more` : first;
}

function quality({ coverage: { total, any }, loosened }: Generated): string {
  if (total === 0) return "";
  const share = `${any} of ${plural(total, "type")} ${any === 1 ? "is" : "are"} any (${Math.round((100 * any) / total)}%)`;
  return loosened.length > 0 ? `${share}; ${plural(loosened.length, "member")} loosened to compile` : share;
}
