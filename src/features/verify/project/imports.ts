// The imports that fail as the module loads, whatever the code then does with them.
import { isBuiltin } from "node:module";
import * as ts from "typescript/ast";
import { isNativeImport } from "../../../compiler/uses/entry-files.ts";
import { type LibraryImport, linkOf } from "../../../compiler/uses/references.ts";
import type { ImportRequest } from "../../../compiler/uses/requests.ts";
import { declarationOf } from "../../../compiler/uses/typed-program.ts";
import { releaseOf } from "../subpaths.ts";
import type { JudgeContext } from "./judge.ts";
import { oldestWithout, rangeWith } from "./node-api.ts";

/** The releases of Node that brought `require` of an ES module, one for each line. */
const REQUIRES_ESM = ["20.19.0", "22.12.0"];

export const isOfNode = ({ specifier }: LibraryImport): boolean =>
  specifier.startsWith("node:") || isBuiltin(specifier);

/** Reports a `require` of an ES module that one of the project's Nodes refuses. */
export function judgeRequire(context: JudgeContext, source: LibraryImport, request: ImportRequest): void {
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
export function judgeTypeLink(context: JudgeContext, node: ts.ImportSpecifier | ts.ExportSpecifier): void {
  const { typed, tracer, inspector, report, loadingOf, requestOf } = context;
  const { literal, key = "" } = linkOf(node) ?? {};
  if (!literal || !ts.isStringLiteral(literal)) return;
  const specifier = literal.text;
  const library = tracer.importAt(literal, "import");
  const source = library ?? { literal, specifier, name: specifier, syntax: "import", module: undefined };
  const declaration = declarationOf(typed.target(tracer.symbolAt(node.name)));
  if (!declaration || !isNativeImport(loadingOf(source))) return;
  if (library && !isOfNode(library)) {
    // A library may well have a value that its types describe only as an interface.
    const request = requestOf(library);
    if (typeof request === "string" || inspector.observe(request, [key]).state !== "absent") return;
  } else if (ts.isEnumDeclaration(declaration.parent)) return;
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
        : `Write type ${key}. With "verbatimModuleSyntax", the compiler reports every such import.`,
    },
    node.propertyName ?? node.name,
  );
}
