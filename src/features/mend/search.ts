// Finds mends for a config's errors, and keeps those that a compile shows to work. Only a compile does: an
// augmentation of an interface that isn't exported, for one, is accepted and does nothing.
import type * as ts from "typescript/ast";
import type { Diagnostic } from "typescript/sync";
import { loadingIn } from "../../compiler/uses/loading.ts";
import { requestFinder } from "../../compiler/uses/requests.ts";
import { planOf, TypedProgram } from "../../compiler/uses/typed-program.ts";
import { toPosix } from "../../support/paths.ts";
import { remember } from "../../support/records.ts";
import { lineAt } from "../../support/text.ts";
import { compareLines } from "../../support/versions.ts";
import { additionsFor, labelOf } from "./additions.ts";
import { type Break, breakAt, mendsOfBreak } from "./broken.ts";
import type { Mend, MendContext } from "./context.ts";
import { judge, type Verdict } from "./judge.ts";
import { marksIn, noteText, unmendedOffset } from "./marks.ts";
import { defaultMends, pluginMends, subpathMends } from "./modules.ts";
import { withMend } from "./text.ts";
import { merged } from "./uses/arguments.ts";
import { type Gap, GapFinder } from "./uses/gaps.ts";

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
  /** As `additionsFor` gives them, less those that failed. Once the search is over, the first is proved. */
  choices: Mend[][];
}

export interface SearchResult {
  inquiries: Inquiry[];
  /** The errors that remain with every mend made. */
  left: { file: string; line: number; message: string }[];
}

type Found = Gap | Break;
type ErrorInFile = { source: ts.SourceFile; error: Diagnostic };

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
  const plan = planOf(context.compiler.api, context.config, context.compilerVersion);
  for (let round = 1; ; round++) {
    context.session.signal?.throwIfAborted();
    const tried = [...inquiries.values()].filter(mendOf);
    const trial = new Trial(
      context,
      plan,
      texts,
      tried.map((it) => mendOf(it) as Mend),
    );
    try {
      const { found, left } = trial.examine(isWanted);
      const [ids, places] = [new Set(found.map(idOf)), new Set(found.map(placeOf))];
      // A mend must not let through a use that the library has been seen to lack, as one of a shared interface can.
      const excused = [...refused].flatMap(([place, name]) => (places.has(place) ? [] : name));
      let isSettled = true;
      for (const [id, inquiry] of inquiries) {
        const mend = mendOf(inquiry);
        const failure =
          mend && (excused.includes(inquiry.name) ? "all" : (trial.faultOf(mend) ?? (ids.has(id) && "place")));
        if (!failure) continue;
        isSettled = false;
        if (failure === "type") inquiry.choices[0]?.shift();
        const dropped =
          failure === "all" || round >= MOST_COMPILES ? Number.POSITIVE_INFINITY : Number(failure === "place");
        inquiry.choices = inquiry.choices.slice(dropped).filter(({ length }) => length > 0);
      }
      const judged = new Set([...inquiries.values()].flatMap(({ uses }) => uses.map((use) => JSON.stringify(use))));
      for (const gap of round < MOST_COMPILES ? found : []) {
        const known = inquiries.get(idOf(gap));
        const use = linesOf(gap.span);
        if (known && judged.has(JSON.stringify(use))) continue;
        const inquiry = await trial.inquire(withTwins(gap, found));
        if (inquiry.verdict?.state === "absent") refused.set(placeOf(gap), gap.name);
        if (known && (mendOf(known) || !mendOf(inquiry))) known.uses.push(use);
        else inquiries.set(idOf(gap), { ...inquiry, uses: [...(known?.uses ?? []), use] });
        isSettled &&= !mendOf(inquiry);
      }
      if (isSettled) return { inquiries: [...inquiries.values()], left };
    } finally {
      trial.close();
    }
  }
}

/** The project with some mends made, in dtspm's own compiler. */
class Trial {
  readonly #context: MendContext;
  readonly #typed: TypedProgram;
  readonly #finder: GapFinder;
  readonly #errors = new Map<string, ErrorInFile[]>();
  readonly #requestOf: ReturnType<typeof requestFinder>;

  constructor(context: MendContext, plan: ReturnType<typeof planOf>, given: Map<string, string>, mends: Mend[]) {
    const { session, config, project, inventory, compilerVersion } = context;
    const texts = new Map([...given].map(([file, text]) => [toPosix(file), text]));
    for (const mend of mends) {
      const file = toPosix(mend.writes.file);
      texts.set(file, withMend(texts.get(file) ?? session.files.text(file), mend));
    }
    const added = mends.flatMap(({ writes }) => ("block" in writes ? toPosix(writes.file) : []));
    const trial = {
      roots: [...new Set([...plan.roots, ...added])],
      options: { ...plan.options, ...strictnessOf(context), skipLibCheck: false },
      files: Object.fromEntries(texts),
    };
    this.#context = context;
    this.#typed = new TypedProgram(context.compiler.api, trial, session.files);
    const isOfPlatform = (file: string): boolean =>
      this.#typed.isOfNode(file) || this.#typed.program.getSourceFileMetadata(file)?.isDefaultLibrary === true;
    this.#finder = new GapFinder(this.#typed, (file) => context.isOfLibrary(file) && !isOfPlatform(file));
    const loadingOf = loadingIn(
      config,
      compilerVersion,
      [project.facts.project, inventory.workspace.projects[0]],
      session.files,
    );
    this.#requestOf = requestFinder(this.#typed, loadingOf, session.files);
  }

