// Imports, and entries of `types`, for which the compiler finds no declarations.
import { isBuiltin } from "node:module";
import { dirname } from "node:path";
import { COMPONENT } from "../../../compiler/program/source-files.ts";
import { hiddenEntry } from "../../../declarations/hidden.ts";
import { defaultResolution } from "../../../declarations/options.ts";
import { ModuleResolver } from "../../../declarations/resolver.ts";
import type { InstalledPackage } from "../../../project/installed.ts";
import { allInOrder } from "../../../support/async.ts";
import { importNameOf, packageOfSpecifier, typesPackageOf, unmangle } from "../../../support/package-names.ts";
import { isDeclarationFile } from "../../../support/paths.ts";
import { plural } from "../../../support/text.ts";
import { fitsPattern } from "../../../support/wildcard.ts";
import { isTyping, labelOf } from "../../rehearsal/package-graph.ts";
import { type CheckedProgram, type InspectedError, typesList } from "../checked-program.ts";
import type { CheckedProject } from "../checked-project.ts";
import { type Diagnosis, groupBy } from "../finding.ts";
import { dtspmCommand } from "../remedies.ts";
import type { Place } from "../results.ts";
import { awaitsInstall, isAsset, withoutTypes } from "../rules/untyped.ts";
import { about, type Blamer, blamed, hiddenCost, leaveOut } from "./blamed.ts";
import { isImplicitAny, isUnresolvedModule, quotedIn, unknownName } from "./errors.ts";

interface UntypedImport {
  /** Missing for an entry of `types`. */
  file?: string;
  line?: number;
  specifier: string;
  /** Missing where the config lets an import be `any`. */
  error?: InspectedError;
}

type Explanation = Omit<Diagnosis, keyof Place | "code" | "name">;

const NOT_A_MODULE = 2306;
const NO_TYPES_ENTRY = 2688;
const NO_JSX_TYPES = 7026;
const NODE_GLOBALS = ["process", "Buffer", "NodeJS", "require", "module", "global", "__dirname", "__filename"];
const TEST_HELPER = /^(?:expect|(?:before|after)(?:Each|All)?)$/;

export const blameUntyped: Blamer = async (program, open) => {
  const reported = open.flatMap((error): UntypedImport[] => {
    const specifier = missingModule(program, error);
    return specifier ? [{ file: error.file, line: error.line, specifier, error }] : [];
  });
  const silent = program.imports
    .filter(({ declared, isBare }) => declared.length === 0 && !isBare)
    .map(({ file, start, specifier }) => ({ file, specifier, line: program.lineOf({ file, start }) }))
    .filter(
      (it) => isChecked(program, it) && !program.errors.some(({ file, line }) => file === it.file && line === it.line),
    );
  // A root's config may compile several members, and each needs the types for itself.
  const byMember = groupBy<UntypedImport, CheckedProject>([...reported, ...silent], ({ file }) =>
    program.subject.ownerOfSource(file),
  );
  const byLibrary = [...byMember.values()].flatMap((uses) => [...groupBy(uses, (use) => libraryOf(program, use))]);
  for (const [name, uses] of byLibrary) {
    const follows = (error: InspectedError): boolean =>
      error.code === NO_JSX_TYPES
        ? name === "react"
        : isImplicitAny(error) && packageOfSpecifier(error.facts.calleeFrom ?? "") === name;
    uses[0].error?.effects.push(...open.filter(follows));
  }
  return (await allInOrder(byLibrary.map(([name, uses]) => judge(program, name, uses)))).flat();
};

function missingModule(program: CheckedProgram, error: InspectedError): string | undefined {
  if (isUnresolvedModule(error))
    return error.code === NO_TYPES_ENTRY
      ? quotedIn(error)
      : (error.facts.specifier ?? (error.code === NOT_A_MODULE ? error.facts.name : quotedIn(error)));
  const name = unknownName(error);
  if (name && error.facts.specifier === name) return name;
  return name && typingWithGlobal(program, name);
}

/** The library whose typing would declare a global, if that typing isn't installed. */
function typingWithGlobal({ subject }: CheckedProgram, global: string): string | undefined {
  const { index, graph } = subject.context;
  const declares = (library: string): boolean => {
    const globals = index.globalsOf(library) ?? [];
    return globals.includes(global) || (globals.includes("describe") && TEST_HELPER.test(global));
  };
  const name = NODE_GLOBALS.includes(global) ? "node" : subject.facts.libraries.map((it) => it.name).find(declares);
  return name && !graph.find(subject.project.dir, typesPackageOf(name)) ? name : undefined;
}

