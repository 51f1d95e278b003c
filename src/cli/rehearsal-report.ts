import type { HeldBack, NewError, RehearsalSummary } from "../features/rehearsal/results.ts";
import { describeError } from "../features/rehearsal/results.ts";
import { listOf, plural } from "../support/text.ts";
import { style } from "./style.ts";

const MOST_ERRORS = 10;
const UNPROVED = "`--force` goes ahead all the same.";

/** What a rehearsal found, as paragraphs. `advice` says what to do about changes that were held back. */
export function rehearsalSections(
  { heldBack, rehearsal }: { heldBack: HeldBack[]; rehearsal?: RehearsalSummary },
  advice: string,
  hasChanges = true,
): string[][] {
  if (!rehearsal) return [];
  const { compiled, skipped, newErrors, verified } = rehearsal;
  const isOurs = ({ file }: NewError): boolean =>
    file !== undefined && !/(?:^|\/)node_modules\/|\.d\.[cm]?ts$/.test(file);
  const meaning = heldBack.some(({ errors }) => errors.some(isOurs))
    ? ["New errors in your own code are often real bugs that the wrong types were hiding."]
    : [];
  const versions = listOf([...new Set(compiled.map(({ typescript }) => typescript))]);
  const configs = listOf(
    compiled.map(({ config }) => config),
    3,
  );
  const harmless = hasChanges ? "the changes made add no error." : "no change was made.";
  const verdict = newErrors.length > 0 ? `${plural(newErrors.length, "new error")}:` : harmless;
  return [
    ...heldBack.map(({ change, project, errors }) => [
      `${style.yellow("held back")} ${style.bold(change)}${project === "." ? "" : ` in ${project}`}${outcomeOf(errors)}:`,
      ...errorLines(errors),
    ]),
    heldBack.length > 0 ? [...meaning, heldBack.some(({ errors }) => outcomeOf(errors)) ? advice : UNPROVED] : [],
    [
      ...(compiled.length > 0
        ? [`${verified ? "Installed, and compiled" : "Rehearsed"} ${configs} with TypeScript ${versions}: ${verdict}`]
        : []),
      ...errorLines(newErrors),
      ...skipped.map(
        (reason) => `${style.yellow(compiled.length > 0 ? "Not all was rehearsed." : "Not rehearsed.")} ${reason}`,
      ),
    ],
  ];
}

/** Only the compiler's errors have a code. The others say for themselves why a change has not passed. */
const outcomeOf = (errors: NewError[]): string =>
  errors.some(({ code }) => code) ? ` would add ${plural(errors.length, "error")}` : "";

function errorLines(errors: NewError[]): string[] {
  const rest = errors.length - MOST_ERRORS;
  return [
    ...errors.slice(0, MOST_ERRORS).map((error) => `  ${describeError(error)}`),
    ...(rest > 0 ? [style.dim(`  and ${rest} more, which --json lists`)] : []),
  ];
}
