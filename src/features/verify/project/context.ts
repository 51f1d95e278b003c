import type { Loading } from "../../../compiler/uses/entry-files.ts";
import type { LibraryImport, ReferenceTracer } from "../../../compiler/uses/references.ts";
import type { ImportRequest } from "../../../compiler/uses/requests.ts";
import type { TypedProgram } from "../../../compiler/uses/typed-program.ts";
import type { NodeVersion } from "../../../project/node-version.ts";
import type { LibraryInspector } from "../library/inspector.ts";
import type { VerifyReport } from "../report.ts";
import type { Explainer } from "./explain.ts";
import type { OwnWrites } from "./own-writes.ts";

/** What the uses in one program are judged with. */
export interface JudgeContext {
  typed: TypedProgram;
  tracer: ReferenceTracer;
  inspector: LibraryInspector;
  report: VerifyReport;
  explain: Explainer;
  writes: OwnWrites;
  /** What the project's package.json, or the root's, depends on. */
  listed: Set<string>;
  /** None where the code runs on something else. */
  nodeFor(file: string): NodeVersion | undefined;
  loadingOf(source: LibraryImport): Loading;
  /** What an import loads, or else why that isn't known. */
  requestOf(source: LibraryImport): ImportRequest | string;
}
