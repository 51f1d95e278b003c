import { createHash } from "node:crypto";
import { dirname } from "node:path";
import type { OverlayChange } from "../../support/overlay.ts";
import { ancestors } from "../../support/paths.ts";
import { oncePerObject, remember } from "../../support/records.ts";
import type { Session } from "../../support/session.ts";
import { CompilerProcess } from "./compiler-process.ts";
import type { Compilation, CompileFailure, Footprint } from "./messages.ts";
import type { CompileTarget } from "./targets.ts";

export interface CompileOptions {
  /** How the project is to differ from the disk. */
  changes?: OverlayChange[];
  /** Completes the progress line: "with 3 fixes", say. */
  state?: string;
  /** Also ask for what it takes to blame the errors. */
  inspect?: boolean;
  /** A quick look: errors outside these files may be missing. */
  only?: string[];
}

interface KeptCompilation extends Compilation, Footprint {
  /** Of the changes that lay in its footprint. */
  digest: string;
}

// Without a terminal each report is a line of the log.
const REPORT_INTERVAL = 10_000;

const digestOf = oncePerObject((change: OverlayChange): string => {
  const { content = "", ...rest } = change as { content?: Uint8Array };
  return createHash("sha1").update(JSON.stringify(rest)).update(content).digest("base64");
});

/** Runs `work` with a compile service, and ends its process after. None starts until something is compiled. */
export async function withCompileService<T>(
  session: Session,
  work: (service: CompileService) => Promise<T>,
): Promise<T> {
  const service = new CompileService(session);
  try {
    return await work(service);
  } finally {
    service.close();
  }
}

/** Compiles a config only when something that it looks at differs from every earlier time. It writes nothing. */
export class CompileService {
  readonly #session: Session;
  readonly #process: CompilerProcess;
  readonly #kept = new Map<string, KeptCompilation[]>();
  readonly #failures = new Map<string, CompileFailure>();
  readonly #onDisk = new Map<string, boolean>();

  constructor(session: Session) {
    this.#session = session;
    this.#process = new CompilerProcess(session);
  }

  async compile(target: CompileTarget, options: CompileOptions = {}): Promise<Compilation | CompileFailure> {
    const { changes = [], state, inspect = false, only } = options;
    const { config, compiler, text, label } = target;
    const key = JSON.stringify([config, compiler.folder, text]);
    const kept = remember(this.#kept, key, () => []);
    const known =
      kept.find((earlier) => (earlier.inspection || !inspect) && earlier.digest === this.#digest(changes, earlier)) ??
      this.#failures.get(compiler.folder) ??
      (changes.length === 0 ? this.#failures.get(key) : undefined);
    if (known) return known;

    const stage = `Compiling ${label} with TypeScript ${compiler.version}${state ? `, ${state}` : ""}`;
    this.#session.report({ type: "stage", message: stage });
    let reportedAt = performance.now();
    const reply = await this.#process.compile({ ...target, changes, inspect, only }, ({ checked, total }) => {
      if (total === 0 || performance.now() - reportedAt < REPORT_INTERVAL) return;
      reportedAt = performance.now();
      this.#session.report({ type: "stage", message: `${stage}: ${checked} of ${total} files` });
    });
    if ("failure" in reply) {
      // To wait for a hung compiler once for each config would take too long.
      if (changes.length === 0) this.#failures.set(reply.kind === "crash" ? key : compiler.folder, reply);
      return reply;
    }
    if (only) return reply;
    // To replace a folder is to change everything in it.
    for (const path of reply.asked) reply.asked.add(dirname(path));
    kept.push({ ...reply, digest: this.#digest(changes, reply) });
    return reply;
  }

  /** To be called when the disk has changed. The next compile still checks only the files that this has reached. */
  forget(): void {
    for (const known of [this.#kept, this.#failures, this.#onDisk]) known.clear();
  }

  close(): void {
    this.#process.close();
  }

  #digest(changes: OverlayChange[], { asked, listed, isUnwatched }: Compilation & Footprint): string {
    if (isUnwatched) return changes.map(digestOf).join();
    const { files } = this.#session;
    const exists = (path: string): boolean => remember(this.#onDisk, path, () => files.isFolder(path));
    // A new file shows in each folder that has to be made for it, and in the listing of the folder above those.
    const isSeen = ({ path }: OverlayChange): boolean => {
      const top = ancestors(path).find((place) => exists(dirname(place))) ?? path;
      return asked.has(top) || listed.has(dirname(top));
    };
    // Of a file that it never opened, only the name counts.
    const isOnlyNamed = ({ kind, path }: OverlayChange): boolean => kind === "write" && !asked.has(path);
    return changes
      .filter(isSeen)
      .map((change) => (isOnlyNamed(change) ? change.path : digestOf(change)))
      .join();
  }
}