  close(): void {
    this.#typed.close();
  }

  examine(isWanted: (file: string) => boolean): { found: Found[]; left: SearchResult["left"] } {
    const errors = this.#typed.program
      .getSourceFileNames()
      .filter(isWanted)
      .flatMap((file) => this.#errorsIn(file));
    const found = errors.flatMap(({ source, error }): Found[] =>
      this.#context.isOfLibrary(source.fileName) ? breakAt(source, error) : this.#finder.gapsAt(source, error),
    );
    const left = errors.map(({ source, error }) => ({
      file: source.fileName,
      line: lineAt(source.text, error.pos),
      message: error.text,
    }));
    return { found: [...new Map(found.map((gap) => [placeOf(gap), gap])).values()], left };
  }

  /** Whether the compiler rejects a mend's own text: its member, or the blocks around that. */
  faultOf(mend: Mend): "type" | "place" | undefined {
    const [first] = this.#errorsIn(mend.writes.file).filter(({ source, error }) =>
      marksIn(source.text).some(
        (mark) => noteText(mark) === noteText(mend) && mark.start <= error.pos && error.pos < mark.end,
      ),
    );
    const line = first?.source.text.slice(first.error.pos).split("\n", 1).join();
    return line === undefined ? undefined : /\{\r?$/.test(line) ? "place" : "type";
  }

  async inquire(gap: Found): Promise<Omit<Inquiry, "uses">> {
    const [context, typed] = [this.#context, this.#typed];
    const inquiry = (label: string, choices: Mend[][], verdict?: Verdict): Omit<Inquiry, "uses"> => ({
      name: gap.name,
      label,
      verdict,
      // A name with a line break in it would end the comment that holds it.
      choices: choices.filter(([mend]) => mend && !/[\p{Cc}\u2028\u2029]|\*\//u.test(noteText(mend))),
    });
    if ("offset" in gap) return inquiry(gap.name, [await mendsOfBreak(context, typed, this.#finder.routes, gap)]);
    if ("source" in gap) {
      const request = this.#requestOf(gap.source);
      const mends =
        typeof request === "string"
          ? []
          : (gap.kind === "subpath" ? subpathMends : defaultMends)(context, gap, request);
      const label = gap.kind === "subpath" ? gap.name : `the default export of ${gap.source.specifier}`;
      return inquiry(
        label,
        [mends],
        mends.length === 0 && typeof request !== "string" ? { state: "absent" } : undefined,
      );
    }
    const plugins = gap.kind === "member" ? pluginMends(context, typed, gap) : [];
    if (plugins[0])
      return inquiry(
        plugins[0].label,
        plugins.map((mend) => [mend]),
      );
    const verdict = judge(context, gap, this.#requestOf);
    const choices = verdict.state === "present" ? await additionsFor(context, typed, gap, verdict) : [];
    return inquiry(labelOf(gap), choices, verdict);
  }

  #errorsIn(file: string): ErrorInFile[] {
    const { program } = this.#typed;
    return remember(this.#errors, toPosix(file), () => {
      const source = program.getSourceFile(toPosix(file));
      if (!source) return [];
      const errors = [
        ...program.getSyntacticDiagnostics(source.fileName),
        ...program.getSemanticDiagnostics(source.fileName),
      ];
      return errors.map((error) => ({ source, error }));
    });
  }
}

/** As the project's own compiler has it: an error that only a stricter one reports would make a cured line seem uncured. */
function strictnessOf({ config, compilerVersion }: MendContext): Record<string, unknown> {
  const strict = config.value("strict") ?? compareLines(compilerVersion, "6.0") >= 0;
  return { strict, strictNullChecks: config.value("strictNullChecks") ?? strict };
}

const positionOf = (node: ts.Node, offset: number): string =>
  `${node.getSourceFile().fileName} ${unmendedOffset(node.getSourceFile().text, offset)}`;

/** The same for two uses that one mend serves, in this compile or another. */
function idOf(gap: Found): string {
  if ("holder" in gap) return `${positionOf(gap.holder.node, gap.holder.node.getStart())} ${labelOf(gap)}`;
  return gap.kind === "keyword" ? placeOf(gap) : `${gap.name} ${"source" in gap ? gap.source.specifier : ""}`;
}

/** One mend has to serve all the uses of a name, with whatever each of them takes from it or puts in it. */
function withTwins(gap: Found, all: Found[]): Found {
  const twins = all.filter((other) => other.name === gap.name && idOf(other) === idOf(gap));
  const used = twins.flatMap((twin) => ("used" in twin ? twin.used : []));
  const given = merged(twins.flatMap((twin) => ("given" in twin ? twin.given : [])));
  const passed =
    "passed" in gap &&
    gap.passed.map((_, at) => merged(twins.flatMap((twin) => ("passed" in twin && twin.passed[at]) || [])));
  return { ...gap, ...("used" in gap && { used }), ...(given && { given }), ...(passed && { passed }) };
}

const placeOf = ({ at, name }: Found): string => `${positionOf(at, at.getStart())} ${name}`;

function linesOf(node: ts.Node): Lines {
  const { fileName: file, text } = node.getSourceFile();
  return { file, first: lineAt(text, node.getStart()), last: lineAt(text, node.end) };
}
