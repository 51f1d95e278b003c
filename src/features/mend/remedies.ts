import { isOwnSource } from "../../compiler/uses/references.ts";
import type { Config } from "../../project/tsconfig/config.ts";
import { errorMessage } from "../../support/errors.ts";
import { toPosix } from "../../support/paths.ts";
import { remember } from "../../support/records.ts";
import { type Mend, MendContext, type Scene } from "./context.ts";
import { marksIn } from "./marks.ts";
import { type Inquiry, mendOf, type SearchResult, searchMends } from "./search.ts";

/** An error of the project's own compiler. The file is absolute. */
export interface ErrorPlace {
  file?: string;
  line?: number;
  column?: number;
  /** `holder` is the type that lacks a name. */
  facts?: { holder: { file: string; start: number }[] };
}

/** The mends of one library's declarations, and the errors that go with them. */
export interface Cure<E> {
  library: string;
  mends: Mend[];
  /** Those, and then the same as edits of an override, for a compiler that merges augmentations otherwise. */
  choices: Mend[][];
  errors: E[];
}

/** Errors of which a library's code can't show whether they are the project's. */
export interface Refusal<E> {
  library: string;
  reason: string;
  names: string[];
  errors: E[];
}

/** What the libraries' own code says of a config's errors. */
export async function findMends<E extends ErrorPlace>(
  scene: Scene,
  project: string,
  config: Config,
  errors: E[],
): Promise<{ cures: Cure<E>[]; refusals: Refusal<E>[] }> {
  const files = new Set(errors.flatMap(({ file }) => (file ? toPosix(file) : [])));
  const context = new MendContext(scene, project, config);
  const { texts, outgrown } = outgrownMends(scene, errors);
  // The new mend has to serve the old one's uses too, wherever they are.
  const isWanted = (file: string): boolean => files.has(file) || (texts.size > 0 && isOwnSource(file));
  const searching = searchMends(context, isWanted, texts).finally(() => context.close());
  const { inquiries, left } = await searching.catch((error): SearchResult => {
    // The errors stay reported, so code that defeats the reader need not cost the user the rest of the check.
    scene.session.signal?.throwIfAborted();
    const problem = `The libraries' code could not be searched for what their types lack: ${errorMessage(error)}`;
    scene.session.warn("W_MEND_FAILED", problem);
    return { inquiries: [], left: [] };
  });
  const errorsOf = ({ uses, label }: Inquiry): E[] =>
    errors.filter(
      ({ file = "", line = 0 }, at) =>
        outgrown[at]?.label === label ||
        uses.some((use) => use.file === toPosix(file) && use.first <= line && line <= use.last),
    );
  // An error that was on the line before is another's. A new one there is this error in a new form.
  const isCured = (error: E): boolean => {
    const isOnLine = ({ file = "", line }: ErrorPlace): boolean =>
      line === error.line && toPosix(file) === toPosix(error.file ?? "");
    const others = errors.filter((it) => isOnLine(it) && it.column !== error.column).map(({ column }) => column);
    return left.filter(isOnLine).every(({ column }) => others.includes(column));
  };
  const cures = new Map<string, Cure<E>>();
  const refusals = new Map<string, Refusal<E>>();
  for (const inquiry of inquiries) {
    const [{ verdict, choices, label }, mend] = [inquiry, mendOf(inquiry)];
    for (const it of choices.flat()) it.replaces = outgrown.find((old) => old?.label === label)?.text;
    const cured = errorsOf(inquiry).filter(isCured);
    if (mend?.replaces && cured.length === 0) continue;
    if (mend) {
      const { library } = mend;
      const cure = remember(cures, library, (): Cure<E> => ({ library, mends: [], choices: [], errors: [] }));
      const edits = [
        ...(cure.choices.at(-1) ?? []),
        choices.flat().find((it) => "change" in it.writes && it.evidence === mend.evidence) ?? mend,
      ];
      cure.mends = [...cure.mends, mend];
      cure.choices = edits.every((it) => cure.mends.includes(it)) ? [cure.mends] : [cure.mends, edits];
      cure.errors = [...new Set([...cure.errors, ...cured])];
    } else if (verdict?.state === "unknown" && verdict.reason) {
      const { library = "", reason } = verdict;
      const refusal = remember(
        refusals,
        library + reason,
        (): Refusal<E> => ({ library, reason, names: [], errors: [] }),
      );
      refusal.names.push(label);
      refusal.errors.push(...errorsOf(inquiry));
    }
  }
  const isReported = ({ errors: own }: { errors: E[] }): boolean => own.length > 0;
  return { cures: [...cures.values()].filter(isReported), refusals: [...refusals.values()].filter(isReported) };
}

/**
 * A mend's own object types list only the names that the project used at the time. For each error about a name that one
 * of them lacks, this gives that mend. `texts` are the files without those mends, which then get written anew.
 */
function outgrownMends({ session }: Scene, errors: ErrorPlace[]) {
  const texts = new Map<string, string>();
  const outgrown = errors.map(({ facts }) => {
    const [holder, other] = facts?.holder ?? [];
    const whole = (holder && !other && session.files.text(holder.file)) || "";
    const mark = marksIn(whole).find(({ start, end }) => holder && start <= holder.start && holder.start < end);
    if (!holder || !mark) return undefined;
    const text = whole.slice(mark.start, mark.end);
    texts.set(holder.file, (texts.get(holder.file) ?? whole).replace(text, ""));
    return { label: mark.label, text };
  });
  return { texts, outgrown };
}
