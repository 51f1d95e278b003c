import { availableParallelism } from "node:os";
import type { JavaScriptCompiler } from "../../../compiler/javascript/compiler.ts";
import { hasModuleSyntax, WHOLE_EXPORT } from "../../../compiler/javascript/modules.ts";
import { importableNames, topLevelAwaitFrom } from "../../../compiler/uses/commonjs-names.ts";
import {
  type EntryFile,
  type EntryProblem,
  type EntryRequest,
  enclosingPackage,
  entryFiles,
  ignoresEsModuleMark,
  isNativeImport,
} from "../../../compiler/uses/entry-files.ts";
import type { Shape } from "../../../compiler/uses/implementers.ts";
import { isJavaScriptFile, runtimeFile, runtimeLocator } from "../../../declarations/runtime.ts";
import { remember } from "../../../support/records.ts";
import type { Session } from "../../../support/session.ts";
import { type ProbeLimits, type ProbeReply, runProbe } from "../../generate/live/run.ts";
import { type Observation, type SourceLine, undecided } from "./observation.ts";
import { ADDED_LATER, LibraryReading, NEEDS_CALL } from "./reading.ts";
import type { LiveAnswer, LiveReply } from "./verify-probe.entry.ts";

/** What will be asked of one entry. Paths start at the namespace for an `import`, and at the value for a `require`. */
export interface Inquiry {
  request: EntryRequest;
  paths: string[][];
}

interface LiveEntry {
  paths: Map<string, number>;
  reply: ProbeReply<LiveReply>;
}

const IS_TRANSPILED = ["__esModule"];

/** Says what an import or a `require` gives: by reading the library, and where `limits` are given by loading it too. */
export class LibraryInspector {
  readonly #session: Session;
  readonly #compiler: JavaScriptCompiler;
  readonly #limits: ProbeLimits | undefined;
  readonly #isolates: boolean;
  readonly #entries = new Map<string, EntryFile[] | EntryProblem>();
  readonly #readings = new Map<string, LibraryReading>();
  readonly #names = new Map<string, Set<string>>();
  readonly #observations = new Map<string, Observation>();
  readonly #live = new Map<string, LiveEntry>();

  /** `isolates`: each entry point is read as if no other were loaded. */
  constructor(session: Session, compiler: JavaScriptCompiler, limits: ProbeLimits | undefined, isolates: boolean) {
    this.#isolates = isolates;
    this.#session = session;
    this.#compiler = compiler;
    this.#limits = limits;
  }

  /** Why an entry can't be loaded at all. */
  problem(request: EntryRequest): EntryProblem | undefined {
    const found = this.#locate(request);
    return Array.isArray(found) ? undefined : found;
  }

