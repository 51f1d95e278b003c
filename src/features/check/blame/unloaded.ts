// Declarations that are installed, and that the project doesn't load or can't name.
// From TypeScript 6 on no globals load by default, and a `types` list has always loaded only what it names.
import { isBuiltin } from "node:module";
import { mainEntry } from "../../../declarations/entries.ts";
import { exportsTable } from "../../../declarations/exports.ts";
import { referencedTexts } from "../../../declarations/globals.ts";
import { scanForGlobals } from "../../../declarations/scan.ts";
import type { InstalledPackage } from "../../../project/installed.ts";
import { importNameOf, isTypesPackage, mangle, typesPackageOf, unmangle } from "../../../support/package-names.ts";
import { oncePerObject, remember } from "../../../support/records.ts";
import { lineOf } from "../../../support/versions.ts";
import { isTyping, labelOf, nameOf, needsOf } from "../../rehearsal/package-graph.ts";
import { type CheckedProgram, type InspectedError, typesList } from "../checked-program.ts";
import { type Diagnosis, FIX, groupBy } from "../finding.ts";
import { listVersion } from "../remedies.ts";
import { about, type Blamer, blamed, globalsInUse, hiddenCost } from "./blamed.ts";
import {
  declaresGlobal,
  declaresMember,
  declaresModule,
  isUnresolvedModule,
  quotedIn,
  unknownMember,
  unknownName,
} from "./errors.ts";

/** Declarations that an entry of `types` would load. */
interface Entry {
  /** As `types` would name it. */
  name: string;
  from: InstalledPackage;
  texts: string[];
}

/** The subpaths under which libraries keep their globals: `vitest/globals`, `vite/client`. */
const GLOBALS_SUBPATH = /^(?:\.\/)?(globals?|client|env|import-?meta)(?:\.d\.ts)?$/i;

export const blameUnloaded: Blamer = (program, open) => {
  const providers = new Map<string, Entry | undefined>();
  // A package may list a typing of globals without a reference to it, and count on its lying in node_modules/@types.
  const entryOf = oncePerObject((from: InstalledPackage) => typingEntry(program, importNameOf(nameOf(from)), from));
  const listedBy = ({ folder, manifest }: InstalledPackage): Entry[] =>
    needsOf(folder, manifest)
      .flatMap(({ name }) => (isTypesPackage(name) && program.subject.context.graph.find(folder, name)) || [])
      .flatMap(entryOf);
  const groups = groupBy(open, (error) => {
    const test = testFor(error);
    const owner = program.ownerOf(error.file);
    const find = (): Entry | undefined =>
      [...unloadedEntries(program), ...(owner ? listedBy(owner) : [])].find(({ texts }) => test && texts.some(test));
    return test && remember(providers, `${owner?.folder} ${error.message}`, find);
  });
  return [...groups].map(([entry, errors]) => unloaded(program, entry, errors));
};

/** Tells whether some declarations have what an error misses. */
function testFor(error: InspectedError): ((text: string) => boolean) | undefined {
  const [name, member] = [unknownName(error), unknownMember(error)];
  const module = isUnresolvedModule(error) || (name && isBuiltin(name)) ? quotedIn(error) : undefined;
  if (module || name)
    return (text) => (!!module && declaresModule(text, module)) || (!!name && declaresGlobal(text, name));
  // Only a global interface, such as ImportMeta, takes members from a file that nothing imports.
  const holders = [...error.facts.holder, ...error.facts.inherited].map((it) => it.name).filter(Boolean);
  if (!member || holders.length === 0) return undefined;
  return (text) => holders.some((it) => declaresMember(text, it, member) && scanForGlobals(text).affectsGlobals);
}

/** The typings that the project asks for come first. */
const unloadedEntries = oncePerObject((program: CheckedProgram): Entry[] => {
  const { typings, facts, project, context } = program.subject;
  const present = ["node", ...facts.libraries.map(({ name }) => name)].map((name) => ({
    name,
    contents: context.graph.find(project.dir, typesPackageOf(name)),
  }));
  const fromTypings = [...typings, ...present].flatMap(({ name, contents }) => typingEntry(program, name, contents));
  const fromLibraries = facts.libraries.flatMap(({ name, installed: from }) => {
    if (!from?.shipsTypes) return [];
    const inFolder = context.session.files.list(from.folder).map((entry) => entry.name);
    const subpaths = [...Object.keys(exportsTable(from.manifest) ?? {}), ...inFolder];
    const entries = subpaths.flatMap((path) => GLOBALS_SUBPATH.exec(path)?.[1] ?? []).map((it) => `${name}/${it}`);
    return [...new Set([name, ...entries])].flatMap((entry): Entry[] => {
      const { file, typed } = program.resolver.types(entry, program.config.file) ?? {};
      if (!file || !typed || program.files.has(file) || !isSwitchedOn(program, entry)) return [];
      return [{ name: entry, from, texts: referencedTexts(file.replaceAll("\\", "/"), (path) => program.text(path)) }];
    });
  });
  return [...fromTypings, ...fromLibraries];
});

