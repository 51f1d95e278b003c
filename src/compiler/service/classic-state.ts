// What each file of a classic compiler's program depends on. Releases keep that in different places.
import { dirname, resolve } from "node:path";
import type * as Ts from "typescript-5.9";
import { oncePerObject, remember } from "../../support/records.ts";
import { digestOf, type ProgramState } from "./history.ts";

type Target = { resolvedFileName?: string };
/** Later releases wrap the target with the look-ups that failed. */
type Resolution = Target & { resolvedModule?: Target; resolvedTypeReferenceDirective?: Target };
type Visit = (resolution: Resolution | undefined, name: string, mode: unknown, path: string) => void;

export interface InternalFile extends Ts.SourceFile {
  path?: string;
  /** Until 5.2. Plain objects before 2.2. */
  resolvedModules?: { forEach?(visit: Visit): void };
  resolvedTypeReferenceDirectiveNames?: { forEach?(visit: Visit): void };
  externalModuleIndicator?: unknown;
  moduleAugmentations?: unknown[];
  /** Set on the second copy of one release of a package, which the compiler doesn't read. */
  redirectInfo?: { redirectTarget: Ts.SourceFile };
}

interface InternalProgram extends Ts.Program {
  /** From 5.3. */
  forEachResolvedModule?(visit: Visit): void;
  forEachResolvedTypeReferenceDirective?(visit: Visit): void;
}

// In JavaScript, `module.exports` marks a module, and is only found once the file is bound.
const MODULE_SIGN = /\b(?:require\(|exports\b)/;
const textDigest = oncePerObject(({ text }: Ts.SourceFile) => digestOf(text));

export function stateOf(program: InternalProgram, version: string): ProgramState {
  // Early releases tell too little, so any file may depend on any other.
  const isOpaque = Number.parseInt(version, 10) < 3;
  const targets = new Map<string | undefined, (string | undefined)[]>();
  const visit: Visit = (found, _name, _mode, path) => {
    const target = found?.resolvedModule ?? found?.resolvedTypeReferenceDirective ?? found;
    remember(targets, path, () => []).push(target?.resolvedFileName);
  };
  program.forEachResolvedModule?.(visit);
  program.forEachResolvedTypeReferenceDirective?.(visit);

  return new Map(
    program.getSourceFiles().map((file: InternalFile) => {
      const tables = [file.resolvedModules, file.resolvedTypeReferenceDirectiveNames];
      for (const table of tables)
        table?.forEach?.((found, name) => void visit(found, name, undefined, file.path ?? ""));
      const named = [
        ...(targets.get(file.path) ?? []),
        ...file.referencedFiles.map(({ fileName }) => resolve(dirname(file.fileName), fileName)),
        file.redirectInfo?.redirectTarget.fileName,
      ];
      const dependencies = named.flatMap((name) => (name && program.getSourceFile(name)?.fileName) || []);
      const isModule = file.externalModuleIndicator || (/\.c?jsx?$/.test(file.fileName) && MODULE_SIGN.test(file.text));
      const isGlobal =
        isOpaque ||
        (!isModule && !file.fileName.endsWith(".json")) ||
        Boolean(file.moduleAugmentations?.length) ||
        /\bexport\s+as\s+namespace\b/.test(file.text);
      const digest = digestOf(JSON.stringify([textDigest(file), file.impliedNodeFormat, named, dependencies]));
      return [file.fileName, { digest, dependencies, isGlobal }];
    }),
  );
}
