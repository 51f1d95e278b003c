import { Header } from "tar/header";
import type { Pax } from "tar/pax";

export const BLOCK = 512;

export type EntryHeader = Pick<Header, "type" | "path" | "size" | "nullBlock">;

// Where the fields of a ustar header start.
const [MODE, SIZE, TIME, CHECKSUM, TYPE, PREFIX] = [100, 124, 136, 148, 156, 345];
// tar takes a byte here for the end of a long prefix, whatever the prefix starts with.
const LONG_PREFIX_MARK = 475;
const [SPACE, ZERO, FIVE] = [0x20, 0x30, 0x35];

/** The header at an offset, or nothing if the bytes there make no sense. */
export function readHeader(tar: Buffer, offset: number, extension: Pax | undefined): EntryHeader | undefined {
  const plain = extension ? undefined : readPlainHeader(tar, offset);
  if (plain) return plain;
  try {
    const header = new Header(tar, offset, extension);
    return header.cksumValid || header.nullBlock ? header : undefined;
  } catch {
    return undefined;
  }
}

/**
 * A file or folder with a short name, as nearly every entry is. tar's reader also decodes owners and dates, which
 * takes a tenth of an install.
 */
function readPlainHeader(tar: Buffer, offset: number): EntryHeader | undefined {
  const type = tar[offset + TYPE];
  if (offset + BLOCK > tar.length || (type !== ZERO && type !== FIVE)) return undefined;
  if (tar[offset + PREFIX] !== 0 || tar[offset + LONG_PREFIX_MARK] !== 0) return undefined;
  let nameEnd = offset;
  while (nameEnd < offset + MODE && tar[nameEnd] !== 0) nameEnd++;
  const size = octal(tar, offset + SIZE, offset + TIME);
  if (size === undefined || octal(tar, offset + CHECKSUM, offset + TYPE) !== checksum(tar, offset)) return undefined;
  const path = tar.toString("utf8", offset, nameEnd);
  const isFolder = type === FIVE || path.endsWith("/");
  return { type: isFolder ? "Directory" : "File", path, size: isFolder ? 0 : size, nullBlock: false };
}

/** Digits up to a space or a zero byte. */
function octal(tar: Buffer, start: number, end: number): number | undefined {
  let value = 0;
  for (let at = start; at < end; at++) {
    const byte = tar[at] as number;
    if (byte === 0 || byte === SPACE) return at > start ? value : undefined;
    if (byte < ZERO || byte > ZERO + 7) return undefined;
    value = value * 8 + byte - ZERO;
  }
  return value;
}

/** The sum of a header's bytes, with spaces in place of the sum itself. */
function checksum(tar: Buffer, offset: number): number {
  let sum = SPACE * (TYPE - CHECKSUM);
  for (let at = offset; at < offset + CHECKSUM; at++) sum += tar[at] as number;
  for (let at = offset + TYPE; at < offset + BLOCK; at++) sum += tar[at] as number;
  return sum;
}