/** Whether the compiler looks for errors on this line at all. */
function isChecked(program: CheckedProgram, { file, line }: { file: string; line: number }): boolean {
  const lines = program.text(file).split("\n");
  const switched = /^\s*\/\/\s*@ts-(no)?check\b/m.exec(lines.slice(0, 40).join("\n"));
  const statement = lines.slice(0, line).findLastIndex((text) => /\b(?:import|export|require)\b/.test(text));
  const isExcused = [line - 2, statement - 1].some((at) => /@ts-(?:ignore|expect-error)/.test(lines[at] ?? ""));
  if (isExcused || switched?.[1] || isDeclarationFile(file) || COMPONENT.test(file)) return false;
  return /tsx?$/.test(file) || switched !== null || program.config.value("checkJs") === true;
}

/** The library that an import is of, unless it is of a file, an alias, or a member of the workspace. */
function libraryOf(program: CheckedProgram, { file, specifier, error }: UntypedImport): string | undefined {
  const { graph, index, inventory } = program.subject.context;
  const subject = program.subject.ownerOfSource(file);
  const from = file ? dirname(file) : program.config.dir;
  const written = packageOfSpecifier(specifier);
  if (isBuiltin(specifier) && !subject.library(written ?? ""))
    return program.copiesOf("@types/node").length > 0 ? undefined : "node";
  if (!written || isAsset(specifier.slice(written.length))) return undefined;
  const isEntry = error?.code === NO_TYPES_ENTRY;
  const name = isEntry ? unmangle(importNameOf(written)) : written;
  if (inventory.workspace.projects.some((project) => project.name === name)) return undefined;
  if (isEntry || name === "node") return name;
  const installed = graph.find(from, name);
  // A linked package may not be built yet.
  if (installed)
    return installed.folder.includes("node_modules") && installed !== program.ownerOf(file) ? name : undefined;
  const isAlias = [...program.config.paths().keys()].some((alias) => alias !== "*" && fitsPattern(alias, specifier));
  // Declarations that name an optional peer need only its types.
  const isForTypes = program.ownerOf(file) && !error?.hidden && index.entry(name)?.stub === false;
  return !isAlias && (subject.library(name) || index.hasNoLibrary(name) || isForTypes) ? name : undefined;
}

async function judge(
  program: CheckedProgram,
  name: string,
  all: [UntypedImport, ...UntypedImport[]],
): Promise<Diagnosis[]> {
  const uses = all.toSorted((a, b) => Number(!!program.ownerOf(a.file)) - Number(!!program.ownerOf(b.file)));
  const [first = all[0]] = uses;
  const subject = program.subject.ownerOfSource(first.file);
  const { graph } = subject.context;
  const from = first.file ? dirname(first.file) : program.config.dir;
  // Jest ships types for its API, and its globals are still @types/jest's.
  const isForGlobals = name === "node" || uses.every(({ error }) => error && unknownName(error));
  const library = isForGlobals ? undefined : graph.find(from, name);
  const entry = first.file && !isForGlobals ? program.resolver.module(name, first.file) : undefined;
  const types = entry?.typed
    ? (graph.ownerOf(entry.file) ?? library)
    : isForGlobals
      ? graph.find(from, typesPackageOf(name))
      : graph.typesOf(from, name);
  const errors = uses.flatMap(({ error }) => error ?? []);
  if (types && !entry?.typed && !types.shipsTypes) return [emptyTyping(program, types, errors)];
  if (subject.isIgnored(name)) return [];
  const report = (explanation: Explanation | undefined): Diagnosis[] => {
    if (!explanation) return [];
    const { evidence, place } = origin(program, name, first, uses);
    const mayGainTypes = !explanation.command?.startsWith("dtspm ") && library;
    const suspects = [types ?? (mayGainTypes || []), program.ownerOf(first.file) ?? []].flat();
    const facts = [evidence, ...hiddenCost(program, errors), ...(explanation.evidence ?? [])];
    const cause = types ? undefined : explanation.message;
    // A new typing of globals may need an entry in `types` too, so its errors needn't go at once.
    const search = isForGlobals && { suspects: undefined };
    return [
      {
        code: "untyped",
        name,
        ...place,
        ...blamed(errors, suspects),
        ...search,
        ...explanation,
        evidence: facts,
        cause,
      },
    ];
  };
  if (!entry?.typed && awaitsInstall(subject, name))
    return errors.length > 0 ? report(notInstalledYet(subject, name)) : [];
  if (types) return report(outOfReach(program, first, types));
  const message = `Whether ${name}, which is not installed, ships types.`;
  return subject.judge({ code: "untyped", name, message }, async () =>
    report(
      await withoutTypes(subject, name, library, { isForGlobals, isForDeclarations: !!program.ownerOf(first.file) }),
    ),
  );
}

