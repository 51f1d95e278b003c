// `dtspm/tpm`: TPM's API, served from today's packages.

import { basename, dirname, join, posix, resolve } from "node:path";
import { mainEntry, shapeOf } from "../../declarations/entries.ts";
import { DEFAULT_COMPILER } from "../../declarations/options.ts";
import { type Reference, rewriteReferences } from "../../declarations/scan.ts";
import { saveChanges } from "../../installer/apply/save-files.ts";
import { withState } from "../../installer/change-project.ts";
import type { TypingsIndex } from "../../project/index/index.ts";
import { candidatesOf } from "../../sources/external/collect.ts";
import { Changes } from "../../support/changes.ts";
import { DtspmError } from "../../support/errors.ts";
import type { CommonOptions } from "../../support/events.ts";
import { operate } from "../../support/operate.ts";
import { typesPackageOf } from "../../support/package-names.ts";
import { isWithin } from "../../support/paths.ts";
import { own } from "../../support/records.ts";
import type { Session } from "../../support/session.ts";
import { decodeText } from "../../support/text.ts";
import { writeReferenceFile } from "./backup.ts";
import { indexedName, LEGACY } from "./definition-names.ts";
import { todaysSource, webAddress } from "./locations.ts";
import { attempt } from "./modernizer.ts";
import { changeOldProject } from "./rc.ts";

export {
  type IndexDefinitionsOptions,
  type InstallDefinitionsOptions,
  indexDefinitions,
  installDefinitions,
} from "./tpm/install.ts";

/** A `Buffer`, in words that also compile without Node's types. */
type NodeBuffer = typeof globalThis extends { Buffer: { alloc(size: number): infer Bytes } } ? Bytes : Uint8Array;

/** To be read only through `findDefinitions` and `findPackageDefinitions`. */
export type IDefinitionIndex = TypingsIndex;

export type IDependenciesHash = Record<string, string>;

export interface IDefinitionVersion {
  name: string;
  aliases: string[];
  /** Where `downloadDefinitionToFolder` puts it: its place in DefinitelyTyped's old layout. */
  path: string;
  /** Today's main file in DefinitelyTyped. Downloads come from the registry instead. */
  url: string;
  commit: string;
  /** `latest`. Set it to a range of the `@types` package to download another. */
  version: string;
}

/** The index that ships with dtspm, with the project's layers. */
export function loadIndex(options: CommonOptions = {}): QPromise<IDefinitionIndex> {
  return asQ(options, (session) => withState(session, true, async ({ index }) => index));
}

/** The definition for a name or one of its aliases. A library that ships its own types has none. */
export function findDefinitions(index: IDefinitionIndex, wanted: string): IDefinitionVersion[] {
  const entry = index.entry(index.typingOfLibrary(wanted)) ?? index.entry(indexedName(wanted, index) ?? "");
  if (!entry || entry.stub) return [];
  const { name } = entry;
  const aliases = Object.entries({ ...LEGACY.renamed, ...index.aliases() })
    .flatMap(([alias, target]) => (target === name && !alias.includes("/") ? [alias] : []))
    .sort();
  const path = `${own(LEGACY.oldFolders, name) ?? name}/${name.split("/").at(-1)}.d.ts`;
  const url = webAddress(todaysSource(name), process.env, true);
  return [{ name, aliases, path, url, commit: "master", version: "latest" }];
}

export function findPackageDefinitions(
  index: IDefinitionIndex,
  dependencies: IDependenciesHash = {},
): IDefinitionVersion[] {
  // `punycode` in a list of dependencies is that library, and no reason to install Node's types.
  const found = Object.keys(dependencies).flatMap((wanted) =>
    findDefinitions(index, wanted).filter(({ name }) => name !== "node" || wanted === "node"),
  );
  return [...new Map(found.map((definition) => [definition.name, definition])).values()];
}

/** The main file. Today's typings may refer to more, which the download functions bring along. */
export function definitionContents(definition: IDefinitionVersion, options: CommonOptions = {}): QPromise<NodeBuffer> {
  return asQ(options, async (session) => {
    const { entry, files } = await fetchDeclarations(session, definition);
    return files.get(entry) as NodeBuffer;
  });
}

