import type { Config } from "../../project/tsconfig/config.ts";
import { errorMessage } from "../../support/errors.ts";
import { toPosix } from "../../support/paths.ts";
import { remember } from "../../support/records.ts";
import { type Mend, MendContext, type Scene } from "./context.ts";
import { type Inquiry, mendOf, type SearchResult, searchMends } from "./search.ts";

/** An error of the project's own compiler. The file is absolute. */
export interface ErrorPlace {
  file?: string;
  line?: number;
  column?: number;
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
  const searching = searchMends(context, (file) => files.has(file)).finally(() => context.close());
  const { inquiries, left } = await searching.catch((error): SearchResult => {
    // The errors stay reported, so code that defeats the reader need not cost the user the rest of the check.
    scene.session.signal?.throwIfAborted();
    const problem = `The libraries' code could not be searched for what their types lack: ${errorMessage(error)}`;
    scene.session.warn("W_MEND_FAILED", problem);
    return { inquiries: [], left: [] };
  });
  const errorsOf = ({ uses }: Inquiry): E[] =>
    errors.filter(({ file = "", line = 0 }) =>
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
    if (mend) {
      const { library } = mend;
      const cure = remember(cures, library, (): Cure<E> => ({ library, mends: [], choices: [], errors: [] }));
      const edits = [
        ...(cure.choices.at(-1) ?? []),
        choices.flat().find((it) => "change" in it.writes && it.evidence === mend.evidence) ?? mend,
      ];
      cure.mends = [...cure.mends, mend];
      cure.choices = edits.every((it) => cure.mends.includes(it)) ? [cure.mends] : [cure.mends, edits];
      cure.errors = [...new Set([...cure.errors, ...errorsOf(inquiry).filter(isCured)])];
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
