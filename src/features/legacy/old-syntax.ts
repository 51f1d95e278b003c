import { join } from "node:path";
import { DEFAULT_COMPILER } from "../../declarations/options.ts";
import { maskLiterals } from "../../declarations/tokens.ts";
import type { InstallResult } from "../../installer/results.ts";
import type { ProjectFacts } from "../../project/facts.ts";
import { isDeclarationFile, relativePosix } from "../../support/paths.ts";
import type { Session } from "../../support/session.ts";
import { lineAt, listOf } from "../../support/text.ts";
import { compareLines, lineOf } from "../../support/versions.ts";

const MODULE_KEYWORD = /(?<![\w$.])module\s+[\w$.]+\s*\{/;

/** Says which of some old files, and of the installed typings, the compiler will refuse. `remedy` ends a sentence. */
export function warnOfOldSyntax(
  { files, warn }: Session,
  facts: ProjectFacts,
  oldFiles: string[],
  { root, typings }: InstallResult,
  remedy: string,
): void {
  const named = facts.compilers.at(-1)?.version;
  if (compareLines(named ?? DEFAULT_COMPILER, "6.0") < 0) return;
  const installed = typings.flatMap(({ folder }) =>
    files.walk(join(root, folder)).map((path) => join(root, folder, path)),
  );
  const places = [...new Set([...oldFiles, ...installed])].filter(isDeclarationFile).flatMap((file) => {
    const text = files.text(file) ?? "";
    const offset = MODULE_KEYWORD.exec(maskLiterals(text))?.index;
    return offset === undefined ? [] : [`${relativePosix(root, file)}:${lineAt(text, offset)}`];
  });
  if (places.length === 0) return;
  const compiler = named ? `, and this project has ${lineOf(named)}` : "";
  warn(
    "W_OLD_SYNTAX",
    `${listOf(places)}: \`declare module Foo {}\` is an error from TypeScript 6.0 on${compiler}. Set "skipLibCheck": true, use 5.9, or ${remedy}.`,
  );
}
