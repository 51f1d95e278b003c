import type { InfoResult } from "../../features/lookup/info.ts";
import type { VersionLine } from "../../features/lookup/results.ts";
import { plural } from "../../support/text.ts";
import { type Command, NETWORK_OPTIONS } from "../command.ts";
import { paragraphs, style, table } from "../style.ts";

const SHOWN_LINES = 10;

export const command: Command = {
  usage: "<name>[@range]",
  description:
    "Shows a typing's version lines with their dates and compiler floors, its dependencies, licence and\n" +
    "homepage, and the version that this project would get.",
  options: { all: { description: `List every version line, not only ${SHOWN_LINES} of them` }, ...NETWORK_OPTIONS },
  maxArguments: 1,
  examples: [
    ["dtspm info express", "What there is, and what fits this project"],
    ["dtspm info node@18", "The details of another version"],
  ],
  async run({ positionals: [name = ""], common, flag }) {
    const { info } = await import("../../features/lookup/info.ts");
    const result = await info({ ...common, name });
    const sections = [detailLines(result), lineTable(result, flag("all")), verdictLines(result)];
    return { data: result, lines: paragraphs(sections) };
  },
};

function detailLines({ name, package: packageName, release, stub, monthlyDownloads }: InfoResult): string[] {
  const listed = (record: Record<string, string> = {}): string =>
    Object.entries(record)
      .map((parts) => parts.join(" "))
      .join(", ");
  const facts = [
    ["Licence", release?.license],
    ["Homepage", release?.homepage],
    ["Downloads", monthlyDownloads && `${String(monthlyDownloads).replace(/\B(?=(\d{3})+$)/g, ",")} a month`],
    ["Dependencies", release && (listed(release.dependencies) || "none")],
    ["Peers", listed(release?.peerDependencies)],
    ["Deprecated", release?.deprecated],
    ["Stub", stub && `the newest release is empty, since ${name} now ships its own types`],
  ].flatMap(([label, value]) => (value ? [[`  ${style.dim(`${label}`)}`, `${value}`]] : []));
  return [
    `${style.bold(name)}  ${packageName}${release ? `@${release.version}` : ""}`,
    ...(release?.description ? [`  ${release.description}`] : []),
    ...table(facts),
  ];
}

function lineTable({ lines, selected, release, package: packageName }: InfoResult, all: boolean): string[] {
  const chosen = selected.package === packageName ? selected.version : undefined;
  const isChosen = ({ line }: VersionLine): boolean => chosen?.startsWith(`${line}.`) ?? false;
  // One line of each major comes before a second of any: Node alone has over a hundred.
  const heads = lines.filter(
    ({ line }, at) => Number.parseInt(line, 10) !== Number.parseInt(lines[at - 1]?.line ?? "", 10),
  );
  const picked = [...new Set([...heads, ...lines])].slice(0, SHOWN_LINES);
  const shown = lines.filter((line) => all || picked.includes(line) || isChosen(line));
  const row = (
    mark: string,
    { line, version, published, typeScriptVersion, stub, deprecated }: VersionLine,
  ): string[] => [
    `${mark} ${line}`,
    version,
    published?.slice(0, 10) ?? "",
    typeScriptVersion ? `>=${typeScriptVersion}` : "",
    stub ? "stub" : deprecated ? "deprecated" : "",
  ];
  const rows = shown.flatMap((line) => {
    if (!isChosen(line) || !release) return [row(" ", line)];
    const own = row(style.green(">"), { ...release, line: line.line, stub: false });
    // An older patch may be chosen, for the compiler's sake or a range's.
    return line.version === chosen ? [own] : [row(" ", line), own];
  });
  if (rows.length === 0) return [];
  const hidden = lines.length - shown.length;
  return [
    ...table([["  Line", "Version", "Published", "TypeScript", ""].map((title) => title && style.dim(title)), ...rows]),
    ...(hidden > 0 ? [style.dim(`  and ${plural(hidden, "other line")}: see --all`)] : []),
  ];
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
