import type { EntryProblem, EntryRequest } from "../../compiler/uses/entry-files.ts";
import { runtimeSubpaths } from "../../declarations/runtime.ts";
import type { InstalledPackage } from "../../project/installed.ts";
import { relativePosix } from "../../support/paths.ts";
import { didYouMean } from "../../support/suggest.ts";
import type { Verdict } from "./report.ts";

/** `lodash 4.17.21` */
export const releaseOf = (name: string, { version }: InstalledPackage): string =>
  version ? `${name} ${version}` : name;

/** The finding for an entry that can't be loaded. `otherwise` is the remedy where no other import works. */
export function missingSubpath(name: string, request: EntryRequest, problem: EntryProblem, otherwise: string): Verdict {
  const { library, subpath, mode } = request;
  const specifier = name + subpath.slice(1);
  const release = releaseOf(name, library);
  const verdict = (message: string, fact: string, hint: string): Verdict => ({
    code: "missing-subpath",
    name,
    specifier,
    message,
    evidence: [fact],
    hint,
  });
  if (problem.kind === "inexact") {
    const exact = `${name}/${relativePosix(library.folder, problem.file)}`;
    const fact = `${release} has no "exports", and an ES module has to name such a package's files in full.`;
    return verdict(`Node can't find "${specifier}" from an ES module.`, fact, `Import "${exact}".`);
  }
  if (problem.kind === "no-file") {
    const fact = problem.target
      ? `Its "exports" leads to ${problem.target}, which isn't there.`
      : `It has no JavaScript file at ${subpath}.`;
    return verdict(`"${specifier}" doesn't exist in ${release}.`, fact, otherwise);
  }
  if (problem.otherMode) {
    const hint =
      mode === "require"
        ? `Load it from an ES module, or with await import("${specifier}").`
        : "Load it with createRequire().";
    return verdict(
      `${release} doesn't export "${specifier}" to ${mode}.`,
      `Its "exports" has it for ${problem.otherMode} only.`,
      hint,
    );
  }
  const exported = runtimeSubpaths(library).map((other) => name + other.slice(1));
  const sameFile = exported.find((other) => withoutExtension(other) === withoutExtension(specifier));
  const hint = sameFile ? `Import "${sameFile}".` : didYouMean(specifier, exported) + otherwise;
  return verdict(`${release} doesn't export "${specifier}".`, `Its "exports" has no entry for ${subpath}.`, hint);
}

const withoutExtension = (specifier: string): string => specifier.replace(/(?:\/index)?(?:\.[cm]?js)?$/, "");
