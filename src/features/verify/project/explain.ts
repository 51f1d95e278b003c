// The wording of a project's findings: what fails, the evidence from both sides, and the remedy.

import type * as ts from "typescript/ast";
import { SymbolFlags } from "typescript/sync";
import { type EntryProblem, type EntryRequest, ignoresEsModuleMark } from "../../../compiler/uses/entry-files.ts";
import type { LibraryImport, Reference } from "../../../compiler/uses/references.ts";
import type { ImportRequest } from "../../../compiler/uses/requests.ts";
import { declarationOf } from "../../../compiler/uses/typed-program.ts";
import { isTypesPackage } from "../../../support/package-names.ts";
import { isWithin } from "../../../support/paths.ts";
import { asString } from "../../../support/records.ts";
import { didYouMean } from "../../../support/suggest.ts";
import { listOf } from "../../../support/text.ts";
import { compareLines, lineOf } from "../../../support/versions.ts";
import { toIdentifier } from "../../generate/identifiers.ts";
import { type Absent, type Observation, type Present, pathText, withArticle } from "../library/observation.ts";
import { missingSubpath, releaseOf, type Verdict } from "../report.ts";
import type { JudgeContext } from "./verify-project.ts";

/** A value that the code takes from a library, and what the library has there. */
export interface Observed<Seen = Observation> extends Reference {
  request: ImportRequest;
  seen: Seen;
}

type Wording = Pick<Verdict, "code" | "message" | "evidence" | "hint">;

export function explainSubpath(
  context: JudgeContext,
  source: LibraryImport,
  request: EntryRequest,
  problem: EntryProblem,
): Verdict {
  const verdict = missingSubpath(
    source.name,
    request,
    problem,
    remedy(context, { source, request, symbol: source.module }),
  );
  return { ...verdict, evidence: [...declared(context, declarationOf(source.module)), ...verdict.evidence] };
}

export function explainAbsent(context: JudgeContext, observed: Observed<Absent>): Verdict {
  const { report, inspector } = context;
  const { source, path, symbol, request, seen } = observed;
  const { name, specifier } = source;
  const key = path.at(-1) as string;
  const { member, label, local } = namesOf(observed);
  if (seen.isUnseen) {
    return verdictOn(context, observed, {
      code: "unseen-export",
      message: `Node won't find the named export ${key} in "${specifier}".`,
      evidence: [
        `${report.cite({ file: seen.file })} is CommonJS, and Node's scan of its text finds no export of that name.`,
      ],
      hint: `Use the default import: import ${local} from "${specifier}"; const { ${key} } = ${local};`,
    });
  }
  const evidence = [`${report.seenIn(seen)} has no ${path.length === 1 ? `export ${key}` : member}.`];
  const isInDefault = inspector.observe(request, ["default", ...path]).state === "present";
  // Node's default import of CommonJS is `module.exports`, whatever `__esModule` and the types say.
  if (ignoresEsModuleMark(request) && path[0] === "default") {
    const misplaced = (message: string, hint: string): Verdict =>
      verdictOn(context, observed, {
        code: "wrong-default",
        message,
        evidence: [...evidence, ...interopOf(request)],
        hint,
      });
    const subject = `The default import of "${specifier}"`;
    const isOfCommonJs = path.length === 2 && inspector.isCommonJs(request);
    if (path.length === 1)
      return misplaced(
        `"${specifier}" has no default export.`,
        `Use named imports, or import * as ${local} from "${specifier}".`,
      );
    if (isOfCommonJs && key === "default")
      return misplaced(
        `${subject} is the value itself, and has no .default.`,
        `Leave .default out. ${overriding(name)}`,
      );
    if (isOfCommonJs && isInDefault)
      return misplaced(
        `${subject} is all of its exports, and ${key} is a member of their .default.`,
        `Use ${local}.default.${key}. ${overriding(name)}`,
      );
  }
  const asType = symbol && symbol.flags & SymbolFlags.Class ? `Use ${key} only as a type. ` : "";
  const hint =
    isInDefault && source.syntax === "import"
      ? `It is a member of the default export: import ${local} from "${specifier}"; ${local}.${member}`
      : didYouMean(key, seen.keys) + asType + remedy(context, observed);
  const message = `${label} ${symbol ? "is declared, but doesn't" : "doesn't"} exist in ${releaseOf(name, request.library)}.`;
  return verdictOn(context, observed, {
    code: member === key ? "missing-export" : "missing-member",
    message,
    evidence,
    hint,
  });
}

