// Finds mends for a config's errors, and keeps those that a compile shows to work. Only a compile does: an
// augmentation of an interface that isn't exported, for one, is accepted and does nothing.
import type * as ts from "typescript/ast";
import { lineAt } from "../../support/text.ts";
import { additionsFor } from "./additions.ts";
import { breakAt, mendsOfBreak } from "./broken.ts";
import { merged } from "./code/evidence.ts";
import type { Mend, MendContext } from "./context.ts";
import { judge, type Verdict } from "./judge.ts";
import { unmendedOffset } from "./marks.ts";
import { importMends } from "./modules.ts";
import { overloadsFor } from "./overloads.ts";
import { pluginMends } from "./plugins.ts";
import { type ErrorInFile, Trial } from "./trial.ts";
import { labelOf } from "./uses/declared.ts";
import { type Gap, gapsAt } from "./uses/gaps.ts";

export interface Lines {
  file: string;
  first: number;
  last: number;
}

/** One thing that the declarations lack, and what became of it. */
export interface Inquiry {
  name: string;
  label: string;
  uses: Lines[];
  verdict?: Verdict;
  /** A list for each place that the mend can stand in, with one for each type. Once the search is over, the first is proved. */
  choices: Mend[][];
}

export interface SearchResult {
  inquiries: Inquiry[];
  /** The errors that remain with every mend made. */
  left: { file: string; line: number; column: number; message: string }[];
}

/** Each mend that takes may show the next gap of a chain, and each that fails gives way to another. */
const MOST_COMPILES = 10;

export const mendOf = ({ choices }: Pick<Inquiry, "choices">): Mend | undefined => choices[0]?.[0];

/** Looks into the errors of the files that `isWanted` picks. `texts` are read in the place of the disk's. */
export async function searchMends(
  context: MendContext,
  isWanted: (file: string) => boolean,
  texts = new Map<string, string>(),
): Promise<SearchResult> {
  const inquiries = new Map<string, Inquiry>();
  const refused = new Map<string, string>();
  for (let round = 1; ; round++) {
    context.session.signal?.throwIfAborted();
    const trial = new Trial(
      context,
      texts,
      [...inquiries.values()].flatMap((it) => mendOf(it) ?? []),
    );
    try {
      const errors = trial.typed.program
        .getSourceFileNames()
        .filter(isWanted)
        .flatMap((file) => trial.errorsIn(file));
      const gapsOf = ({ source, error }: ErrorInFile): Gap[] =>
        context.isOfLibrary(source.fileName) ? breakAt(source, error) : gapsAt(trial, source, error);
      const gaps = new Map(errors.flatMap(gapsOf).map((gap) => [placeOf(gap), gap]));
      const ids = new Set([...gaps.values()].flatMap(idsOf));
      // A mend must not let through a use that the library has been seen to lack, as one of a shared interface can.
      const excused = [...refused].flatMap(([place, name]) => (gaps.has(place) ? [] : name));
      let isSettled = true;
      for (const [id, inquiry] of inquiries) {
        const mend = mendOf(inquiry);
        const failure = mend && (trial.faultOf(mend) ?? ((ids.has(id) || excused.includes(inquiry.name)) && "place"));
        if (!failure) continue;
        isSettled = false;
        if (failure === "type") inquiry.choices[0]?.shift();
        const dropped = round >= MOST_COMPILES ? Number.POSITIVE_INFINITY : Number(failure === "place");
        inquiry.choices = inquiry.choices.slice(dropped).filter(({ length }) => length > 0);
      }
      const judged = new Set([...inquiries.values()].flatMap(({ uses }) => uses.map((use) => JSON.stringify(use))));
      for (const [place, gap] of round < MOST_COMPILES ? gaps : []) {
        const [use, [wideId, narrowId = wideId]] = [linesOf(gap.span), idsOf(gap)];
        if ((inquiries.has(wideId) || inquiries.has(narrowId)) && judged.has(JSON.stringify(use))) continue;
        const { isNarrow, ...inquiry } = await inquire(trial, withTwins(gap, [...gaps.values()]));
        const id = isNarrow ? narrowId : wideId;
        const known = inquiries.get(id);
        inquiry.choices = inquiry.choices.filter(({ length }) => length > 0);
        if (inquiry.verdict?.state === "absent") refused.set(place, gap.name);
        if (known && (mendOf(known) || !mendOf(inquiry))) known.uses.push(use);
        else inquiries.set(id, { ...inquiry, name: gap.name, uses: [...(known?.uses ?? []), use] });
        isSettled &&= !mendOf(inquiry);
      }
      if (!isSettled) continue;
      const left = errors.map(({ source: { fileName: file, text }, error }) => ({
        file,
        line: lineAt(text, error.pos),
        column: error.pos - text.lastIndexOf("\n", error.pos - 1),
        message: error.text,
      }));
      return { inquiries: [...inquiries.values()], left };
    } finally {
      trial.typed.close();
    }
  }
}

