import { createHash } from "node:crypto";
import { Child } from "../../support/child-process.ts";
import { errorMessage } from "../../support/errors.ts";
import { ownPath } from "../../support/installation.ts";
import type { OverlayChange } from "../../support/overlay.ts";
import { oncePerObject } from "../../support/records.ts";
import type { Session } from "../../support/session.ts";
import type { Compilation, CompileFailure, CompileProgress, CompileRequest } from "./messages.ts";
import type { CompileTarget } from "./targets.ts";

export interface CompileOptions extends Pick<CompileRequest, "changes" | "inspect" | "only" | "stopsAtSyntax"> {
  /** Completes the progress line: "with 3 fixes", say. */
  state?: string;
}

type Reply = Compilation | CompileFailure;

// Without a terminal each report is a line of the log.
const REPORT_INTERVAL = 10_000;
/** How long a compiler may take over one file, unless `DTSPM_COMPILER_TIMEOUT` says otherwise. */
const PATIENCE_SECONDS = 120;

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

/**
 * Runs one compile at a time in a child process, and none twice. It writes nothing. The process lives on in between,
 * since a compiler that has warmed up, and has parsed most files, is much faster.
 */
export class CompileService {
  readonly #session: Session;
  readonly #replies = new Map<string, Reply>();
  #child: Child | undefined;
  #hasLoader = false;
  #turn: Promise<unknown> = Promise.resolve();

  constructor(session: Session) {
    this.#session = session;
  }

  compile(target: CompileTarget, options: CompileOptions = {}): Promise<Reply> {
    const reply = this.#turn.then(() => this.#compile(target, options));
    this.#turn = reply.catch(() => {});
    return reply;
  }

  /** To be called when the disk has changed. The next compile still checks only the files that this has reached. */
  forget(): void {
    this.#replies.clear();
    // Yarn's loader holds on to the packages that there were.
    if (this.#hasLoader) this.close();
  }

  close(): void {
    this.#child?.stop();
    this.#child = undefined;
  }

  async #compile(target: CompileTarget, options: CompileOptions): Promise<Reply> {
    const { changes = [], state, inspect, only, stopsAtSyntax } = options;
    const { config, compiler, text, label, loader } = target;
    const key = JSON.stringify([config, compiler.folder, text, changes.map(digestOf)]);
    const known = this.#replies.get(key) ?? this.#replies.get(compiler.folder);
    if (known && ("failure" in known || (known.isCutShort ? stopsAtSyntax : known.imports || !inspect))) return known;

    const stage = `Compiling ${label} with TypeScript ${compiler.version}${state ? `, ${state}` : ""}`;
    this.#session.report({ type: "stage", message: stage });
    this.#hasLoader ||= loader !== undefined;
    let reportedAt = performance.now();
    const reply = await this.#ask({ ...target, ...options }, ({ checked, total }) => {
      if (total === 0 || performance.now() - reportedAt < REPORT_INTERVAL) return;
      reportedAt = performance.now();
      this.#session.report({ type: "stage", message: `${stage}: ${checked} of ${total} files` });
    });
    // To wait for a hung compiler once for each config would take too long.
    const isHopeless = "failure" in reply && reply.kind !== "crash" && changes.length === 0;
    if (!only) this.#replies.set(isHopeless ? compiler.folder : key, reply);
    return reply;
  }

  async #ask(request: CompileRequest, onProgress: (progress: CompileProgress) => void): Promise<Reply> {
    if (!this.#child?.process.connected)
      this.#child = new Child(this.#session, process.execPath, ["--expose-gc", ownPath("dist/compile-service.js")], {
        serialization: "advanced",
        stdio: ["ignore", "ignore", "ignore", "ipc"],
        // A native compiler is a process of its own, which has to end too.
        untrusted: true,
      });
    const child = this.#child;
    const seconds = Number(this.#session.env.DTSPM_COMPILER_TIMEOUT) || PATIENCE_SECONDS;
    let timer: NodeJS.Timeout | undefined;
    const reply = new Promise<Reply>((resolve) => {
      timer = setTimeout(() => {
        this.close();
        resolve({ kind: "hang", failure: `it made no progress for ${seconds} s (see DTSPM_COMPILER_TIMEOUT)` });
      }, seconds * 1000);
      child.ended
        .then(({ ending }) => `its process ended with ${ending}, perhaps for want of memory`, errorMessage)
        .then((failure) => resolve({ kind: "crash", failure }));
      child.process.on("message", (message: Reply | CompileProgress) => {
        timer?.refresh();
        if ("checked" in message) onProgress(message);
        else resolve(message);
      });
      // A failure to send shows as the process's end.
      child.process.send(request, () => {});
    });
    try {
      return await child.waitFor(reply);
    } finally {
      clearTimeout(timer);
      child.process.removeAllListeners("message");
    }
  }
}