/** A value that is called, or used with `new`, and can't be. */
export function explainUncallable(context: JudgeContext, observed: Observed<Present>): Verdict {
  const { source, path, request, seen } = observed;
  const isDefault = source.syntax === "import" && path.join() === "default";
  const subject = isDefault ? `The default import of "${source.specifier}"` : namesOf(observed).label;
  const what = withArticle(seen.kind ?? "object");
  const members = seen.keys.length > 0 && seen.kind === "object" ? ` with ${listOf(seen.keys)}` : "";
  const step =
    seen.kind === "class"
      ? "Use new."
      : seen.keys.includes("default") && "Use its .default, which is what the types describe.";
  return verdictOn(context, observed, {
    code: isDefault && ignoresEsModuleMark(request) ? "wrong-default" : "wrong-kind",
    message: `${subject} is ${what}, which ${seen.kind === "class" ? "needs new" : "can't be called"}.`,
    evidence: [`${context.report.seenIn(seen)} gives ${what}${members}.`],
    hint: step ? `${step} ${overriding(source.name)}` : remedy(context, observed),
  });
}

/** A default import that is a transpiled module's exports, and is used as the value in their `default`. */
export function explainWrapper(context: JudgeContext, observed: Observed<Present>): Verdict {
  const { source, request, seen } = observed;
  const { local } = namesOf(observed);
  return verdictOn(context, observed, {
    code: "wrong-default",
    message: `The default import of "${source.specifier}" is all of its exports, and not the value that the types describe.`,
    evidence: [
      `${context.report.seenIn(seen)} is CommonJS, and has the value in exports.default.`,
      ...interopOf(request),
    ],
    hint: `Take its .default: import ${local} from "${source.specifier}"; const value: typeof ${local} = (${local} as any).default ?? ${local};`,
  });
}

export function explainReadOnly(context: JudgeContext, observed: Observed<Present>, owner: string): Verdict {
  const { source, path, request, seen } = observed;
  return verdictOn(context, observed, {
    code: "read-only-member",
    message: `${namesOf(observed).label} has only a getter in ${releaseOf(source.name, request.library)}, so this assignment throws.`,
    evidence: [`${context.report.seenIn(seen)} gives it no setter.`],
    hint: `Keep the value elsewhere, or use Object.defineProperty(${owner}, "${path.at(-1)}", { value, configurable: true }).`,
  });
}

function verdictOn(context: JudgeContext, reference: Reference, wording: Wording): Verdict {
  const { name, specifier } = reference.source;
  const evidence = [...declared(context, declarationOf(reference.symbol)), ...wording.evidence];
  return { name, specifier, member: namesOf(reference).member, ...wording, evidence };
}

function declared({ typed, report }: JudgeContext, declaration: ts.Node | undefined): string[] {
  if (!declaration) return [];
  const types = typed.packageOf(declaration.getSourceFile().fileName);
  const name = asString(types?.manifest.name) ?? "";
  const lead = types && isTypesPackage(name) ? `${releaseOf(name, types)} declares it` : "It is declared";
  return [`${lead} at ${report.cite(declaration)}.`];
}

function remedy(
  { typed, report }: JudgeContext,
  use: Pick<Observed, "source" | "symbol"> & { request: EntryRequest },
): string {
  const [{ name }, { folder, version }] = [use.source, use.request.library];
  const file = declarationOf(use.symbol)?.getSourceFile().fileName;
  if (!file) return `Check the name against what ${name} offers.`;
  const override = overriding(name, "them");
  if (isWithin(folder, file)) return `A later ${name} may mend its types. Until then, ${override}`;
  const types = typed.packageOf(file);
  if (!types || !isTypesPackage(asString(types.manifest.name) ?? ""))
    return `Correct ${report.cite({ file })}, or use the release of ${name} that it describes.`;
  if (!types.version || !version || compareLines(types.version, version) === 0)
    return `The types are for this release and are wrong: ${override}`;
  const matching = `use the types for ${lineOf(version)} if there are any (\`dtspm check\` looks)`;
  return compareLines(types.version, version) > 0
    ? `The types are for ${name} ${lineOf(types.version)}: upgrade to that, or ${matching}.`
    : `The types are for the older ${name} ${lineOf(types.version)}: ${matching}, or else ${override}`;
}

const overriding = (name: string, what = "the types"): string => `\`dtspm override ${name}\` lets you correct ${what}.`;

const interopOf = ({ isBundled, bundlerLikeNode }: EntryRequest): string[] =>
  isBundled
    ? [`In an ES module, ${bundlerLikeNode} follows Node: the default import of CommonJS is module.exports.`]
    : [];

/** A default import's members read as the module's own, as users write them. */
function namesOf({ source, path }: Reference): { member: string; label: string; local: string } {
  const inner = source.syntax === "import" && path[0] === "default" && path.length > 1 ? path.slice(1) : path;
  return { member: pathText("", inner), label: pathText(source.specifier, inner), local: toIdentifier(source.name) };
}
