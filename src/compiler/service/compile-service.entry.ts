// The process in which a project's compilers run, so that a crash, a hang or a lack of memory ends only one compile.

import { basename, resolve } from "node:path";
import { errorMessage } from "../../support/errors.ts";
import { OverlayReader } from "../../support/overlay.ts";
import { isWithin } from "../../support/paths.ts";
import { remember } from "../../support/records.ts";
import { isNative } from "../checker/load.ts";
import { PnpReader } from "../plug-n-play.ts";
import { withFacts } from "../program/error-facts.ts";
import { inspect } from "../program/inspect.ts";
import { type OpenProgram, type Program, WHOLE_PROGRAM } from "../program/program.ts";
import { classicCompiler } from "./classic.ts";
import { errorsOf } from "./history.ts";
import type { Compilation, CompileError, CompileFailure, CompileRequest } from "./messages.ts";
import { nativeCompiler } from "./native.ts";

const PROGRESS_INTERVAL = 1000;

const compilers = new Map<string, Promise<OpenProgram>>();
let view: OverlayReader;
let lastSent = 0;

async function answer(request: CompileRequest): Promise<Compilation | CompileFailure> {
  const { compiler, config, text, changes, loader } = request;
  lastSent = performance.now();
  let open: OpenProgram | undefined;
  try {
    view = loader ? new PnpReader(loader, changes) : new OverlayReader(changes);
    if (text !== undefined) view.write(config, text);
    const load = isNative(compiler.version) ? nativeCompiler : classicCompiler;
    open = await remember(compilers, compiler.folder, async () => load(compiler.folder, () => view, sendProgress));
    return compile(open(request), request);
  } catch (error) {
    const failure = errorMessage(error).split("\n")[0] ?? "";
    // A compiler that is there, and throws as it loads, has crashed.
    return { kind: !open && /^Cannot find module|no compiler API/.test(failure) ? "absent" : "crash", failure };
  }
}

function compile(program: Program, request: CompileRequest): Compilation {
  const { config, only, changes = [], typingsDir } = request;
  const [roots, { files }] = [program.roots.map((file) => resolve(file)), program];
  const isPackageFile = (file: string): boolean =>
    /[\\/]node_modules[\\/]/.test(file) ||
    (!!typingsDir && isWithin(typingsDir.toLowerCase(), resolve(file).toLowerCase()));
  let errors = program.earlyErrors;
  if (request.stopsAtSyntax && errors.some(({ syntax, file = "" }) => syntax && isPackageFile(file)))
    return { roots, files, errors, isCutShort: true };
  const check = (file: string, at: number, { length }: string[]): CompileError[] => {
    sendProgress(at, length);
    return program.errorsIn(file).map((error) => withFacts(program, error));
  };
  // A package's file may come back in another folder.
  const names = new Set(only?.map((file) => basename(file)));
  const sought = new Set([...(only ?? []), ...changes.flatMap(({ path }) => (names.has(basename(path)) ? path : []))]);
  try {
    // Going on past syntax errors shows what an old one would otherwise hide.
    const found = only
      ? [WHOLE_PROGRAM, ...files.filter((file) => sought.has(file))].flatMap(check)
      : errorsOf(config, program, check);
    // A missing global type is reported with whichever file needs it first.
    const distinct = new Map(found.map((it) => [`${it.file} ${it.start} ${it.code} ${it.message}`, it]));
    errors = [...errors, ...distinct.values()];
  } catch (crash) {
    if (!errors.some(({ syntax }) => syntax)) throw crash;
    errors.push({ code: 0, message: `The compiler crashed: ${errorMessage(crash)}` });
  }
  return { roots, files, errors, ...(request.inspect && inspect(program, errors, view, isPackageFile)) };
}

function sendProgress(checked = 0, total = 0): void {
  if (performance.now() - lastSent < PROGRESS_INTERVAL) return;
  lastSent = performance.now();
  process.send?.({ checked, total });
}

process.on("message", async (request: CompileRequest) => process.send?.(await answer(request)));
process.on("disconnect", () => process.exit());
