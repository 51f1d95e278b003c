// The process in which a project's compilers run, so that a crash, a hang or a lack of memory ends only one compile.
import { basename } from "node:path";
import { errorMessage } from "../../support/errors.ts";
import { OverlayReader } from "../../support/overlay.ts";
import { toPosix } from "../../support/paths.ts";
import { remember } from "../../support/records.ts";
import { isNative } from "../checker/load.ts";
import { openClassicCompiler } from "./classic.ts";
import type { Compile, CompileFailure, CompileProgress, CompileReply, CompileRequest } from "./messages.ts";
import { openNativeCompiler } from "./native.ts";
import { CompilerView } from "./view.ts";

const PROGRESS_INTERVAL = 1000;

const compilers = new Map<string, Promise<Compile>>();
let view: CompilerView;
let lastSent = 0;

async function answer(request: CompileRequest): Promise<CompileReply> {
  const { compiler, config, text, changes } = request;
  const overlay = new OverlayReader(changes);
  if (text !== undefined) overlay.write(config, text);
  view = new CompilerView(overlay);
  lastSent = performance.now();
  const open = isNative(compiler.version) ? openNativeCompiler : openClassicCompiler;
  let kind: CompileFailure["kind"] = "absent";
  try {
    const compile = await remember(compilers, compiler.folder, async () => open(compiler.folder, () => view));
    kind = "crash";
    // A package's file may come back in another folder.
    const names = new Set(request.only?.map((file) => basename(file)));
    const moved = changes.flatMap(({ path }) => (names.has(basename(path)) ? path : []));
    const only = request.only && [...request.only, ...moved].map(toPosix);
    return { ...compile({ ...request, only }, sendProgress), asked: view.asked, listed: view.listed };
  } catch (error) {
    const failure = errorMessage(error).split("\n")[0] ?? "";
    // A compiler that is there, and throws as it loads, has crashed.
    return { kind: /^Cannot find module|no compiler API/.test(failure) ? kind : "crash", failure };
  }
}

function sendProgress(progress: CompileProgress): void {
  if (performance.now() - lastSent < PROGRESS_INTERVAL) return;
  lastSent = performance.now();
  process.send?.(progress);
}

process.on("message", async (request: CompileRequest) => process.send?.(await answer(request)));
process.on("disconnect", () => process.exit());
