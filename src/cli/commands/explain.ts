// The look-ups that say what a project has, and make no request.

import type { ListResult } from "../../features/lookup/list.ts";
import type { ImportTarget, TreeNode } from "../../features/lookup/results.ts";
import type { Setting } from "../../features/lookup/settings.ts";
import type { Dependent, Explanation, Requester } from "../../features/lookup/why.ts";
import * as api from "../../index.ts";
import { listOf } from "../../support/text.ts";
import { command, FILTER, PRODUCTION, REGISTRY } from "../command.ts";
import { libraryRow } from "../install-report.ts";
import { byProject, paragraphs, present, style, table, titled } from "../style.ts";

const REPEATED = "(*)";
const PROVIDERS = {
  managed: "from the @types package in package.json",
  library: "from the project's own copy",
  none: "has no declarations",
};

const SHOWN_AS_REQUESTS = ["manifest", "dependency", "runtime"];

const TITLES: Record<Setting["group"], string> = {
  dtspm: "dtspm",
  project: "Types are chosen for",
  npm: "Package manager",
  proxy: "Proxy and certificates",
  git: "Git hosts",
};

export const list = command({
  description: "Lists the typings, whether dtspm or your package manager installed them, and why each has its version.",
  options: {
    tree: { description: "Show what each typing depends on" },
    depth: { value: "levels", numeric: true, description: "Show the tree, down to this many levels of dependencies" },
    ...PRODUCTION,
    ...FILTER,
  },
  examples: [
    ["dtspm list", "Every typing"],
    ["dtspm list --tree", "Who depends on whom"],
    ["dtspm list --json", "For scripts"],
  ],
  async run(options) {
    const data = await api.list({ ...options, tree: options.tree || undefined });
    const lines = byProject([...data.typings, ...data.libraries], (mine) => {
      const [typings, libraries] = [mine(data.typings), mine(data.libraries)];
      const others = libraries
        .filter(({ name, status }) => status !== "managed" || !typings.some((typing) => typing.name === name))
        .map(libraryRow);
      return data.tree
        ? paragraphs([treeLines(mine(data.tree), typings), table(others, " ")])
        : flatLines(typings, others);
    });
    if (lines.some((line) => line.includes(REPEATED)))
      lines.push("", style.dim(`${REPEATED} Its dependencies are listed elsewhere.`));
    return { data, lines: lines.length > 0 ? lines : ["No typings are installed. Run `dtspm install`."] };
  },
});

function flatLines(typings: ListResult["typings"], others: string[][]): string[] {
  const rows = (direct: boolean): string[][] =>
    typings
      .filter((typing) => typing.direct === direct)
      .map((typing) => [`  ${typing.name}`, typing.version, style.dim(typing.reason) + notesOn(typing)]);
  return paragraphs([
    table([...rows(true), ...others], " "),
    titled("Needed by other packages:", table(rows(false), " ")),
  ]);
}

function treeLines(tree: TreeNode[], typings: ListResult["typings"]): string[] {
  const byId = new Map(typings.map((typing) => [`${typing.name} ${typing.version}`, typing]));
  const label = ({ name, version, range, providedBy, repeated }: TreeNode): string => {
    const typing = byId.get(`${name} ${version}`);
    const aliases = range ? [] : typings.filter(({ aliasOf }) => aliasOf === name).map((alias) => alias.name);
    const notes = present(
      providedBy && PROVIDERS[providedBy],
      !range && typing?.direct === false && typing.reason,
      range && range !== "*" && `as ${range}`,
      aliases.length > 0 && `also imported as ${aliases.join(", ")}`,
      repeated && REPEATED,
    );
    // Below a development typing, "dev" would say nothing new.
    const marks = typing ? notesOn({ ...typing, dev: typing.dev && !range }) : "";
    return present(name, version, ...notes.map(style.dim)).join(" ") + marks;
  };
  const below = ({ dependencies }: TreeNode, indent: string): string[] =>
    dependencies.flatMap((child, at) => {
      const isLast = at === dependencies.length - 1;
      return [`${indent}${isLast ? "└─" : "├─"} ${label(child)}`, ...below(child, indent + (isLast ? "   " : "│  "))];
    });
  return tree.flatMap((node) => [label(node), ...below(node, "")]);
}

function notesOn({ dev, aliasOf, privateCopy, replacedBy, installed }: Partial<ListResult["typings"][number]>): string {
  const notes = present(
    dev && "dev",
    aliasOf && `alias of ${aliasOf}`,
    privateCopy && "private copy",
    replacedBy && `replaced by ${replacedBy}`,
    installed === false && "not installed",
  );
  return notes.length > 0 ? ` [${notes.join(", ")}]` : "";
}

