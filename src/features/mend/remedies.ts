import { JavaScriptCompiler } from "../../compiler/javascript/compiler.ts";
import type { Inventory } from "../../installer/inventory.ts";
import type { Config } from "../../project/tsconfig/config.ts";
import { errorMessage } from "../../support/errors.ts";
import { toPosix } from "../../support/paths.ts";
import { remember } from "../../support/records.ts";
import type { Session } from "../../support/session.ts";
import { type Mend, MendContext } from "./context.ts";
import { type Inquiry, mendOf, type SearchResult, searchMends } from "./search.ts";

export interface Scene {
  session: Session;
  inventory: Inventory;
}

/** An error of the project's own compiler. The file is absolute. */
export interface ErrorPlace {
  file?: string;
  line?: number;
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

export async function withContext<T>(
  scene: Scene,
  project: string,
  config: Config,
  work: (context: MendContext) => Promise<T>,
): Promise<T> {
  const compiler = new JavaScriptCompiler(scene.inventory.workspace.root);
  try {
    return await work(new MendContext(scene, project, config, compiler));
  } finally {
    compiler.close();
  }
}

/** What the libraries' own code says of a config's errors. */
export async function findMends<E extends ErrorPlace>(
  scene: Scene,
  project: string,
  config: Config,
  errors: E[],
): Promise<{ cures: Cure<E>[]; refusals: Refusal<E>[] }> {
  const files = new Set(errors.flatMap(({ file }) => (file ? toPosix(file) : [])));
  const search = (context: MendContext): Promise<SearchResult> => searchMends(context, (file) => files.has(file));
  const { inquiries, left } = await withContext(scene, project, config, search).catch((error): SearchResult => {
    // The errors stay reported, so code that defeats the reader need not cost the user the rest of the check.
    scene.session.signal?.throwIfAborted();
    const problem = `The libraries' code could not be searched for what their types lack: ${errorMessage(error)}`;
    scene.session.warn("W_MEND_FAILED", problem);
    return { inquiries: [], left: [] };
  });
  const errorsOf = (group: Inquiry[]): E[] =>
    errors.filter(({ file = "", line = 0 }) =>
      group.some(({ uses }) => uses.some((use) => use.file === toPosix(file) && use.first <= line && line <= use.last)),
    );
  const stays = ({ file = "", line }: E): boolean =>
    left.some((error) => error.file === toPosix(file) && error.line === line);
  const [mended, unread] = [new Map<string, Inquiry[]>(), new Map<string, Inquiry[]>()];
  for (const inquiry of inquiries) {
    const { verdict } = inquiry;
    const mend = mendOf(inquiry);
    if (mend) remember(mended, mend.library, () => []).push(inquiry);
    else if (verdict?.state === "unknown" && verdict.reason)
      remember(unread, `${verdict.library} ${verdict.reason}`, () => []).push(inquiry);
  }
  const cures = [...mended].map(([library, group]) => {
    const mends = group.map((inquiry) => mendOf(inquiry) as Mend);
    const asEdits = group.map(
      ({ choices }, at) =>
        choices.at(-1)?.find(({ evidence }) => evidence === mends[at]?.evidence) ?? (mends[at] as Mend),
    );
    const differs = asEdits.some((mend, at) => mend !== mends[at]);
    return {
      library,
      mends,
      choices: differs ? [mends, asEdits] : [mends],
      errors: errorsOf(group).filter((error) => !stays(error)),
    };
  });
  const refusals = [...unread].map(([key, group]) => {
    const [library = "", ...words] = key.split(" ");
    return { library, reason: words.join(" "), names: group.map(({ label }) => label), errors: errorsOf(group) };
  });
  const isReported = ({ errors: own }: { errors: E[] }): boolean => own.length > 0;
  return { cures: cures.filter(isReported), refusals: refusals.filter(isReported) };
}