function notInstalledYet({ state, context }: CheckedProject, name: string): Explanation {
  const remedy = state.locations.has(name)
    ? { hint: `Have the config lead to ${context.inventory.placement.path}/, or set "wiring" to "paths".` }
    : { command: context.packageManager.install };
  const message = `The project asks for the types of ${name}, but the compiler doesn't get them.`;
  return { message, ...remedy, suspects: undefined, awaitsInstall: true };
}

/** Before TypeScript 6 every folder in `node_modules/@types` loads, and one without declarations stops the compiler. */
function emptyTyping(program: CheckedProgram, found: InstalledPackage, errors: InspectedError[]): Diagnosis {
  return {
    code: "stub",
    ...about(program, found, []),
    message: `${labelOf(found)} is a stub with no declarations.`,
    ...blamed(errors, [found]),
    ...leaveOut(program, found),
  };
}

function origin(
  program: CheckedProgram,
  name: string,
  { file, line, specifier, error }: UntypedImport,
  uses: UntypedImport[],
): { evidence: string; place: Place } {
  if (!file || file.endsWith(".json")) {
    const place = program.subject.placeOfOption(program.config, "types");
    const evidence = typesList(program.config) ? `The "types" list of ${place.file} names` : "A type root has a folder";
    return { evidence: `${evidence} "${specifier}".`, place };
  }
  const subject = program.subject.ownerOfSource(file);
  const owner = program.ownerOf(file);
  const place = subject.place(file, line);
  const action =
    error && unknownName(error) && !error.facts.specifier
      ? `uses ${unknownName(error)}`
      : `${error?.code === NO_TYPES_ENTRY ? "references" : "imports"} "${error?.facts.specifier ?? specifier}"`;
  if (owner) return { evidence: `${labelOf(owner)} ${action}.`, place: subject.placeOf(name) };
  const others = new Set(uses.map((use) => use.file)).size - 1;
  const rest = others > 0 ? `, and ${plural(others, "other file needs", "other files need")} it too` : "";
  return { evidence: `${place.file} ${action}${rest}.`, place };
}

/** The library has declarations, and this import doesn't reach them. */
function outOfReach(program: CheckedProgram, use: UntypedImport, types: InstalledPackage): Explanation | undefined {
  const { subject, resolver, config, target } = program;
  const { specifier, file, error } = use;
  if (!file || error?.code === NO_TYPES_ENTRY) {
    const hint = config.value("typeRoots")
      ? 'Check "typeRoots", or take the name out.'
      : "Correct the name, or take it out.";
    return { message: `The compiler finds no types named "${specifier}".`, hint };
  }
  if (error && unknownName(error)) return undefined;
  const hidden = hiddenEntry(types, resolver.options, `.${specifier.slice(packageOfSpecifier(specifier)?.length)}`);
  if (hidden) {
    return {
      message: `${labelOf(types)} has declarations, but its "exports" hides them.`,
      evidence: [`They are in ${subject.place(types.folder).file}/${hidden}.`],
      ...(subject.context.usesDtspm
        ? { command: dtspmCommand(subject, "install"), repair: { kind: "install" } }
        : { hint: `Map "${specifier}" to that file under "paths", or upgrade the library.` }),
    };
  }
  const resolved = resolver.module(specifier, file);
  const modern = new ModuleResolver(subject.context.session.files, defaultResolution(target.compiler.version));
  if (resolver.options.isClassic && !resolved?.typed && modern.module(specifier, file)?.typed) {
    const setting = config.value("moduleResolution")
      ? 'sets "moduleResolution" to'
      : 'has no "moduleResolution", and with its "module" and "target" that means';
    return {
      message: `The compiler doesn't look in node_modules for the types of "${specifier}".`,
      evidence: [`${target.label} ${setting} classic.`],
      hint: 'Set "moduleResolution" to "node", or with TypeScript 5 to "bundler".',
    };
  }
  if (!resolved?.typed && !resolver.options.usesExports && modern.module(specifier, file)?.typed) {
    return {
      message: `Only "exports" leads to the types of "${specifier}", and this config ignores it.`,
      evidence: [`${target.label} resolves modules as ${resolver.options.kind}.`],
      hint: 'Set "moduleResolution" to "bundler" or "nodenext".',
    };
  }
  // A subpath that leads nowhere is a slip in the source.
  if (!resolved || (resolved.typed && !error)) return undefined;
  return {
    message: `${labelOf(types)} has no types for "${specifier}".`,
    evidence: [`The import reaches ${subject.place(resolved.file).file}.`],
    isAdvice: !error,
    hint: isTyping(types)
      ? `Upgrade ${labelOf(types)}, or import an entry point that has types.`
      : `Import an entry point that has types, or add \`declare module "${specifier}";\` to a .d.ts file.`,
  };
}
