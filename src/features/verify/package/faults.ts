import type * as ts from "typescript/ast";
import type { ImportMode } from "../../../declarations/options.ts";
import { remember } from "../../../support/records.ts";
import type { SourceLine } from "../library/observation.ts";
import type { Verdict, VerifyReport } from "../report.ts";

/** One sign of a cause. Other members, entry points and ways of loading may show more of them. */
export interface Symptom {
  /** The same for all symptoms that one edit would cure. */
  cause: string;
  name: string;
  mode: ImportMode;
  at: ts.Node | SourceLine;
  /** The first symptom of a cause words the finding, given the names of them all. */
  describe(names: string[]): Verdict;
}

/** Holds a package's faults back until every entry point is compared, so that one cause makes one finding. */
export class PackageFaults {
  /** For each declaration that is not at fault somewhere, one such place: `"ejs" under require`. */
  readonly working = new Map<string, string>();
  readonly #causes = new Map<string, Symptom[]>();

  add(symptom: Symptom): void {
    remember(this.#causes, symptom.cause, () => []).push(symptom);
  }

  reportTo(report: VerifyReport): void {
    for (const symptoms of this.#causes.values()) {
      const [{ at, describe }] = symptoms as [Symptom];
      const modes = [...new Set(symptoms.map(({ mode }) => mode))];
      report.add({ ...describe([...new Set(symptoms.map(({ name }) => name))]), modes }, at);
    }
  }
}