export const why = command({
  usage: "<name>",
  description: "Explains who needs a typing, why it has this version, and which file an import of it resolves to.",
  options: { ...FILTER, offline: { description: "Changes nothing: no request is ever made", hidden: true } },
  maxArguments: 1,
  examples: [
    ["dtspm why send", "What brought it in"],
    ["dtspm why lodash/fp", "Which file this import reads"],
    ["dtspm why node:fs", "The same for one of Node's modules"],
  ],
  completes: "project",
  async run(options, { positionals: [name = ""] }) {
    const data = await api.why({ ...options, name });
    const inWorkspace = data.explanations.some(({ project }) => project !== ".");
    return { data, lines: paragraphs(data.explanations.map((explanation) => block(explanation, inWorkspace))) };
  },
});

function block(explanation: Explanation, inWorkspace: boolean): string[] {
  const { name, project, status, version, reason, folder, imports, problem, need } = explanation;
  const { broughtBy, neededBy, requestedBy, imported } = explanation;
  const isInherited = status === "managed" && (broughtBy || (neededBy.length > 0 && requestedBy.length === 0));
  const title = present(
    style.bold(name),
    explanation.package && present(explanation.package, version).join("@"),
    notesOn(explanation).trim(),
    inWorkspace && `in ${project === "." ? "the root" : project}`,
  );
  const sections = {
    [status === "typed" || status === "managed" ? "Version" : "Types"]: [
      isInherited ? "your package manager's choice" : reason,
    ],
    "Brought by": present(broughtBy?.join(" > ")),
    "Asked for by": requestedBy.map(requesterLine),
    Because: present(need && !SHOWN_AS_REQUESTS.includes(need.kind) && need.because),
    "Needed by": neededBy.map(dependentLine),
    Import: importLines(explanation),
    Folder: present(!imports.some(({ file }) => file) && folder),
    Next: present(
      problem ? style.yellow(problem) : status === "untyped" && imported && `Try \`dtspm generate ${name}\`.`,
    ),
  };
  const rows = Object.entries(sections).flatMap(([label, texts]) =>
    texts.map((text, at) => [`  ${at === 0 ? style.dim(label) : ""}`, text]),
  );
  return [title.join("  "), ...table(rows)];
}

function requesterLine({ file, name, request, version }: Requester): string {
  return `${file}: ${name}${request ? ` ${request}` : ""}${version && version !== request ? `, at ${version}` : ""}`;
}

function dependentLine({ version, range, chain }: Dependent): string {
  return `${chain.join(" > ")} ${version}, ${range === "*" ? "in any version" : `as ${range}`}`;
}

/** Configs are named only where they disagree. */
function importLines({ specifier, imports }: Explanation): string[] {
  const describe = ({ file, requireFile, ownMapping, declared, hides }: ImportTarget): string => {
    if (declared) return `"${specifier}" is declared in ${file}${hides ? `, which hides ${hides}` : ""}`;
    const found = requireFile ? `${file ?? "nothing"} in ES modules, and to ${requireFile} in CommonJS` : file;
    const mapped = ownMapping ? ", by your own paths or baseUrl" : "";
    return `"${specifier}" ${found ? `resolves to ${found}` : "finds no declarations"}${mapped}`;
  };
  const texts = [...new Set(imports.map(describe))];
  const configsOf = (text: string): string =>
    listOf(imports.flatMap((target) => (describe(target) === text ? (target.config ?? []) : [])));
  return texts.length > 1 ? texts.map((text) => `${text} (${configsOf(text)})`) : texts;
}

export const settings = command({
  description: "Shows every setting in force and where it came from. Secrets are masked.",
  options: REGISTRY,
  examples: [
    ["dtspm settings", "dtspm's, the package manager's, proxies and git hosts"],
    ["dtspm settings --json", "For scripts, or for a bug report"],
  ],
  async run(options) {
    const data = await api.settings(options);
    const groups = Object.entries(TITLES).map(([group, title]) =>
      titled(style.bold(title), table(data.settings.filter((setting) => setting.group === group).map(row))),
    );
    return { data, lines: paragraphs([[`Settings in ${data.root}`], ...groups]) };
  },
});

function row({ key, value, source, writtenAs, overriddenBy }: Setting): string[] {
  const unused = overriddenBy ? style.yellow(` (unused because of ${overriddenBy})`) : "";
  return [`  ${key}`, [value].flat().join(", "), style.dim(writtenAs ? `${source} (${writtenAs})` : source) + unused];
}
