// Jest's own files: its config and its snapshots. Both may be scripts, and are read as data or not at all.

import { basename, dirname, resolve } from "node:path";
import { at, type PackageJsonFile } from "../../project/package-json.ts";
import { DtspmError } from "../../support/errors.ts";
import type { FileReader } from "../../support/files.ts";
import { parseJsonObject } from "../../support/json.ts";
import { relativePosix, toPosix } from "../../support/paths.ts";
import { dig, isRecord, remember } from "../../support/records.ts";
import type { Session } from "../../support/session.ts";
import { compareText, lineAt, lineEnding } from "../../support/text.ts";
import type { Suite } from "./options.ts";

const SCRIPTS = ["js", "cjs", "mjs", "ts", "cts", "mts"].map((extension) => `jest.config.${extension}`);

// Jest refuses a snapshot file that doesn't start with its own header.
const HEADER = "// Jest Snapshot v1, https://goo.gl/fbAQLP";
const ENTRY = /\s*(?:\/\/.*|exports\[`((?:\\[\s\S]|[^`\\])*)`\]\s*=\s*`((?:\\[\s\S]|[^`\\])*)`;?|$)/y;

const SUFFIX = "(type) should match snapshot";

/** Jest's `globals._dts_jest_`. */
export interface JestSettings {
  test_type?: unknown;
  test_value?: unknown;
  enclosing_declaration?: unknown;
  type_format_flags?: number;
}

/** Nothing where the package has no settings for dts-jest. */
export function jestSettings(session: Session, manifest: PackageJsonFile): Partial<Suite> | undefined {
  const { files, cwd } = session;
  const { folder } = manifest;
  const json = at(folder, "jest.config.json");
  const text = files.text(json);
  const config = text === undefined ? manifest.fields.jest : parseJsonObject(text, json, "E_TEST_CONFIG");
  if (!isRecord(config) || !/dts.jest/.test(JSON.stringify(config))) {
    const script = SCRIPTS.map((name) => at(folder, name)).find((file) => files.text(file)?.includes("_dts_jest_"));
    const unread =
      script && `The dts-jest settings in ${relativePosix(cwd, script)} were not read, since that file is code.`;
    if (unread) session.warn("W_JEST_CONFIG_UNREAD", `${unread} Move them to jest.config.json, or use --project.`);
    return undefined;
  }
  const { compiler_options: options, type_format_flags: flags, ...rest } = Object(dig(config, "globals", "_dts_jest_"));
  const jest = { ...rest, type_format_flags: typeof flags === "number" ? flags : undefined };
  if (typeof options === "string")
    return { jest, tsconfig: toPosix(resolve(folder, options.replace(/^<(?:rootDir|cwd)>/, "."))) };
  const file = text === undefined ? manifest.file : json;
  return { jest, tsconfig: undefined, options: { values: isRecord(options) ? options : {}, file } };
}

/** The snapshots of one test file. */
export class SnapshotFile {
  readonly path: string;
  readonly #original: string;
  readonly #entries: Map<string, string>;
  readonly #updating: boolean;
  /** By a test's name: how many snapshots it has so far, and whether some were not judged. */
  readonly #tests = new Map<string, { count: number; isKept: boolean }>();
  #changed = false;

  constructor(files: FileReader, testFile: string, updating: boolean) {
    this.path = at(dirname(testFile), "__snapshots__", `${basename(testFile)}.snap`);
    this.#original = files.text(this.path) ?? "";
    this.#entries = parse(this.#original.replace(/\r\n?/g, "\n"), this.path);
    this.#updating = updating;
  }

  keyOf(name: string, counts: boolean, isJudged: boolean): string {
    const test = remember(this.#tests, name, () => ({ count: 0, isKept: false }));
    test.count += Number(counts);
    test.isKept ||= !isJudged;
    return `${name} ${SUFFIX} ${test.count}`;
  }

  /** What an entry may mean: Jest escaped quotes until version 29, and the file doesn't say which wrote it. */
  read(key: string): string[] {
    const text = this.#entries.get(key)?.replace(/^\n?"([\s\S]*)"\n?$/, "$1");
    if (text === undefined) return [];
    return /^(?:\\["\\]|[^"\\])*$/.test(text) ? [text.replace(/\\(["\\])/g, "$1"), text] : [text];
  }

  /** Returns whether snapshots are being updated. */
  update(key: string, text: string): boolean {
    if (this.#updating) this.#entries.set(key, text.includes("\n") ? `\n"${text}"\n` : `"${text}"`);
    this.#changed ||= this.#updating;
    return this.#updating;
  }

  /** When updating, removes dts-jest's entries that belong to no test. */
  dropUnused(): void {
    for (const key of this.#updating ? this.#entries.keys() : []) {
      const [name = "", number] = key.split(` ${SUFFIX} `);
      const { count = 0, isKept } = this.#tests.get(name) ?? {};
      if (Number(number) > count && !isKept) this.#changed = this.#entries.delete(key);
    }
  }

  /** The file's new text, if it has changed. */
  get updated(): string | undefined {
    if (!this.#changed) return undefined;
    const quote = (text: string): string => `\`${text.replace(/`|\\|\$\{/g, "\\$&")}\``;
    const entries = [...this.#entries]
      .sort(([a], [b]) => compareText(naturalRank(a), naturalRank(b)))
      .map(([key, value]) => `exports[${quote(key)}] = ${quote(value)};`);
    const header = /^\/\/ Jest Snapshot.*/.exec(this.#original)?.[0] ?? HEADER;
    return `${[header, ...entries].join("\n\n")}\n`.replaceAll("\n", lineEnding(this.#original));
  }
}

function parse(text: string, file: string): Map<string, string> {
  const entries = new Map<string, string>();
  const unquote = (quoted: string): string => quoted.replace(/\\([\s\S])/g, "$1");
  for (let offset = 0; offset < text.length; offset = ENTRY.lastIndex) {
    ENTRY.lastIndex = offset;
    const [whole, key, value = ""] = ENTRY.exec(text) ?? [];
    if (whole === undefined) {
      throw new DtspmError("E_SNAPSHOT", "This is not a snapshot file as Jest writes it.", {
        file,
        line: lineAt(text, offset + text.slice(offset).search(/\S/)),
        hint: "Fix that line, or delete the file and write it again with `dtspm test --update`.",
      });
    }
    if (key !== undefined) entries.set(unquote(key), unquote(value));
  }
  return entries;
}

/** Jest's order: numbers by value, and punctuation before digits before letters. */
function naturalRank(text: string): string {
  return text.replace(/[1-9]\d*|[^\d]|0/g, (piece) => {
    if (/^\d/.test(piece)) return `3${piece.padStart(16, "0")}`;
    return `${/[a-z]/i.test(piece) ? 4 : piece === "-" ? 2 : piece > "\x7f" ? 5 : 1}${piece}`;
  });
}
