// The imports that fail as the module loads, whatever the code then does with them.
import { isBuiltin } from "node:module";
import * as ts from "typescript/ast";
import { declaredName } from "../../../compiler/javascript/syntax.ts";
import { isNativeImport } from "../../../compiler/uses/entry-files.ts";
import { type LibraryImport, linkOf } from "../../../compiler/uses/references.ts";
import { type ImportRequest, NOT_BUILT, NOT_INSTALLED } from "../../../compiler/uses/requests.ts";
import { declarationOf } from "../../../compiler/uses/typed-program.ts";
import { isDeclarationFile } from "../../../support/paths.ts";
import { releaseOf } from "../subpaths.ts";
import type { JudgeContext } from "./context.ts";
import { isGuarded, isInFallbackTry } from "./guards.ts";
import { judgeNodeApi, oldestWithout, rangeWith } from "./node-api.ts";

/** The releases of Node that brought `require` of an ES module, one for each line. */
const REQUIRES_ESM = ["20.19.0", "22.12.0"];

export const isOfNode = ({ specifier }: LibraryImport): boolean =>
  specifier.startsWith("node:") || isBuiltin(specifier);

export function judgeImport(context: JudgeContext, source: LibraryImport): void {
  const { inspector, report, requestOf, tracer, listed } = context;
  const { literal, specifier, module } = source;
  const isCall = ts.isCallExpression(literal.parent);
  if (
    isCall &&
    (isInFallbackTry(literal, true) || isCaught(literal.parent) || isGuarded(literal.parent, specifier, tracer))
  )
    return;
  if (isOfNode(source)) {
    if (module) judgeNodeApi(context, module, specifier, specifier, literal);
    return;
  }
  const request = requestOf(source);
  if (typeof request === "string") {
    if (!listed.has(source.name) || ![NOT_INSTALLED, NOT_BUILT].includes(request)) return;
    report.noteLibrary(source.name, request);
    // Without types, none of its uses is counted.
    if (!module) report.leaveOpen(source.name, request, literal);
    return;
  }
  const problem = inspector.problem(request);
  if (!problem) {
    report.noteLibrary(source.name, inspector.obstacle(request));
    judgeRequire(context, source, request);
  }
  // A bundler's plugins make modules of all sorts of names, which a pattern such as `*.css` declares.
  const isTyped = module !== undefined && !module.name.includes("*");
  if (!problem || (request.isBundled && !isTyped)) return;
  report.judged++;
  report.add(context.explain.subpath(source, request, problem), literal);
}

function isCaught(call: ts.Node): boolean {
  const { parent } = call;
  if (!ts.isPropertyAccessExpression(parent)) return false;
  return parent.name.text === "catch" || isCaught(parent.parent);
}

/** Reports a `require` of an ES module that one of the project's Nodes refuses. */
function judgeRequire(context: JudgeContext, source: LibraryImport, request: ImportRequest): void {
  const { inspector, report, nodeFor } = context;
  const { name, specifier, literal } = source;
  const node = nodeFor(literal.getSourceFile().fileName);
  if (!node || request.mode !== "require" || request.isBundled) return;
  const waits = inspector.topLevelAwait(request);
  const lacking = oldestWithout(node, REQUIRES_ESM);
  const file = lacking && inspector.esModuleRequired(request);
  if (!waits && !file) return;
  if (request.suspectedTranspiler) {
    report.leaveOpen(
      name,
      `it is an ES module, which ${request.suspectedTranspiler} may translate for require`,
      literal,
    );
    return;
  }
  const compiled = source.syntax === "import" ? ["This import is compiled to require()."] : [];
  const remedy = `Make this file an ES module, or use await import("${specifier}") with "module": "nodenext".`;
  const verdict = waits
    ? {
        message: `No Node can require "${specifier}": it is an ES module with a top-level await.`,
        evidence: [...compiled, `${releaseOf(name, request.library)} awaits at ${report.cite(waits)}.`],
        hint: remedy,
      }
    : {
        message: `Node ${lacking}, which the project allows, can't require "${specifier}": it is an ES module.`,
        evidence: [
          ...compiled,
          `It leads to ${report.cite({ file: file as string })}.`,
          `The Node version comes from ${node.source}.`,
        ],
        hint: `${remedy} Or require Node ${rangeWith(REQUIRES_ESM)}.`,
      };
  report.judged++;
  report.add({ code: "require-of-esm", name, specifier, ...verdict }, literal);
}

/** Reports a type that is imported as if it were a value, where Node gets the import as it is written. */
export function judgeTypeLink(context: JudgeContext, node: ts.Node): void {
  const { typed, tracer, inspector, report, loadingOf, requestOf } = context;
  const { literal, key = "" } = linkOf(node) ?? {};
  if (!literal || !ts.isStringLiteral(literal)) return;
  const specifier = literal.text;
  const library = tracer.importAt(literal, "import");
  const source = library ?? { literal, specifier, name: specifier, syntax: "import", module: undefined };
  const declaration = declarationOf(typed.target(tracer.symbolAt(declaredName(node) as ts.Node)));
  if (!declaration || !isNativeImport(loadingOf(source))) return;
  if (library && !isOfNode(library)) {
    // A library may well have a value that its types describe only as an interface.
    const request = requestOf(library);
    if (typeof request === "string" || inspector.observe(request, [key]).state !== "absent") return;
  }
  // Node may emit a `const enum`, and JavaScript may have more than the declarations beside it.
  if (!library && (ts.isEnumDeclaration(declaration.parent) || isDeclarationFile(declaration.getSourceFile().fileName)))
    return;
  report.judged++;
  report.add(
    {
      code: "type-import",
      name: source.name,
      specifier,
      member: key,
      message: `${key} is only a type, and Node won't find an export of that name in "${specifier}".`,
      evidence: [
        `It is declared at ${report.cite(declaration)}.`,
        "Node runs this file with its imports as they are written.",
      ],
      hint: /\.m?js$/.test(literal.getSourceFile().fileName)
        ? `Import it in a comment: /** @import { ${key} } from "${specifier}" */`
        : `Import it with the word type. With "verbatimModuleSyntax", the compiler reports every such import.`,
    },
    declaredName(node) as ts.Node,
  );
}
