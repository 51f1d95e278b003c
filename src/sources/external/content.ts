import { decodeText } from "../../support/text.ts";

/** The same text however it was saved or checked out, so that git's CRLF conversion changes no hash. */
export function textOf(bytes: Buffer): string {
  const { text, encoding } = decodeText(bytes);
  // The hashes in lockfiles are of such files read as Latin-1.
  return (encoding === "unknown" ? bytes.toString("latin1") : text).replace(/\r\n?/g, "\n");
}

/** What a text is, when it can't be TypeScript. The content type is no help: servers label `.ts` as video. */
export function foreignContent(text: string): string | undefined {
  if (text.includes("\0")) return "binary data";
  if (/^<{7} /m.test(text) && /^>{7} /m.test(text)) return "a file with git conflict markers";
  if (/^\s*</.test(text)) return "a web page";
  if (/^\s*[{[]/.test(text)) return "JSON";
  return text.startsWith("version https://git-lfs") ? "a Git LFS pointer" : undefined;
}
