import { closeSync, fstatSync, mkdirSync, openSync, writeSync } from "node:fs";
import { contentFingerprint } from "../support/files.ts";
import { foldersOf } from "../support/paths.ts";

/** Creates a folder that nobody else can see yet, with these files. Returns their fingerprints, in the same order. */
export function writeFolder(folder: string, paths: string[], contents: Uint8Array[]): string[] {
  mkdirSync(folder, { recursive: true });
  for (const inner of new Set(paths.flatMap(foldersOf))) mkdirSync(`${folder}/${inner}`);
  return contents.map((bytes, at) => {
    const descriptor = openSync(`${folder}/${paths[at]}`, "wx");
    try {
      for (let done = 0; done < bytes.length; ) done += writeSync(descriptor, bytes, done);
      return contentFingerprint(fstatSync(descriptor));
    } finally {
      closeSync(descriptor);
    }
  });
}
