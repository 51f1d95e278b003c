import { Header } from "tar/header";
import { Pax } from "tar/pax";
import type { Bytes } from "../bytes.ts";
import { LIMITS, limitError } from "../limits.ts";
import { isPortableName } from "../paths.ts";
import { damagedArchive, decompress } from "./decompress.ts";

/** Paths, with forward slashes, and what the files hold. */
export type FileMap = Map<string, Buffer>;

type Wanted = (path: string, size: number) => boolean;

/** How many bytes the parser needs next. `ifCutShort` is what is wrong with an archive that ends among them. */
interface Demand {
  size: number;
  /** Without it they are passed over. */
  into?: Buffer;
  ifCutShort?: string;
}

export const BLOCK = 512;
// A path that needs no closer look: a few short names that start and end in a letter, digit or `_`, and are no devices.
const PLAIN_NAME = String.raw`(?!(?:con|prn|aux|nul|com\d|lpt\d)(?:/|$))\w(?:[\w. -]{0,98}\w)?`;
const PLAIN_PATH = new RegExp(`^${PLAIN_NAME}/((?:${PLAIN_NAME}/){0,8}${PLAIN_NAME})$`, "i");
const LARGEST_EXTENSION = 1024 * 1024;
const NOT_A_TAR = "it is not a tar archive";
const FILE_TYPES = ["File", "OldFile", "ContiguousFile"];

/**
 * The regular files of a tar, gzipped or not, without its root folder. Links and paths that could lead
 * elsewhere are skipped; of two entries with one name the last wins. `subject` names the archive in errors.
 * Only what is `wanted` is ever held in memory.
 */
export async function readArchive(archive: Bytes, subject: string, wanted: Wanted = () => true): Promise<FileMap> {
  const files: FileMap = new Map();
  const parser = parseTar(files, subject, wanted);
  let demand = parser.next().value;
  let received = 0;
  await decompress(archive, subject, (chunk) => {
    for (let at = 0; demand; ) {
      const end = Math.min(chunk.length, at + demand.size - received);
      if (demand.into) chunk.copy(demand.into, received, at, end);
      received += end - at;
      at = end;
      if (received < demand.size) return;
      demand = parser.next().value;
      received = 0;
    }
  });
  const endsBetweenEntries = demand?.ifCutShort === NOT_A_TAR && received === 0;
  if (demand?.ifCutShort && !endsBetweenEntries) throw damagedArchive(subject, demand.ifCutShort);
  return files;
}

function* parseTar(files: FileMap, subject: string, wanted: Wanted): Generator<Demand, undefined> {
  const block = Buffer.alloc(BLOCK);
  let extension: Pax | undefined;
  for (let count = 0; count <= LIMITS.archiveEntries; count++) {
    yield { size: BLOCK, into: block, ifCutShort: NOT_A_TAR };
    const header = readHeader(block, extension);
    if (!header) throw damagedArchive(subject, NOT_A_TAR);
    if (header.nullBlock) return undefined;
    const { type, size = 0 } = header;
    const isPax = type === "ExtendedHeader" || type === "OldExtendedHeader";
    const isLongPath = type === "NextFileHasLongPath" || type === "OldGnuLongPath";
    if (size < 0 || ((isPax || isLongPath) && size > LARGEST_EXTENSION)) throw damagedArchive(subject, NOT_A_TAR);
    const path = FILE_TYPES.includes(type) ? innerPath(extension?.path ?? header.path ?? "", subject) : undefined;
    const keep = path ? wanted(path, size) : isPax || isLongPath;
    // One that is larger still runs into the limit, or the archive's end.
    const body = keep && size <= LIMITS.unpackedBytes ? Buffer.allocUnsafe(size) : undefined;
    yield { size, into: body, ifCutShort: "it ends in the middle of a file" };

    if (body && isPax) extension = Pax.parse(body.toString(), extension);
    else if (body && isLongPath) extension = new Pax({ ...extension, path: body.toString().replace(/\0.*/s, "") });
    else if (type !== "NextFileHasLongLinkpath") extension = undefined;
    if (path && body) files.set(path, body);
    yield { size: -size & (BLOCK - 1) };
  }
  throw limitError(subject, `it holds more than ${LIMITS.archiveEntries} files`);
}

/** Gives nothing if the block makes no sense. */
function readHeader(block: Buffer, extension: Pax | undefined): Header | undefined {
  try {
    const header = new Header(block, 0, extension);
    return header.cksumValid || header.nullBlock ? header : undefined;
  } catch {
    return undefined;
  }
}

// `@types` tarballs have root folders such as `node/` and `node v18.19/`, so the first segment goes, whatever it is.
function innerPath(path: string, subject: string): string | undefined {
  const plain = PLAIN_PATH.exec(path)?.[1];
  if (plain) return plain;
  if (/^[\\/]/.test(path)) return undefined;
  const segments = path.split(/[\\/]/).filter((segment) => segment !== "" && segment !== ".");
  if (segments.length > LIMITS.pathDepth)
    throw limitError(subject, `its folders nest more than ${LIMITS.pathDepth} deep`);
  return segments.every(isPortableName) ? segments.slice(1).join("/") : undefined;
}
