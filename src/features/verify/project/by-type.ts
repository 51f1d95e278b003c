// Members of values that are known only by their types: parameters, and the results of calls that reading can't follow.
import { join } from "node:path";
import * as ts from "typescript/ast";
import { SymbolFlags, type Symbol as TypeSymbol } from "typescript/sync";
import { hasModuleSyntax } from "../../../compiler/javascript/modules.ts";
import { isAccess } from "../../../compiler/javascript/syntax.ts";
import type { EntryRequest } from "../../../compiler/uses/entry-files.ts";
import { shapeOf } from "../../../compiler/uses/implementers.ts";
import { TEST_FILE } from "../../../compiler/uses/loading.ts";
import type { Reference } from "../../../compiler/uses/references.ts";
import { INSTANCE } from "../../../compiler/uses/steps.ts";
import { importNameOf } from "../../../support/package-names.ts";
import { relativePosix } from "../../../support/paths.ts";
import { asString } from "../../../support/records.ts";
import type { Observation } from "../library/observation.ts";
import type { JudgeContext } from "./context.ts";
import { isGuarded } from "./guards.ts";
import { isOfNode } from "./imports.ts";
import type { Use } from "./uses.ts";

interface TypedSighting {
  /** The member as one of an instance of its type. */
  reference: Reference;
  request: EntryRequest;
  seen: Observation;
}

/** Reports an assignment to a member that has only a getter. */
export function judgeWrite(context: JudgeContext, use: Use): void {
  const { typed, tracer, report, requestOf, inspector } = context;
  const { node, name, reference, symbol } = use;
  const source = node.getSourceFile();
  const isStrict =
    !/\.c?js$/.test(source.fileName) || hasModuleSyntax(source) || /^\s*["']use strict["']/m.test(source.text);
  const isPlain = ts.isBinaryExpression(node.parent) && node.parent.operatorToken.kind === ts.SyntaxKind.EqualsToken;
  if (!symbol || !isAccess(node) || !isPlain || !isStrict || typed.isOfPlatform(symbol)) return;
  // What the project makes itself, and anything in a test, may be a mock that was cast to the library's type.
  const isReal =
    reference || (context.writes.isHandedIn(node) && !TEST_FILE.test(`/${report.cite({ file: source.fileName })}`));
  if (!isReal || context.writes.defines(symbol.name) || isGuarded(node, symbol.name, tracer)) return;
  const request = reference && !isOfNode(reference.source) && requestOf(reference.source);
  const direct = reference &&
    typeof request === "object" && { reference, request, seen: inspector.observe(request, reference.path) };
  const found = direct && direct.seen.state !== "undecided" ? direct : observeByType(context, use, symbol);
  if (found?.seen.state !== "present" || !found.seen.isReadOnly) return;
  report.judged++;
  report.add(context.explain.readOnly(found.reference, found.request, found.seen, node.expression.getText()), name);
}

/** Says whether the use could be judged. Only a method is reported: a field may be there for some values alone. */
export function judgeByType(context: JudgeContext, use: Use): boolean {
  const { typed, tracer, report } = context;
  const { node, name, symbol } = use;
  const found = symbol && observeByType(context, use, symbol);
  if (!found) return false;
  const { reference, request, seen } = found;
  if (seen.state === "absent") {
    const isOfOther =
      typed.isFromPlugin(symbol, join(request.library.folder, "package.json")) ||
      context.writes.mayImplement(symbol.name);
    if (!(symbol.flags & SymbolFlags.Method) || isOfOther) return false;
    if (!isGuarded(node, symbol.name, tracer)) report.add(context.explain.absent(reference, request, seen), name);
  }
  report.judged++;
  return true;
}

/** Looks for a member in the library that the value came from, or else in one that its type describes. */
function observeByType(context: JudgeContext, use: Use, symbol: TypeSymbol): TypedSighting | undefined {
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
