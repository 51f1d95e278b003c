// The look-ups that say what there is to get.

import type { InfoResult } from "../../features/lookup/info.ts";
import type { OutdatedTyping } from "../../features/lookup/outdated.ts";
import type { VersionLine } from "../../features/lookup/results.ts";
import type { SearchHit } from "../../features/lookup/search.ts";
import * as api from "../../index.ts";
import { plural } from "../../support/text.ts";
import { command, FILTER, NETWORK_OPTIONS } from "../command.ts";
import { byProject, header, indented, paragraphs, present, style, table } from "../style.ts";

const SHOWN_LINES = 10;
const SCREENFUL = 20;

export const outdated = command({
  usage: "[name…]",
  description:
    "Shows each typing's version, the one that `dtspm update` would choose, the latest, and what holds\nit back. Exits with 1 when `dtspm update` would change something.",
  options: { ...FILTER, ...NETWORK_OPTIONS },
  examples: [
    ["dtspm outdated", "Everything"],
    ["dtspm outdated react --json", "One typing, for scripts"],
  ],
  completes: "project",
  async run(options, { positionals: names }) {
    const data = await api.outdated({ ...options, names });
    const { typings } = data;
    if (typings.length === 0) return { data, lines: ["No typing has a newer version."] };
    const tables = byProject(typings, (mine) => {
      const rows = (direct: boolean): string[][] =>
        mine(typings)
          .filter((typing) => typing.direct === direct)
          .map(outdatedRow);
      const indirect = rows(false).length > 0 ? [[""], ["Needed by other packages:"], ...rows(false)] : [];
      return table([
        header("Name", "Current", "Wanted", "Latest", "Held back because"),
        ...rows(true),
        ...indirect,
        [""],
      ]);
    });
    const updatable = typings.filter((typing) => typing.updatable).length;
    const widens = typings.some(({ heldBy }) => heldBy.length > 0 && heldBy.every(({ kind }) => kind === "range"));
    const advice = present(
      updatable > 0
        ? `\`${["dtspm update", ...names].join(" ")}\` would change ${plural(updatable, "typing")}.`
        : typings.some(({ heldBy }) => heldBy.some(({ kind }) => kind === "managed"))
          ? "`dtspm update` would change nothing."
          : "Every typing is as new as this project allows.",
      widens && "`dtspm update --latest` widens the ranges that hold typings back.",
    );
    return { data, lines: [...tables, ...advice], exitCode: updatable > 0 ? 1 : 0 };
  },
});

function outdatedRow(typing: OutdatedTyping): string[] {
  const { name, privateCopy, current = "missing", wanted = "removed", latest = "", updatable, heldBy } = typing;
  const reasons = heldBy.map(({ message }) => message);
  const held = (reasons.length > 3 ? [...reasons.slice(0, 2), `${reasons.length - 2} more`] : reasons).join("; ");
  return [privateCopy ? `${name} (copy)` : name, current, updatable ? style.green(wanted) : wanted, latest, held];
}

export const search = command({
  usage: "<words or glob>",
  description: "Searches the index of typings and its aliases, offline: the exact name first, then by popularity.",
  options: {
    limit: { value: "count", numeric: true, description: `Show this many (default: ${SCREENFUL}; all under --json)` },
    offline: { description: "Changes nothing: a search never makes a request", hidden: true },
  },
  examples: [
    ["dtspm search express session", "Names with both words"],
    ['dtspm search "@babel/*"', "A glob, quoted so that the shell leaves it alone"],
  ],
  completes: "index",
  async run(options, { positionals, flag }) {
    const query = positionals.join(" ");
    const data = await api.search({
      ...options,
      query,
      limit: options.limit ?? (flag("json") ? undefined : SCREENFUL),
    });
    const { results, total } = data;
    const behind =
      "The index may be behind: `dtspm info <name>` asks the registry, and `dtspm index update` refreshes it.";
    if (total === 0) return { data, lines: [`No typing matches "${query}".`, behind] };
    const lines = paragraphs([
      present(results.every(({ match }) => match === "typo") && `No name contains "${query}". These come close:`),
      table([header("Name", "Latest", "Monthly", ""), ...results.map(row)]),
      present(total > results.length && `${total - results.length} more: add words, or use --limit ${total}.`),
    ]);
    return { data, lines };
  },
});

function row({ name, latest = "", monthlyDownloads, stub, match, alias }: SearchHit): string[] {
  const notes = [alias && `for ${alias}`, stub && "stub: the library ships its own types"].filter(Boolean).join("; ");
  return [match === "exact" ? style.bold(name) : name, latest, rounded(monthlyDownloads), notes && style.yellow(notes)];
}

