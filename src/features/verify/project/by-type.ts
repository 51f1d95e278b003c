// Members of values that are known only by their types: parameters, and the results of calls that reading can't follow.
import type { Symbol as TypeSymbol } from "typescript/sync";
import type { EntryRequest } from "../../../compiler/uses/entry-files.ts";
import { shapeOf } from "../../../compiler/uses/implementers.ts";
import type { Reference } from "../../../compiler/uses/references.ts";
import { INSTANCE } from "../../../compiler/uses/steps.ts";
import { importNameOf } from "../../../support/package-names.ts";
import { relativePosix } from "../../../support/paths.ts";
import { asString } from "../../../support/records.ts";
import type { Observation } from "../library/observation.ts";
import type { JudgeContext } from "./judge.ts";
import type { Use } from "./uses.ts";

export interface TypedSighting {
  /** The member as one of an instance of its type. */
  reference: Reference;
  request: EntryRequest;
  seen: Observation;
}

/** Looks for a member in the library that the value came from, or else in one that its type describes. */
export function observeByType(context: JudgeContext, use: Use, symbol: TypeSymbol): TypedSighting | undefined {
  const { typed, inspector, requestOf } = context;
  const [handle] = symbol.declarations;
  const declaration = handle?.resolve();
  const shape = declaration?.parent && shapeOf(declaration.parent);
  if (!handle || !shape?.members.includes(symbol.name) || !libraryDeclaring(context, symbol)) return undefined;
  const named = typed.librariesBehind(handle.path).flatMap((name) =>
    // Under pnpm, only the declarations' own folder leads to a library that the project doesn't list.
    [undefined, typed.fileName(handle.path)].map((from) => ({
      literal: use.name,
      specifier: name,
      name,
      syntax: "import" as const,
      module: undefined,
      from,
    })),
  );
  for (const source of use.reference ? [use.reference.source, ...named] : named) {
    const request = requestOf(source);
    const seen = typeof request === "object" && inspector.observeByShape(request, shape, symbol.name);
    if (seen)
      return { reference: { source, path: [shape.name ?? "object", INSTANCE, symbol.name], symbol }, request, seen };
  }
  return undefined;
}

/** The library whose types declare a symbol; undefined if the project's own files do. */
export function libraryDeclaring(
  { typed, report }: JudgeContext,
  { declarations: [first] }: TypeSymbol,
): string | undefined {
  const owner = first && typed.packageOf(first.path);
  const isOwn = !owner || [".", report.project].includes(relativePosix(report.root, owner.folder) || ".");
  return isOwn ? undefined : importNameOf(asString(owner.manifest.name) ?? "") || undefined;
}
