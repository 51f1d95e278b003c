import type { ListResult } from "../../operations/list.ts";
import { type Command, FILTER } from "../command.ts";
import { libraryRow } from "../install-report.ts";
import { style, table } from "../style.ts";

export const command: Command = {
  usage: "",
  description: "Lists the locked typings, and why each has its version.",
  options: { production: { description: "Leave out the typings of development dependencies" }, ...FILTER },
  maxArguments: 0,
  examples: [
    ["dtspm list", "Every typing"],
    ["dtspm list --json", "For scripts"],
  ],
  async run({ common, flag, values }) {
    const { list } = await import("../../operations/list.ts");
    const result = await list({ ...common, production: flag("production"), filter: values("filter") });
    const projects = [...new Set([...result.typings, ...result.libraries].map(({ project }) => project))];
    const lines = projects.flatMap((project) => [
      ...(project === "." && projects.length === 1 ? [] : [style.bold(project)]),
      ...projectLines(result, project),
    ]);
    return { data: result, lines: lines.length > 0 ? lines : ["No typings are installed. Run `dtspm install`."] };
  },
};

function projectLines({ typings, libraries }: ListResult, id: string): string[] {
  const rows = (direct: boolean): string[][] =>
    typings
      .filter((typing) => typing.project === id && typing.direct === direct)
      .map(({ name, version, reason, dev, aliasOf, privateCopy, replacedBy, installed }) => {
        const notes = [
          dev && "dev",
          aliasOf && `alias of ${aliasOf}`,
          privateCopy && "private copy",
          replacedBy && `replaced by ${replacedBy}`,
          !installed && "not installed",
        ].filter(Boolean);
        return [`  ${name}`, version, style.dim(reason) + (notes.length > 0 ? ` [${notes.join(", ")}]` : "")];
      });
  const indirect = table(rows(false), " ");
  const direct = table([...rows(true), ...libraries.filter(({ project }) => project === id).map(libraryRow)], " ");
  return indirect.length > 0 ? [...direct, "", "Needed by those:", ...indirect] : direct;
}
