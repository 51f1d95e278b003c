// Which change an error comes from, judged by where the error lies and which declarations meet there.
import { isAbsolute } from "node:path";
import type { CompileError } from "../../compiler/service/messages.ts";
import type { FileReader } from "../../support/files.ts";
import { importNameOf, mangle } from "../../support/package-names.ts";
import { toPosix } from "../../support/paths.ts";

/** What a change is about. */
export interface Subject {
  /** Packages, by either their own name or that of their library, and files, by absolute path. */
  names: string[];
  /** The workspace member whose dependencies it changes. */
  project?: string;
}

/** The changes that are closest to an error. `project` is the member in whose program it arose. */
export function closestTo<T>(
  error: CompileError & { project: string },
  chosen: T[],
  subjectOf: (change: T) => Subject,
  files: FileReader,
): T[] {
  const { file = "", line = 0, origins = [], related = [], message, project } = error;
  const source = file ? (files.text(file) ?? "") : "";
  const isIn = (paths: string[]) => (name: string) =>
    paths.some((path) =>
      isAbsolute(name) ? path === name : [name, mangle(name)].some((folder) => toPosix(path).includes(`/${folder}/`)),
    );
  const isNamedIn = (text: string) => (name: string) =>
    [`"${name}"`, `'${name}'`, `"${name}/`, `'${name}/`].some((quoted) => text.includes(quoted));
  const signs = [
    isIn([...origins, ...related.map((place) => place.file)]),
    isIn([file]),
    isNamedIn(message),
    isNamedIn(importsUsedOn(source, line)),
    isNamedIn(source),
  ];
  for (const sign of signs) {
    const close = chosen.filter((change) =>
      subjectOf(change)
        .names.flatMap((name) => [name, importNameOf(name)])
        .some(sign),
    );
    const nearby = close.filter((change) => subjectOf(change).project === project);
    if (close.length > 0) return nearby.length > 0 ? nearby : close;
  }
  return [];
}

/** The import statements that bind a word of one line. It is only a lead, so a guess will do. */
function importsUsedOn(source: string, line: number): string {
  const wordsOf = (text: string): string[] => text.match(/[\w$]+/g) ?? [];
  const words = new Set(wordsOf(source.split("\n")[line - 1] ?? ""));
  const imports = [...source.matchAll(/^import\s(?:type\s)?([^"';]*?)(?:from\s*|=\s*require\()(["'].*?["'])/gm)];
  const isUsed = (names: string): boolean => wordsOf(names).some((word) => word !== "as" && words.has(word));
  return imports.flatMap(([, names = "", specifier]) => (isUsed(names) ? specifier : [])).join();
}
