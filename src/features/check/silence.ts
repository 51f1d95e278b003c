import type { Project, Workspace } from "../../project/workspace.ts";
import { DtspmError, usageError } from "../../support/errors.ts";
import { importNameOf } from "../../support/package-names.ts";
import { didYouMean } from "../../support/suggest.ts";
import { lineAt } from "../../support/text.ts";
import { wildcardMatcher } from "../../support/wildcard.ts";
import { FINDING_CODES, VERIFY_CODES } from "./codes.ts";
import type { Finding } from "./results.ts";

const CODES = [...FINDING_CODES, ...VERIFY_CODES];

type Test = (finding: Pick<Finding<string>, "code" | "name" | "project">) => boolean;

/** The root's `silence` and the option apply everywhere, a member's to that member. */
export function silencer({ projects }: Workspace, given: string[]): Test {
  const tests = [
    ...given.map((entry) => parseEntry(entry, usageError)),
    ...projects.flatMap((project) =>
      (project.manifest.settings.silence ?? []).map((entry): Test => {
        const test = parseEntry(entry, (message, hint) => manifestError(project, entry, message, hint));
        return (finding) => (project.id === "." || project.id === finding.project) && test(finding);
      }),
    ),
  ];
  return (finding) => tests.some((test) => test(finding));
}

function parseEntry(entry: string, failure: (message: string, hint: string) => Error): Test {
  const [before = "", ...after] = entry.split(":");
  const code = before.trim().toLowerCase();
  const name = after.length > 0 ? after.join(":").trim() : "*";
  const hasCode = wildcardMatcher([code]);
  if (!CODES.some(hasCode)) {
    const hint = `${didYouMean(code, CODES)}Write code, code:name or *:name. The codes are ${CODES.join(", ")}.`;
    throw failure(`"${before}" is not the code of a finding.`, hint);
  }
  if (name === "") throw failure(`"${entry}" has no name after the colon.`, `Write ${code} or ${code}:<library>.`);
  const hasName = wildcardMatcher([importNameOf(name)]);
  return (finding) => hasCode(finding.code) && hasName(finding.name);
}

function manifestError({ manifest: { file, source } }: Project, entry: string, message: string, hint: string): Error {
  const text = source?.text ?? "";
  const at = text.indexOf(entry, text.indexOf("silence"));
  return new DtspmError("E_MANIFEST", message, { file, line: at === -1 ? undefined : lineAt(text, at), hint });
}
