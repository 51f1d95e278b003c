// `dtspm/tpm`: TPM's API, served from today's packages.

import { join, resolve } from "node:path";
import { saveChanges } from "../../installer/apply/save-files.ts";
import { withState } from "../../installer/change-project.ts";
import type { TypingsIndex } from "../../project/index/index.ts";
import { Changes } from "../../support/changes.ts";
import { DtspmError } from "../../support/errors.ts";
import type { CommonOptions } from "../../support/events.ts";
import { operate } from "../../support/operate.ts";
import { isWithin } from "../../support/paths.ts";
import { own } from "../../support/records.ts";
import { candidateNames, LEGACY, parseDefinition } from "./definition-names.ts";
import { fetchDeclarations, laidOutAt } from "./tpm/download.ts";
import { asQ, type QPromise } from "./tpm/q-promise.ts";
import { writeReferenceFile } from "./tpm/reference-file.ts";
import { todaysSource, webAddress } from "./web-address.ts";

export { type IndexDefinitionsOptions, indexDefinitions } from "./tpm/index-file.ts";
export { type InstallDefinitionsOptions, installDefinitions } from "./tpm/install.ts";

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
  return asQ(() => operate(options, (session) => withState(session, true, async ({ index }) => index)));
}

/** The definition for a name or one of its aliases. A library that ships its own types has none. */
export function findDefinitions(index: IDefinitionIndex, wanted: string): IDefinitionVersion[] {
  const names = [
    index.typingOfLibrary(wanted),
    ...candidateNames(
      parseDefinition(wanted, () => true),
      index,
    ),
  ];
  const entry = names.map((name) => index.entry(name)).find(Boolean);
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
  return asQ(async () => {
    const { entry, files } = await fetchDeclarations(definition.name, definition.version, options);
    return files.get(entry) as NodeBuffer;
  });
}

export function downloadDefinition(
  definition: IDefinitionVersion,
  filepath: string,
  options: CommonOptions = {},
): QPromise<void> {
  return asQ(() =>
    operate(options, async (session) => {
      const declarations = await fetchDeclarations(definition.name, definition.version, options);
      const changes = new Changes();
      for (const [file, text] of laidOutAt(resolve(session.cwd, filepath), declarations)) changes.write(file, text);
      await saveChanges(session, changes);
    }),
  );
}

export function downloadDefinitionToFolder(
  definition: IDefinitionVersion,
  folder: string,
  options: CommonOptions = {},
): QPromise<void> {
  return asQ(async () => {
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
  return asQ(() =>
    operate(options, (session) => {
      const file = resolve(session.cwd, indexFilePath);
      const targets = new Set(typeFilePaths.map((path) => resolve(session.cwd, path)));
      targets.delete(file);
      return writeReferenceFile(session, file, [...targets]);
    }),
  );
}
