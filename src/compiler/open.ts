// Loads a `typescript` package from any folder. Type tests and the compile service both start here.
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import { pathToFileURL } from "node:url";
import { compileFunction } from "node:vm";
import type * as Ast from "typescript/ast";
import type * as Sync from "typescript/sync";
import type * as Ts from "typescript-5.9";
import { parseManifest } from "../declarations/entries.ts";
import { exportsTable } from "../declarations/exports.ts";
import { DtspmError, errorMessage } from "../support/errors.ts";

/** The modules of a native compiler. Their enums may differ from those that dtspm was built with. */
export interface NativeModules {
  sync: typeof Sync;
  ast: typeof Ast;
}

interface ClassicChanges {
  /** Stands in for Node's `fs` module. */
  fileSystem?: object;
  /** Edits the compiler's source before it runs. */
  patch?(source: string): string;
}

/** A compiler that is written in JavaScript: 1.5 to 6.0. It stays out of Node's module cache. */
export function loadClassic(folder: string, { fileSystem, patch }: ClassicChanges): typeof Ts {
  const file = createRequire(join(folder, "package.json")).resolve(folder);
  const require = createRequire(file);
  const source = readFileSync(file, "utf8");
  const module = { exports: {} };
  const parameters = ["module", "exports", "require", "__filename", "__dirname"];
  const requireOwn = (name: string): unknown =>
    fileSystem && /^(?:node:)?fs$/.test(name) ? fileSystem : require(name);
  const run = compileFunction(patch ? patch(source) : source, parameters, { filename: file });
  run.call(module.exports, module, module.exports, requireOwn, file, dirname(file));
  if (!("createProgram" in module.exports)) throw new Error("its package has no compiler API");
  return module.exports as typeof Ts;
}

/** A native compiler: 7.0, whose API is under `unstable/`, and later. */
export async function loadNative(folder: string): Promise<NativeModules & { fs: typeof import("typescript/fs") }> {
  const manifestFile = join(folder, "package.json");
  const manifest = parseManifest(readFileSync(manifestFile));
  // The package's own name resolves from inside it, whatever alias it was installed under.
  const prefix = `${manifest.name}/${"./sync" in (exportsTable(manifest) ?? {}) ? "" : "unstable/"}`;
  const load = (entry: string) => import(pathToFileURL(createRequire(manifestFile).resolve(prefix + entry)).href);
  return { sync: await load("sync"), ast: await load("ast"), fs: await load("fs") };
}

/** Starts a native compiler's process, dtspm's own or a project's. Its executable is an optional dependency. */
export function startNative(API: typeof Sync.API, options: ConstructorParameters<typeof Sync.API>[0]): Sync.API {
  try {
    return new API(options);
  } catch (cause) {
    throw new DtspmError("E_COMPILER_START", `The compiler's executable can't be run. ${errorMessage(cause)}`, {
      hint: "Install dtspm again, with its optional dependencies.",
      cause,
    });
  }
}
