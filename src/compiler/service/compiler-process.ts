import { Child } from "../../support/child-process.ts";
import { errorMessage } from "../../support/errors.ts";
import { ownPath } from "../../support/installation.ts";
import type { Session } from "../../support/session.ts";
import type { CompileProgress, CompileReply, CompileRequest } from "./messages.ts";

/** How long a compiler may take over one file, unless `DTSPM_COMPILER_TIMEOUT` says otherwise. */
const PATIENCE_SECONDS = 120;

/** Runs one compile at a time. The process lives on in between, since a compiler that has warmed up is much faster. */
export class CompilerProcess {
  readonly #session: Session;
  #child: Child | undefined;
  #turn: Promise<unknown> = Promise.resolve();

  constructor(session: Session) {
    this.#session = session;
  }

  compile(request: CompileRequest, onProgress: (progress: CompileProgress) => void): Promise<CompileReply> {
    const reply = this.#turn.then(() => this.#ask(request, onProgress));
    this.#turn = reply.catch(() => {});
    return reply;
  }

  close(): void {
    this.#child?.stop();
    this.#child = undefined;
  }

  async #ask(request: CompileRequest, onProgress: (progress: CompileProgress) => void): Promise<CompileReply> {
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
    const reply = new Promise<CompileReply>((resolve) => {
      timer = setTimeout(() => {
        this.close();
        resolve({ kind: "hang", failure: `it made no progress for ${seconds} s (see DTSPM_COMPILER_TIMEOUT)` });
      }, seconds * 1000);
      child.ended
        .then(({ ending }) => `its process ended with ${ending}, perhaps for want of memory`, errorMessage)
        .then((failure) => resolve({ kind: "crash", failure }));
      child.process.on("message", (message: CompileReply | CompileProgress) => {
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