function rounded(count: number): string {
  const short = Number(count.toPrecision(2));
  if (short === 0) return "";
  return short >= 1e6 ? `${short / 1e6}M` : short >= 1e3 ? `${short / 1e3}k` : `${count}`;
}

export const info = command({
  usage: "<name>[@range]",
  description:
    "Shows a typing's version lines with their dates and compiler floors, its dependencies, licence and\nhomepage, and the version that this project would get.",
  options: { all: { description: `List every version line, not only ${SHOWN_LINES} of them` }, ...NETWORK_OPTIONS },
  maxArguments: 1,
  examples: [
    ["dtspm info express", "What there is, and what fits this project"],
    ["dtspm info node@18", "The details of another version"],
  ],
  completes: "index",
  async run(options, { positionals: [name = ""] }) {
    const data = await api.info({ ...options, name });
    return { data, lines: paragraphs([detailLines(data), lineTable(data, options.all), verdictLines(data)]) };
  },
});

function detailLines({ name, package: packageName, release, stub, monthlyDownloads }: InfoResult): string[] {
  const listed = (record = {}): string =>
    Object.entries(record)
      .map((parts) => parts.join(" "))
      .join(", ");
  const facts = Object.entries({
    Licence: release?.license,
    Homepage: release?.homepage,
    Downloads: monthlyDownloads && `${monthlyDownloads.toLocaleString("en")} a month`,
    Dependencies: release && (listed(release.dependencies) || "none"),
    Peers: listed(release?.peerDependencies),
    Deprecated: release?.deprecated,
    Stub: stub && `the newest release is empty, since ${name} now ships its own types`,
  }).flatMap(([label, value]) => (value ? [[style.dim(label), value]] : []));
  const title = `${style.bold(name)}  ${present(packageName, release?.version).join("@")}`;
  return [title, ...indented([...present(release?.description), ...table(facts)])];
}

function lineTable({ lines, selected, release, package: packageName }: InfoResult, all: boolean): string[] {
  const chosen = selected.package === packageName ? selected.version : undefined;
  const isChosen = ({ line }: VersionLine): boolean => chosen?.startsWith(`${line}.`) ?? false;
  // One line of each major comes before a second of any: Node alone has over a hundred.
  const heads = lines.filter(({ line }, at) => line.split(".")[0] !== lines[at - 1]?.line.split(".")[0]);
  const picked = [...new Set([...heads, ...lines])].slice(0, SHOWN_LINES);
  const shown = lines.filter((line) => all || picked.includes(line) || isChosen(line));
  const rows = shown.flatMap((line) => {
    if (!isChosen(line) || !release) return [versionRow(" ", line)];
    const own = versionRow(style.green(">"), { ...release, line: line.line, stub: false });
    // An older patch may be chosen, for the compiler's sake or a range's.
    return line.version === chosen ? [own] : [versionRow(" ", line), own];
  });
  if (rows.length === 0) return [];
  const hidden = lines.length - shown.length;
  return [
    ...table([header("  Line", "Version", "Published", "TypeScript", ""), ...rows]),
    ...present(hidden > 0 && style.dim(`  and ${plural(hidden, "other line")}: see --all`)),
  ];
}

function versionRow(
  mark: string,
  { line, version, published = "", typeScriptVersion, ...marks }: VersionLine,
): string[] {
  const note = marks.stub ? "stub" : marks.deprecated ? "deprecated" : "";
  return [`${mark} ${line}`, version, published.slice(0, 10), typeScriptVersion ? `>=${typeScriptVersion}` : "", note];
}

function verdictLines({ name, inProject, selected }: InfoResult): string[] {
  const { status, version, reason, locked, managed } = selected;
  const who = !inProject ? "A new project" : selected.project === "." ? "This project" : selected.project;
  const id = `${selected.package}${version ? `@${version}` : ""}`;
  const verdicts = {
    typed: `${who} ${locked === version ? "has" : managed ? "should have" : "would get"} ${style.bold(id)}: ${reason}`,
    bundled: `${who} needs nothing: ${id} ${reason}`,
    untyped: `${who} can't get it: ${reason}`,
  };
  const listed = managed && `package.json lists ${managed.package}${managed.version ? `, at ${managed.version}` : ""}`;
  const differs = locked !== undefined && locked !== version;
  if (listed && !managed.updatable) return [verdicts[status], `${listed}, so dtspm leaves it to your package manager.`];
  if (listed && differs) return [verdicts[status], `${listed}. \`dtspm update ${name}\` moves it.`];
  return [verdicts[status], ...(differs ? [`It has ${locked} now. \`dtspm why ${name}\` says why.`] : [])];
}
