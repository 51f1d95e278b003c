import { DtspmError } from "./errors.ts";
import { encodingLibrary } from "./libraries.ts";

/** `unknown` is for bytes that the text would not give back, such as those of a code page. */
export type Encoding = "utf8" | "utf8-bom" | "utf16le" | "utf16be" | "unknown";

/** A file's text with what is needed to save it again the way it was saved. */
export interface DecodedText {
  text: string;
  encoding: Encoding;
}

const MARKED_ENCODINGS = { "utf-8": "utf8-bom", "utf-16le": "utf16le", "utf-16be": "utf16be" } as const;

/** The one place where bytes that people saved become text: UTF-8, unless a byte-order mark says otherwise. */
export function decodeText(bytes: Buffer): DecodedText {
  const { getBOMEncoding, legacyHookDecode } = encodingLibrary();
  const mark = getBOMEncoding(bytes);
  const decoded: DecodedText = { text: legacyHookDecode(bytes), encoding: mark ? MARKED_ENCODINGS[mark] : "utf8" };
  // The decoder puts U+FFFD in the place of bytes that it can't read.
  const isLossy = decoded.text.includes("\uFFFD") && !bytesOf(decoded).equals(bytes);
  return isLossy ? { ...decoded, encoding: "unknown" } : decoded;
}

/** The bytes to save for an edited file. Refuses, naming `file`, where saving would change more than the edit. */
export function encodeText(source: DecodedText, file: string): Buffer {
  if (source.encoding === "unknown") throw encodingError(source.text, file);
  return bytesOf(source);
}

function bytesOf({ text, encoding }: DecodedText): Buffer {
  if (encoding === "utf8") return Buffer.from(text);
  const bytes = Buffer.from(`\uFEFF${text}`, encoding === "utf8-bom" ? "utf8" : "utf16le");
  return encoding === "utf16be" ? bytes.swap16() : bytes;
}

export function encodingError(text: string, file: string): DtspmError {
  return new DtspmError("E_ENCODING", "This file is not valid UTF-8, so dtspm can't keep its text as it is.", {
    file,
    line: lineAt(text, Math.max(0, text.indexOf("\uFFFD"))),
    hint: "Save it as UTF-8 and run the command again.",
  });
}

/** The 1-based line of an offset. */
export function lineAt(text: string, offset: number): number {
  return text.slice(0, offset).split(/\r\n|\r|\n/).length;
}

export function lineEnding(text: string): string {
  return /\r\n|\r|\n/.exec(text)?.[0] ?? "\n";
}

export function plural(count: number, one: string, many = `${one}s`): string {
  return `${count} ${count === 1 ? one : many}`;
}

/** Orders strings the same way in every locale. */
export function compareText(a: string, b: string): number {
  return a < b ? -1 : a > b ? 1 : 0;
}

/** "a, b and c", cut short when there are many. */
export function listOf(items: string[], most = 4): string {
  const shown = items.length > most ? [...items.slice(0, most - 1), `${items.length - most + 1} more`] : items;
  return shown.length > 1 ? `${shown.slice(0, -1).join(", ")} and ${shown.at(-1)}` : (shown[0] ?? "");
}