function typingEntry(program: CheckedProgram, name: string, from: InstalledPackage | undefined): Entry[] {
  if (!from || program.copiesOf(nameOf(from)).length > 0) return [];
  const texts = referencedTexts(mainEntry(from, program.target.compiler.version), from.read);
  return [{ name: mangle(name), from, texts }];
}

/** Vitest's globals exist only where its settings say so. Elsewhere, the missing name is a missing import. */
function isSwitchedOn({ subject }: CheckedProgram, entry: string): boolean {
  if (entry !== "vitest/globals") return true;
  const settings = [JSON.stringify(subject.project.packageJson), ...subject.sources.map(({ text }) => text)];
  return settings.some((text) => /\bglobals\W+true|--globals/.test(text));
}

function unloaded(program: CheckedProgram, { name, from }: Entry, errors: InspectedError[]): Diagnosis {
  const { subject, config, target } = program;
  const list = typesList(config);
  const place = subject.placeOfOption(config, "types");
  const keep = list ?? globalsInUse(program);
  const hasRival = keep.some((other) => subject.context.index.globalsCollide(name, other));
  const canRepeat = config.definer("types") === config || !keep.some((entry) => entry.startsWith("."));
  const why = list
    ? `Its "types" list leaves ${name} out.`
    : `TypeScript ${lineOf(target.compiler.version)} loads them only if "types" names them.`;
  const message = `${place.file} doesn't load the globals of ${name.includes("/") ? name : nameOf(from)}.`;
  const cause = config.definer("types")?.file ?? "the compiler's default";
  const { version } = from;
  // pnpm shows a project only what it lists. Whether `types` needs an entry too shows once it does.
  if (version && isTyping(from) && !subject.typingIn(from) && !subject.context.graph.find(config.dir, nameOf(from))) {
    return {
      code: "globals-not-loaded",
      ...about(program, from, hiddenCost(program, errors)),
      message,
      cause,
      errors,
      ...listVersion(subject, subject.project, nameOf(from), { version, range: `^${version}` }),
      ...(list && { hint: `Then add "${name}" to compilerOptions.types.` }),
    };
  }
  return {
    code: "globals-not-loaded",
    name: subject.typingIn(from)?.name ?? name,
    message,
    cause,
    evidence: [why, ...hiddenCost(program, errors)],
    ...place,
    ...blamed(errors),
    awaitsInstall: subject.isWired(unmangle(name)),
    hint: `Add "${name}" to compilerOptions.types in ${place.file}.`,
    ...(canRepeat && !hasRival && { command: FIX, repair: { kind: "types", file: config.file, add: [name], keep } }),
  };
}

const NOT_PORTABLE = [2742, 2883];
const PACKAGE_IN_PATH = /'[^']*node_modules\/((?:@[^/']+\/)?[^/']+)[^']*'/;

/** To emit declarations, the compiler must name each inferred type by a package that the project itself can import. */
export const blameUnlisted: Blamer = (program, open) => {
  const { subject } = program;
  const groups = groupBy(open, ({ code, message }) =>
    NOT_PORTABLE.includes(code) ? program.copiesOf(PACKAGE_IN_PATH.exec(message)?.[1] ?? "")[0] : undefined,
  );
  return [...groups].flatMap(([found, errors]): Diagnosis[] => {
    const { version } = found;
    // Where the project has it already, the type comes from a second copy or is not exported.
    if (!version || subject.context.graph.find(subject.project.dir, nameOf(found))) return [];
    return [
      {
        code: "unlisted-types",
        ...about(program, found, []),
        message: `The project's declarations need types of ${labelOf(found)}, which it can't import.`,
        errors,
        ...listVersion(subject, subject.project, nameOf(found), { version, range: `^${version}` }),
        hint: "A type annotation on each of those exports does too.",
      },
    ];
  });
};
