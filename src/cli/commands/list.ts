import type { ListResult } from "../../features/lookup/list.ts";
import type { TreeNode } from "../../features/lookup/results.ts";
import { type Command, FILTER } from "../command.ts";
import { libraryRow } from "../install-report.ts";
import { style, table } from "../style.ts";

const REPEATED = "(*)";
const PROVIDERS = {
  managed: "from the @types package in package.json",
  library: "from the project's own copy",
  none: "has no declarations",
};

export const command: Command = {
  usage: "",
  description: "Lists the typings, whether dtspm or your package manager installed them, and why each has its version.",
  options: {
    tree: { description: "Show what each typing depends on" },
    depth: { value: "levels", description: "Show the tree, down to this many levels of dependencies" },
    production: { description: "Leave out the typings of development dependencies" },
    ...FILTER,
  },
  maxArguments: 0,
  examples: [
    ["dtspm list", "Every typing"],
    ["dtspm list --tree", "Who depends on whom"],
    ["dtspm list --json", "For scripts"],
  ],
  async run({ common, flag, value, values }) {
    const { list } = await import("../../features/lookup/list.ts");
    const result = await list({
      ...common,
      production: flag("production"),
      filter: values("filter"),
      tree: flag("tree") || flag("depth"),
      depth: flag("depth") ? Number(value("depth")) : undefined,
    });
    const projects = [...new Set([...result.typings, ...result.libraries].map(({ project }) => project))];
    const lines = projects.flatMap((project) => [
      ...(project === "." && projects.length === 1 ? [] : [style.bold(project)]),
      ...(result.tree ? treeLines(result, project) : projectLines(result, project)),
    ]);
    if (lines.some((line) => line.includes(REPEATED)))
      lines.push("", style.dim(`${REPEATED} Its dependencies are listed elsewhere.`));
    return { data: result, lines: lines.length > 0 ? lines : ["No typings are installed. Run `dtspm install`."] };
  },
};

function projectLines({ typings, libraries }: ListResult, id: string): string[] {
  const rows = (direct: boolean): string[][] =>
    typings
      .filter((typing) => typing.project === id && typing.direct === direct)
      .map((typing) => [`  ${typing.name}`, typing.version, style.dim(typing.reason) + notesOn(typing)]);
  const indirect = table(rows(false), " ");
  const direct = table([...rows(true), ...otherRows({ typings, libraries }, id)], " ");
  return indirect.length > 0 ? [...direct, "", "Needed by other packages:", ...indirect] : direct;
}

function treeLines({ tree = [], typings, libraries }: ListResult, id: string): string[] {
  const mine = typings.filter(({ project }) => project === id);
  const byId = new Map(mine.map((typing) => [`${typing.name} ${typing.version}`, typing]));
  const label = ({ name, version, range, providedBy, repeated }: TreeNode): string => {
    const typing = byId.get(`${name} ${version}`);
    const aliases = range ? [] : mine.filter(({ aliasOf }) => aliasOf === name).map((alias) => alias.name);
    const parts = [
      name,
      providedBy ? style.dim(PROVIDERS[providedBy]) : version,
      !range && typing?.direct === false && style.dim(typing.reason),
      range && range !== "*" && style.dim(`as ${range}`),
      aliases.length > 0 && style.dim(`also imported as ${aliases.join(", ")}`),
      repeated && style.dim(REPEATED),
    ];
    // Below a development typing, "dev" would say nothing new.
    return parts.filter(Boolean).join(" ") + (typing ? notesOn({ ...typing, dev: typing.dev && !range }) : "");
  };
  const below = ({ dependencies }: TreeNode, indent: string): string[] =>
    dependencies.flatMap((child, at) => {
      const isLast = at === dependencies.length - 1;
      return [`${indent}${isLast ? "└─" : "├─"} ${label(child)}`, ...below(child, indent + (isLast ? "   " : "│  "))];
    });
  const others = table(otherRows({ typings, libraries }, id), " ");
  const trees = tree.filter(({ project }) => project === id).flatMap((node) => [label(node), ...below(node, "")]);
  return [...trees, ...(trees.length > 0 && others.length > 0 ? [""] : []), ...others];
}

function otherRows({ typings, libraries }: ListResult, id: string): string[][] {
  const isListed = (name: string): boolean => typings.some((typing) => typing.project === id && typing.name === name);
  return libraries
    .filter(({ project, name, status }) => project === id && !(status === "managed" && isListed(name)))
    .map(libraryRow);
}

function notesOn({ dev, aliasOf, privateCopy, replacedBy, installed }: ListResult["typings"][number]): string {
  const notes = [
    dev && "dev",
    aliasOf && `alias of ${aliasOf}`,
    privateCopy && "private copy",
    replacedBy && `replaced by ${replacedBy}`,
    !installed && "not installed",
  ].filter(Boolean);
  return notes.length > 0 ? ` [${notes.join(", ")}]` : "";
}
