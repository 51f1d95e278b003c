import type { OutdatedTyping } from "../../features/lookup/outdated.ts";
import { plural } from "../../support/text.ts";
import { type Command, FILTER, NETWORK_OPTIONS } from "../command.ts";
import { style, table } from "../style.ts";

export const command: Command = {
  usage: "[name…]",
  description:
    "Shows each typing's version, the one that `dtspm update` would choose, the latest, and what holds\n" +
    "it back. Exits with 1 when `dtspm update` would change something.",
  options: { ...FILTER, ...NETWORK_OPTIONS },
  examples: [
    ["dtspm outdated", "Everything"],
    ["dtspm outdated react --json", "One typing, for scripts"],
  ],
  async run({ positionals, common, values }) {
    const { outdated } = await import("../../features/lookup/outdated.ts");
    const result = await outdated({ ...common, names: positionals, filter: values("filter") });
    const { typings } = result;
    if (typings.length === 0) return { data: result, lines: ["No typing has a newer version."] };
    const projects = [...new Set(typings.map(({ project }) => project))];
    const tables = projects.flatMap((project) => [
      ...(project === "." && projects.length === 1 ? [] : [style.bold(project)]),
      ...projectLines(typings.filter((typing) => typing.project === project)),
      "",
    ]);
    const updatable = typings.filter((typing) => typing.updatable).length;
    const widens = typings.some(({ heldBy }) => heldBy.length > 0 && heldBy.every(({ kind }) => kind === "range"));
    const advice = [
      updatable > 0
        ? `\`${["dtspm update", ...positionals].join(" ")}\` would change ${plural(updatable, "typing")}.`
        : typings.some(({ heldBy }) => heldBy.some(({ kind }) => kind === "managed"))
          ? "`dtspm update` would change nothing."
          : "Every typing is as new as this project allows.",
      ...(widens ? ["`dtspm update --latest` widens the ranges that hold typings back."] : []),
    ];
    return { data: result, lines: [...tables, ...advice], exitCode: updatable > 0 ? 1 : 0 };
  },
};

function projectLines(typings: OutdatedTyping[]): string[] {
  const header = ["Name", "Current", "Wanted", "Latest", "Held back because"].map(style.dim);
  const rows = (direct: boolean): string[][] => typings.filter((typing) => typing.direct === direct).map(row);
  const indirect = rows(false);
  return table([
    header,
    ...rows(true),
    ...(indirect.length > 0 ? [[""], ["Needed by other packages:"], ...indirect] : []),
  ]);
}

function row({
  name,
  privateCopy,
  current = "missing",
  wanted = "removed",
  latest = "",
  updatable,
  heldBy,
}: OutdatedTyping): string[] {
  const reasons = heldBy.map(({ message }) => message);
  const shown = reasons.length > 3 ? [...reasons.slice(0, 2), `${reasons.length - 2} more`] : reasons;
  return [
    privateCopy ? `${name} (copy)` : name,
    current,
    updatable ? style.green(wanted) : wanted,
    latest,
    shown.join("; "),
  ];
}
