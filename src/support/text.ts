export type Encoding = "utf8" | "utf8-bom" | "utf16le" | "utf16be" | "latin1";

/** A file's text with what is needed to save it again the way it was saved. */
export interface DecodedText {
  text: string;
  encoding: Encoding;
}

/** The one place where bytes that people saved become text. */
export function decodeText(bytes: Buffer): DecodedText {
  const [first, second, third] = bytes;
  if (first === 0xef && second === 0xbb && third === 0xbf) {
    return { text: bytes.toString("utf8", 3).replace(/^\uFEFF+/, ""), encoding: "utf8-bom" };
  }
  const even = bytes.subarray(0, bytes.length - (bytes.length % 2));
  // The formats read here start with ASCII, so a zero byte gives away UTF-16 that lacks its mark.
  if ((first === 0xff && second === 0xfe) || (first && second === 0)) {
    return { text: even.toString("utf16le").replace(/^\uFEFF/, ""), encoding: "utf16le" };
  }
  if ((first === 0xfe && second === 0xff) || (first === 0 && second)) {
    const text = Buffer.from(even).swap16().toString("utf16le");
    return { text: text.replace(/^\uFEFF/, ""), encoding: "utf16be" };
  }
  const text = bytes.toString("utf8");
  // Latin-1 maps every byte to a character, so text in any code page survives an edit.
  if (text.includes("\uFFFD") && !Buffer.from(text).equals(bytes)) {
    return { text: bytes.toString("latin1"), encoding: "latin1" };
  }
  return { text, encoding: "utf8" };
}

export function encodeText({ text, encoding }: DecodedText): Buffer {
  if (encoding === "utf8" || encoding === "latin1") return Buffer.from(text, encoding);
  if (encoding === "utf8-bom") return Buffer.from(`\uFEFF${text}`);
  const bytes = Buffer.from(`\uFEFF${text}`, "utf16le");
  return encoding === "utf16be" ? bytes.swap16() : bytes;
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