/** `isNarrow`: the mend is for the one function that the use calls. */
async function inquire(trial: Trial, gap: Gap): Promise<Omit<Inquiry, "name" | "uses"> & { isNarrow?: boolean }> {
  if ("source" in gap) return importMends(trial, gap);
  const plugins = gap.kind === "member" || gap.kind === "foreign" ? pluginMends(trial, gap) : [];
  if (plugins[0] || gap.kind === "foreign")
    return { label: plugins[0]?.label ?? gap.name, choices: plugins.map((mend) => [mend]) };
  if (!("holder" in gap)) return { label: gap.name, choices: [await mendsOfBreak(trial, gap)] };
  const verdict = judge(trial, gap);
  const found = { label: labelOf(gap), verdict };
  if (verdict.state !== "present") return { ...found, choices: [] };
  if (gap.kind === "arity") return { ...found, choices: await overloadsFor(trial, gap, verdict) };
  return { ...found, ...(await additionsFor(trial, gap, verdict)) };
}

const positionOf = (node: ts.Node): string =>
  `${node.getSourceFile().fileName} ${unmendedOffset(node.getSourceFile().text, node.getStart())}`;

const placeOf = ({ at, name }: Gap): string => `${positionOf(at)} ${name}`;

/** The same for two uses that one mend serves, in this compile or another. An option has a second, for its function. */
function idsOf(gap: Gap): [string, ...string[]] {
  if (!("holder" in gap))
    return [gap.kind === "keyword" ? placeOf(gap) : `${gap.name} ${"source" in gap ? gap.source.specifier : ""}`];
  const id = `${positionOf(gap.holder.node)} ${labelOf(gap)}`;
  return "parameter" in gap && gap.parameter ? [id, `${id} ${positionOf(gap.parameter)}`] : [id];
}

/** One mend has to serve all the uses of a name, with whatever each of them takes from it or puts in it. */
function withTwins(gap: Gap, all: Gap[]): Gap {
  const twins = all.filter((other) => other.name === gap.name && idsOf(other)[0] === idsOf(gap)[0]);
  const used = twins.flatMap((twin) => ("used" in twin ? twin.used : []));
  const given = merged(twins.flatMap((twin) => ("given" in twin ? twin.given : [])));
  const calls = twins.flatMap((twin) => ("calls" in twin ? twin.calls : []));
  const isAssigned = twins.some((twin) => twin.kind === "member" && twin.isAssigned);
  return {
    ...gap,
    ...("used" in gap && { used, isAssigned }),
    ...(given && { given }),
    ...("calls" in gap && { calls }),
  };
}

function linesOf(node: ts.Node): Lines {
  const { fileName: file, text } = node.getSourceFile();
  return { file, first: lineAt(text, node.getStart()), last: lineAt(text, node.end) };
}
