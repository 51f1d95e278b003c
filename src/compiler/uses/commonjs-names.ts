import { parse } from "cjs-module-lexer";
import type { RuntimeLocator } from "../../declarations/runtime.ts";
import type { FileReader } from "../../support/files.ts";

/** The names that an ES module can import from a CommonJS file, found in its text with the lexer that Node uses. */
export function importableNames(entry: string, files: FileReader, locate: RuntimeLocator): Set<string> {
  const names = new Set(["default", "module.exports"]);
  const queue = new Set([entry]);
  for (const file of queue) {
    const { exports, reexports } = lex(files.text(file) ?? "");
    for (const name of exports) names.add(name);
    for (const specifier of reexports) {
      const other = locate(specifier, file, "require");
      if (other && !other.endsWith(".json")) queue.add(other);
    }
  }
  return names;
}

/** Node, too, takes a file that the lexer rejects for one without names. */
function lex(text: string): ReturnType<typeof parse> {
  try {
    return parse(text);
  } catch {
    return { exports: [], reexports: [] };
  }
}
