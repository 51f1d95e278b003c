import { dirname, join } from "node:path";
import type { FileReader } from "../../support/files.ts";
import { ancestors, isWithin, relativePosix } from "../../support/paths.ts";
import { remember } from "../../support/records.ts";

interface Rule {
  pattern: RegExp;
  foldersOnly: boolean;
  negated: boolean;
}

/** A file that git ignores is missing from a fresh clone, so it must have no say in the lockfile. */
export class IgnoreRules {
  readonly #files: FileReader;
  readonly #byFolder = new Map<string, Rule[]>();

  constructor(files: FileReader) {
    this.#files = files;
  }

  /** By the .gitignore files from `root` down to `path`. The caller has asked about the folders between. */
  ignores(root: string, path: string, isFolder: boolean): boolean {
    for (const folder of ancestors(dirname(path)).filter((above) => isWithin(root, above))) {
      const rules = remember(this.#byFolder, folder, () => parseRules(this.#files.text(join(folder, ".gitignore"))));
      const relative = relativePosix(folder, path);
      const rule = rules.findLast(({ pattern, foldersOnly }) => (isFolder || !foldersOnly) && pattern.test(relative));
      if (rule) return !rule.negated;
    }
    return false;
  }
}

function parseRules(text = ""): Rule[] {
  return text.split(/\r\n?|\n/).flatMap((line) => {
    const [, negation, body, slash] = /^(?!#)(!?)(.+?)(\/?) *$/.exec(line) ?? [];
    if (!body) return [];
    const source = body
      .replace(/^\//, "")
      .replace(/(?<=^|\/)(?:\*\*\/)+|(?<=\/)\*\*$|\*+|\\.|\[[!^]?[\w.-]+\]|[^\w/]/g, translate);
    try {
      const pattern = new RegExp(`${body.includes("/") ? "^" : "(?:^|/)"}${source}$`);
      return [{ pattern, foldersOnly: slash === "/", negated: negation === "!" }];
    } catch {
      // A range such as [z-a] matches nothing in git either.
      return [];
    }
  });
}

function translate(token: string, at: number, glob: string): string {
  if (token.endsWith("*/")) return "(?:.*/)?";
  if (token === "**" && glob[at - 1] === "/" && at + 2 === glob.length) return ".+";
  if (token.startsWith("*")) return "[^/]*";
  if (token === "?") return "[^/]";
  if (token.startsWith("[") && token.length > 1) return token.replace("[!", "[^");
  return token.slice(-1).replace(/\W/, "\\$&");
}
