import { COMPUTED } from "../../features/verify/library/observation.ts";
import type { EntryComparison, VerifyFinding, VerifyGap, VerifyResult } from "../../features/verify/results.ts";
import * as api from "../../index.ts";
import { remember } from "../../support/records.ts";
import { listOf, plural } from "../../support/text.ts";
import { command, FILTER } from "../command.ts";
import { annotations, findingLines, SILENCE } from "../findings-report.ts";
import { firstLines, header, paragraphs, present, style, table, titled } from "../style.ts";

const MOST_ENTRIES = 20;

export const verify = command({
  usage: "[package | folder]",
  description:
    "Finds the lines that compile and then fail, because the types promise what the library's code doesn't have.\nGiven a package or a folder, compares all of its declarations with the library. Exits with 1 on findings.",
  options: {
    run: { description: "Also load the libraries, which runs their code, to settle what reading can't" },
    timeout: { value: "seconds", numeric: true, description: "Time that loading a library may take (default 10)" },
    memory: { value: "MB", numeric: true, description: "Memory that loading a library may use (default 1024)" },
    ...SILENCE,
    ...FILTER,
  },
  maxArguments: 1,
  examples: [
    ["dtspm verify", "The project's lines that will fail, by reading the libraries"],
    ["dtspm verify --run", "The same, loading each library too"],
    ["dtspm verify types/left-pad", "An override or generated declarations, against the library"],
    ["dtspm verify .", "A library's own declarations, before it is published"],
  ],
  completes: (_, typed) => (/^[.~/]/.test(typed) ? "folders" : "libraries"),
  async run(options, { positionals: [target] }) {
    const data = await api.verify({
      ...options,
      target,
      silence: options.silence.flatMap((entry) => entry.split(",")),
    });
    return { data, lines: verifyReport(data, options.cwd), exitCode: data.findings.length > 0 ? 1 : 0 };
  },
});

function verifyReport(result: VerifyResult, cwd: string): string[] {
  const { root, findings, unjudged, entries = [] } = result;
  const undeclared = findings.filter(({ code, member }) => code === "undeclared" && member);
  const sections = [
    ...findings.filter((finding) => !undeclared.includes(finding)).map((finding) => framed(finding, root, cwd)),
    undeclaredLines(undeclared),
    gapLines(unjudged),
    entryLines(entries),
    summary(result),
  ];
  return [...annotations(root, findings), ...paragraphs(sections)];
}

function framed(finding: VerifyFinding, root: string, cwd: string): string[] {
  const { frame = [], modes } = finding;
  const evidence = modes?.length === 1 ? [...finding.evidence, `This is under ${modes[0]}.`] : finding.evidence;
  const [title = "", message = "", ...rest] = findingLines({ ...finding, evidence }, root, cwd);
  return [title, message, ...frame.map((line) => `    ${line}`), ...rest];
}

/** They have no line of their own to show, and there may be hundreds. */
function undeclaredLines(findings: VerifyFinding[]): string[] {
  const bySpecifier = new Map<string, string[]>();
  for (const { specifier, member = "" } of findings) remember(bySpecifier, specifier, () => []).push(member);
  return [...bySpecifier].flatMap(([specifier, members]) => [
    `${style.red("undeclared")} ${style.bold(specifier)}`,
    `  Present, but not declared: ${[...new Set(members)].join(", ")}.`,
  ]);
}

function gapLines(gaps: VerifyGap[]): string[] {
  const byReason = new Map<string, Map<string, number>>();
  for (const { name, reason, count } of gaps) {
    const counts = remember(byReason, reason, () => new Map());
    counts.set(name, (counts.get(name) ?? 0) + count);
  }
  const lines = [...byReason].map(([reason, counts]) => {
    const names = [...counts].sort((a, b) => b[1] - a[1]).map(([name, count]) => `${name} (${count})`);
    return `  ${listOf(names, 8)}: ${style.dim(reason)}`;
  });
  return titled(style.yellow("Not judged:"), lines);
}

function entryLines(entries: EntryComparison[]): string[] {
  if (entries.length === 0) return [];
  const rows = entries.map(({ specifier, mode, matched, absent, undeclared, unjudged }) =>
    [specifier, mode, matched, absent, undeclared, unjudged].map(String),
  );
  const titles = header("entry point", "under", "matched", "absent", "undeclared", "not judged");
  return firstLines(table([titles, ...rows]), MOST_ENTRIES + 1);
}

function summary({ findings, unjudged, judged, notJudged, silenced, ran, entries, coverage }: VerifyResult): string[] {
  const count = findings.length > 0 ? plural(findings.length, "finding") : "No findings";
  const notes = present(
    `${plural(judged, entries ? "value" : "use")} judged`,
    `${notJudged} not judged`,
    silenced && `${silenced} silenced`,
  );
  const maySettle = !ran && unjudged.some(({ reason }) => reason === COMPUTED);
  const verdict = `${count} (${notes.join(", ")}).${maySettle ? " --run loads the libraries, and may settle more." : ""}`;
  if (coverage === undefined) return [verdict];
  return [
    verdict,
    `Coverage: ${coverage}% of the library's public values that were seen are declared.`,
    "Names and kinds were compared. Parameters, types, the results of calls and whatever is not judged were not.",
  ];
}
