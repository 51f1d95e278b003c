import { COMPUTED } from "../features/verify/library/observation.ts";
import type { EntryComparison, VerifyFinding, VerifyGap, VerifyResult } from "../features/verify/results.ts";
import { remember } from "../support/records.ts";
import { listOf, plural } from "../support/text.ts";
import { annotations, findingLines } from "./findings-report.ts";
import { paragraphs, style, table } from "./style.ts";

const MOST_ENTRIES = 20;

export function verifyReport(result: VerifyResult, cwd: string): string[] {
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
  return lines.length > 0 ? [style.yellow("Not judged:"), ...lines] : [];
}

function entryLines(entries: EntryComparison[]): string[] {
  if (entries.length === 0) return [];
  const shown = entries.slice(0, MOST_ENTRIES);
  const rows = shown.map(({ specifier, mode, matched, absent, undeclared, unjudged }) => [
    specifier,
    mode,
    ...[matched, absent, undeclared, unjudged].map(String),
  ]);
  const rest =
    entries.length > shown.length ? [style.dim(`and ${entries.length - shown.length} more, which --json lists`)] : [];
  return [
    ...table([["entry point", "under", "matched", "absent", "undeclared", "not judged"].map(style.dim), ...rows]),
    ...rest,
  ];
}

function summary({ findings, unjudged, judged, notJudged, silenced, ran, entries, coverage }: VerifyResult): string[] {
  const count = findings.length > 0 ? plural(findings.length, "finding") : "No findings";
  const notes = [
    `${plural(judged, entries ? "value" : "use")} judged`,
    `${notJudged} not judged`,
    ...(silenced > 0 ? [`${silenced} silenced`] : []),
  ];
  const covered =
    coverage === undefined
      ? []
      : [
          `Coverage: ${coverage}% of the library's public values that were seen are declared.`,
          `Names and kinds were compared. Parameters, types, the results of calls and whatever is not judged were not.`,
        ];
  const next =
    !ran && unjudged.some(({ reason }) => reason === COMPUTED)
      ? " --run loads the libraries, and may settle more."
      : "";
  return [`${count} (${notes.join(", ")}).${next}`, ...covered];
}