  /** Reads every entry before any is judged, since one may extend another, and loads each once if it is to run. */
  async prepare(inquiries: Inquiry[]): Promise<void> {
    const jobs = new Map<string, { isEsm: boolean; paths: Map<string, string[]> }>();
    for (const { request, paths } of inquiries) {
      this.#session.signal?.throwIfAborted();
      for (const entry of this.#files(request).slice(0, this.#limits ? undefined : 1)) {
        if (!this.#isolates) this.#reading(request, entry).obstacle(entry.file);
        const isEsm = this.#isEsm(request, entry.file);
        const job = remember(jobs, entry.file, () => ({ isEsm, paths: new Map() }));
        // The answers that a remedy may need are asked for in the same run.
        const variants = paths.flatMap((path) => [path, path.slice(1), ["default", ...path], [WHOLE_EXPORT, ...path]]);
        for (const path of this.#limits ? [[], IS_TRANSPILED, ...variants] : [])
          job.paths.set(JSON.stringify(path), path);
      }
    }
    const limits = this.#limits;
    if (!limits) return;
    const queue = [...jobs].filter(([file]) => isJavaScriptFile(file) || file.endsWith(".node")).values();
    const work = async (): Promise<void> => {
      for (const [file, { isEsm, paths }] of queue) {
        const input = { file, isEsm, paths: [...paths.values()] };
        const reply = await runProbe<LiveReply>("verify-probe", input, limits, this.#session);
        this.#live.set(file, { reply, paths: new Map([...paths.keys()].map((key, at) => [key, at])) });
      }
    };
    await Promise.all(Array.from({ length: Math.min(availableParallelism(), 4) }, work));
  }

  /** Under a bundler, a member is absent only if every file and every interop rule that might apply says so. */
  observe(request: EntryRequest, path: string[], isSettled = isFound): Observation {
    let first: Observation | undefined;
    for (const entry of this.#files(request)) {
      for (const observation of this.#throughLoader(request, entry, path)) {
        if (isSettled(observation)) return observation;
        first ??= observation;
      }
    }
    return first ?? undecided("it leads to no JavaScript file");
  }

  /** The same for a member of a value that is known only by its type. Undefined where that decides nothing. */
  observeByShape(request: EntryRequest, shape: Shape, key: string): Observation | undefined {
    let seen: Observation | undefined;
    for (const entry of this.#files(request)) {
      seen = this.#reading(request, entry).observeByShape(entry.file, shape, key);
      if (seen?.state !== "absent") break;
    }
    return seen;
  }

  /** Why none of an entry's code can be looked at. */
  obstacle(request: EntryRequest): string | undefined {
    const [entry] = this.#files(request);
    return entry && !this.#live.get(entry.file)?.reply.capture
      ? this.#reading(request, entry).obstacle(entry.file)
      : undefined;
  }

  /** The ES module that a Node without `require(esm)` is led to. Such a Node doesn't know the `module-sync` condition. */
  esModuleRequired(request: EntryRequest): string | undefined {
    const file = runtimeFile(request.library, request.subpath, "require");
    return file && this.#isEsm(request, file) ? file : undefined;
  }

  /** A top-level `await` in an entry or in a module that it imports. */
  topLevelAwait(request: EntryRequest): SourceLine | undefined {
    const [entry] = this.isCommonJs(request) ? [] : this.#files(request);
    return (
      entry && topLevelAwaitFrom(entry.file, this.#compiler, runtimeLocator(this.#session.files, entry.conditions))
    );
  }

  /** Whether a call after loading may put another value at a path, which makes its present kind no evidence. */
  mayChange(request: EntryRequest, path: string[]): boolean {
    return this.#files(request).some((entry) =>
      [path, path.slice(1)].some((variant) => this.#reading(request, entry).mayChange(entry.file, variant)),
    );
  }

  /** Whether the library's own code refers to a member of this name. */
  readsMember(request: EntryRequest, key: string): boolean {
    return this.#files(request).some((entry) => this.#reading(request, entry).later.mentions(key, "."));
  }

  isJavaScript(request: EntryRequest): boolean {
    return this.#files(request).some(({ file }) => isJavaScriptFile(file));
  }

  isCommonJs(request: EntryRequest): boolean {
    return this.#files(request).every(({ file }) => !this.#isEsm(request, file));
  }

  /** What a path gives under each rule by which a loader may turn the module into what the source sees. */
  #throughLoader(request: EntryRequest, entry: EntryFile, path: string[]): Observation[] {
    const look = (inner: string[]): Observation => {
      const seen = this.#look(request, entry, inner);
      return seen.state === "absent" ? { ...seen, at: seen.at + path.length - inner.length } : seen;
    };
    const [first, ...rest] = path;
    if (this.#isEsm(request, entry.file)) {
      const whole = request.mode === "require" && this.#reading(request, entry).observe(entry.file, [WHOLE_EXPORT]);
      if (whole && whole.state === "present") {
        const inner = [WHOLE_EXPORT, ...(first === "default" && request.syntax === "import" ? rest : path)];
        if (/["']module\.exports["']/.test(this.#session.files.text(entry.file) ?? "")) return [look(inner)];
        // It comes by `export *` from CommonJS, which only some releases of Node pass it on from.
        const read = this.#reading(request, entry).observe(entry.file, inner);
        return [look(path), ...(read.state === "absent" ? [] : [read])];
      }
      // Some bundlers hand a `require` the default export.
      return [look(path), ...(request.isBundled && request.syntax === "require" ? [look(["default", ...path])] : [])];
    }
    if (request.syntax === "require") return [look(path)];
    if (first === "default") {
      const marker = ignoresEsModuleMark(request) ? "absent" : look(IS_TRANSPILED).state;
      if (marker === "absent") return [look(rest)];
      return marker === "present" && !request.isBundled ? [look(path)] : [look(path), look(rest)];
    }
    const seen = look(path);
    // The namespace is made by the loader, and isn't of the kind that `module.exports` is.
    if (first === undefined) return [seen.state === "present" ? { ...seen, kind: undefined } : seen];
    if (!isNativeImport(request) || this.#reading(request, entry).obstacle(entry.file)) return [seen];
    const { files } = this.#session;
    const names = remember(this.#names, entry.file, () =>
      importableNames(entry.file, files, runtimeLocator(files, entry.conditions)),
    );
    const isMissing = seen.state === "absent" && seen.at === 0;
    return names.has(first) || isMissing
      ? [seen]
      : [{ state: "absent", at: 0, keys: [], file: entry.file, isUnseen: true }];
  }

  #look(request: EntryRequest, entry: EntryFile, path: string[]): Observation {
    const key = JSON.stringify(path);
    return remember(this.#observations, `${entry.file} ${request.isBundled} ${key}`, () => {
      const read = this.#reading(request, entry).observe(entry.file, path);
      const live = this.#live.get(entry.file);
      const { capture, failure } = live?.reply ?? {};
      // One build for bundlers among several need not be one that Node can load.
      const stands = read.state === "absent" || (read.state === "present" && this.#files(request).length > 1);
      if (failure) return stands ? read : undecided(`it could not be loaded: ${failure}`);
      const answer = capture?.answers[live?.paths.get(key) ?? -1];
      return capture && answer ? this.#settle(request, entry, path, read, answer, capture.files) : read;
    });
  }

  /** The loaded library has the last word on what is there, and the source on what may yet come. */
  #settle(
    request: EntryRequest,
    entry: EntryFile,
    path: string[],
    read: Observation,
    answer: LiveAnswer,
    loadedFiles: string[],
  ): Observation {
    const { depth, isMissing, kind, keys, methods } = answer;
    const { file } = entry;
    const { privateKeys, isReadOnly } = read.state === "present" ? read : {};
    if (depth === path.length)
      return { state: "present", kind, keys, methods, privateKeys, isReadOnly, file, isLive: true };
    if (!isMissing) return read.state === "undecided" ? undecided(NEEDS_CALL) : read;
    const reading = this.#reading(request, entry);
    const staysPrimitive = kind === "primitive" && !request.isBundled && !reading.mayChange(file, path.slice(0, depth));
    const isFinal = (depth === 0 && this.#isEsm(request, file)) || read.state === "absent" || staysPrimitive;
    // What Node loads says little about a branch for browsers.
    const mayDiffer = (): boolean => request.isBundled && reading.later.mentions(path[depth] as string);
    const mayCome =
      !isFinal && (mayDiffer() || reading.mayAddAfterLoading(file, path.slice(0, depth + 1), loadedFiles));
    return mayCome ? undecided(ADDED_LATER) : { state: "absent", at: depth, keys, file, isLive: true };
  }

  #isEsm({ isBundled }: EntryRequest, file: string): boolean {
    if (!isJavaScriptFile(file)) return false;
    if (file.endsWith(".mjs") || hasModuleSyntax(this.#compiler.parseFile(file))) return true;
    return (
      file.endsWith(".js") && !isBundled && enclosingPackage(file, this.#session.files)?.manifest.type === "module"
    );
  }

  #reading({ library }: EntryRequest, { file, conditions }: EntryFile): LibraryReading {
    const key = `${this.#isolates ? file : library.folder} ${conditions}`;
    // A package may have hundreds of entry points, and they are compared one after the other.
    if (this.#isolates && !this.#readings.has(key)) this.#readings.clear();
    const open = (): LibraryReading =>
      new LibraryReading(this.#compiler, library, runtimeLocator(this.#session.files, conditions));
    return remember(this.#readings, key, open);
  }

  #files(request: EntryRequest): EntryFile[] {
    const found = this.#locate(request);
    return Array.isArray(found) ? found : [];
  }

  #locate(request: EntryRequest): EntryFile[] | EntryProblem {
    const { library, subpath, mode, syntax, isBundled } = request;
    return remember(this.#entries, `${library.folder} ${subpath} ${isBundled ? `bundled ${syntax}` : mode}`, () =>
      entryFiles(request),
    );
  }
}

const isFound = ({ state }: Observation): boolean => state !== "absent";
