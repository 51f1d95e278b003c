import { Header } from "tar/header";
import { Pax } from "tar/pax";
import type { FileMap } from "./read.ts";

const BLOCK = 512;

/** Packs files as a plain tar whose bytes depend on nothing else, so that its hash is the same on every machine. */
export function writeArchive(files: FileMap): Buffer {
  const blocks = [...files.keys()].sort().flatMap((name) => {
    const body = files.get(name) ?? Buffer.alloc(0);
    const path = `package/${name}`;
    const block = Buffer.alloc(BLOCK);
    const header = new Header({ path, type: "File", size: body.length, mode: 0o644, mtime: new Date(0) });
    const extension = header.encode(block) ? [new Pax({ path }).encode()] : [];
    return [...extension, block, body, Buffer.alloc(-body.length & (BLOCK - 1))];
  });
  return Buffer.concat([...blocks, Buffer.alloc(2 * BLOCK)]);
}
