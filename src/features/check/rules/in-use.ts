// A version rule judges by numbers. It gives way where the project needs the very release that it would move.

import { maskLiterals } from "../../../declarations/tokens.ts";
import { isDeclarationFile } from "../../../support/paths.ts";
import { ifAvailable } from "../advisor.ts";
import { hasWord } from "../blame/declared-names.ts";
import { mentions } from "../sources.ts";
import type { Pair } from "./pair.ts";

/** `.name`, `name:`, and the names in braces, as of an import or a shorthand option. */
const USED_NAME = /(?<=\.)[A-Za-z_$][\w$]*|[A-Za-z_$][\w$]*(?=\s*[:,}=])/g;

/**
 * Whether the project uses names that its library has and the installed typing declares, but `version` doesn't.
 * A name that the library lacks is no such reason: there the finding stands between the project and a crash.
 */
export async function needsInstalledRelease({ subject, typing, library }: Pair, version: string): Promise<boolean> {
  const { contents } = typing;
  const installed = library?.installed;
  const users = subject.sources.filter((source) => source.language !== "other" && mentions([source], typing.name));
  if (!contents || !installed || users.length === 0) return false;
  const declared = contents.list().flatMap((path) => (isDeclarationFile(path) && contents.read(path)) || []);
  const wanted = await ifAvailable(subject.context.advisor.declarations(typing.package, version));
  if (!wanted) return false;
  const [now, then] = [declared, wanted].map(
    (texts) => new Set(maskLiterals([...texts.values()].join("\n")).match(/[\w$]+/g)),
  );
  const used = new Set(users.flatMap(({ text }) => maskLiterals(text).match(USED_NAME) ?? []));
  const isMember = (name: string): boolean => {
    const member = new RegExp(`^\\s*(?:[a-z]+\\s+)*${name.replaceAll("$", "\\$")}\\??\\s*[:(<{=]`, "m");
    return declared.some((text) => member.test(text));
  };
  const lost = [...used].filter((name) => now?.has(name) && !then?.has(name) && isMember(name));
  if (lost.length === 0) return false;
  const code = installed.list().flatMap((path) => (/\.[cm]?js$/.test(path) && installed.read(path)) || []);
  return lost.every((name) => code.some((text) => hasWord(text, name)));
}
