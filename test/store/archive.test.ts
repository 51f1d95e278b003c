import assert from "node:assert/strict";
import fs from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { gzipSync } from "node:zlib";
import fc from "fast-check";
import { readArchive } from "../../src/support/archive/read.ts";
import { writeArchive } from "../../src/support/archive/write.ts";
import { isPortableName } from "../../src/support/paths.ts";
import { holds } from "../support/property.ts";
import { temporaryFolder } from "../support/sandbox.ts";

test("an entry is kept exactly when every name in its path is portable", async () => {
  const pieces = [
    "a",
    "a",
    "index.d.ts",
    "_",
    "-",
    ".",
    " ",
    "é",
    ":",
    "CON",
    "nul",
    "com1",
    "lpt",
    ".git",
    "x".repeat(99),
  ];
  const name = fc.array(fc.constantFrom(...pieces), { minLength: 1, maxLength: 3 }).map((parts) => parts.join(""));
  await holds(
    fc.asyncProperty(fc.array(name, { minLength: 1, maxLength: 4 }), async (names) => {
      fc.pre(!names.includes("."));
      const path = names.join("/");
      const files = await readArchive(writeArchive(new Map([[path, Buffer.from("x")]])), "p");
      assert.deepEqual([...files.keys()], names.every(isPortableName) ? [path] : []);
    }),
    2000,
  );
});

test("archives of any size that are opened at once each give their own files, though one is damaged", async () => {
  const contents = [0, 1, 600, 70_000, 5_000_000].map(
    (size) => new Map([[`${size}.d.ts`, Buffer.alloc(size, `${size}`)]]),
  );
  const archives = contents.map((files) => gzipSync(writeArchive(files)));
  const damaged = Buffer.from(archives[3]);
  damaged[damaged.length - 6] ^= 1;
  const [failure, ...results] = await Promise.allSettled(
    [damaged, ...archives].map((bytes) => readArchive(bytes, "p")),
  );
  assert.equal(failure.reason.code, "E_BAD_ARCHIVE");
  assert.deepEqual(
    results.map(({ value }) => value),
    contents,
  );
});

test("wherever the pieces of a large archive end, exactly the wanted files come out", async () => {
  const PIECE = 1024 * 1024;
  const sizes = fc.array(fc.oneof(fc.nat(1100), fc.integer({ min: PIECE - 2000, max: PIECE })), {
    minLength: 1,
    maxLength: 6,
  });
  const file = join(temporaryFolder(), "archive");
  await holds(
    fc.asyncProperty(sizes, fc.boolean(), fc.boolean(), async (lengths, isZipped, isOnDisk) => {
      const files = lengths.map((size, at) => [`${"long".repeat(12 * at)}${at}`, Buffer.alloc(size, `${at}abcdef`)]);
      const plain = writeArchive(new Map(files));
      const archive = isZipped ? gzipSync(plain, { level: 0 }) : plain;
      fs.writeFileSync(file, archive);
      const isWanted = (path) => !path.endsWith("1");
      const read = await readArchive(isOnDisk ? { file, length: archive.length } : archive, "p", isWanted);
      assert.deepEqual(read, new Map(files.filter(([path]) => isWanted(path))));
    }),
    40,
  );
});