export function downloadDefinition(
  definition: IDefinitionVersion,
  filepath: string,
  options: CommonOptions = {},
): QPromise<void> {
  return asQ(options, async (session) => {
    const [changes, declarations] = [new Changes(), await fetchDeclarations(session, definition)];
    for (const [file, text] of laidOutAt(resolve(session.cwd, filepath), declarations)) changes.write(file, text);
    await saveChanges(session, changes);
  });
}

export function downloadDefinitionToFolder(
  definition: IDefinitionVersion,
  folder: string,
  options: CommonOptions = {},
): QPromise<void> {
  return asQ(options, async () => {
    const file = join(folder, definition.path);
    if (isWithin(folder, file)) return downloadDefinition(definition, file, options);
    throw new DtspmError("E_UNSAFE_PATH", `"${definition.path}" leads out of ${folder}.`, {
      hint: "Pass a definition as findDefinitions gave it.",
    });
  });
}

export function createReferenceFile(
  typeFilePaths: string[],
  indexFilePath: string,
  options: CommonOptions = {},
): QPromise<void> {
  return asQ(options, (session) => {
    const file = resolve(session.cwd, indexFilePath);
    const targets = new Set(typeFilePaths.map((path) => resolve(session.cwd, path)).filter((path) => path !== file));
    return writeReferenceFile(session, file, [...targets]);
  });
}

interface DownloadedDeclarations {
  entry: string;
  files: Map<string, Buffer>;
}

/** The declarations that `dtspm install` would choose for a name. */
function fetchDeclarations(
  session: Session,
  { name, version: range }: IDefinitionVersion,
): Promise<DownloadedDeclarations> {
  return changeOldProject(session, { dryRun: true }, async (context) => {
    const wanted = { name, spec: `npm:${typesPackageOf(name)}@${range}` };
    const { found } = await attempt(wanted, { ...context, facts: { ...context.facts, managed: new Map() } });
    const { manifest = {}, files = new Map() } = found ? await context.packages.contents(found) : {};
    const entry = mainEntry(shapeOf(manifest, files.keys()), DEFAULT_COMPILER);
    if (entry) return { entry, files };
    throw new DtspmError("E_NO_DECLARATIONS", `${typesPackageOf(name)} has no main declaration file.`, {
      hint: `\`dtspm install ${name}\` installs all of its files.`,
    });
  });
}

/** The entry at `file`, and what it refers to in a folder beside it, by absolute path. */
function laidOutAt(file: string, { entry, files }: DownloadedDeclarations): Map<string, string> {
  const name = basename(file);
  const placeOf = (path: string): string =>
    path === entry ? name : `${name.replace(/(?:\.d)?\.ts$/, "")}.parts/${path}`;
  const queue = new Set([entry]);
  const laidOut = new Map<string, string>();
  for (const path of queue) {
    const moved = ({ kind, specifier }: Reference): string | undefined => {
      if (kind !== "path" && !/^\.\.?(?:\/|$)/.test(specifier)) return undefined;
      const meant = posix.join(posix.dirname(path), specifier);
      const target = candidatesOf(meant, kind, /(?:^|\/)\.{0,2}$/.test(specifier)).find((other) => files.has(other));
      if (!target) return undefined;
      queue.add(target);
      const relative = posix.relative(`/${posix.dirname(placeOf(path))}`, `/${placeOf(target)}`);
      return `${relative.startsWith("../") ? "" : "./"}${kind === "path" ? relative : relative.replace(/\.d\.([cm]?)ts$/, ".$1js")}`;
    };
    const { text } = decodeText(files.get(path) as Buffer);
    laidOut.set(join(dirname(file), placeOf(path)), rewriteReferences(text, moved));
  }
  return laidOut;
}

/** A promise with the methods of Q's that TPM's callers used. */
export class QPromise<T> extends Promise<T> {
  fail<R>(onRejected: (error: unknown) => R | PromiseLike<R>): QPromise<T | R> {
    return this.catch(onRejected) as QPromise<T | R>;
  }

  fin(onSettled: () => unknown): QPromise<T> {
    return this.finally(onSettled) as QPromise<T>;
  }

  /** Ends the chain: a failure that is left over is an unhandled rejection. */
  done(onFulfilled?: (value: T) => unknown, onRejected?: (error: unknown) => unknown): void {
    void this.then(onFulfilled, onRejected);
  }
}

function asQ<T>(options: CommonOptions, work: (session: Session) => Promise<T>): QPromise<T> {
  return new QPromise<T>((resolve) => resolve(operate(options, work)));
}
