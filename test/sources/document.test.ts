import assert from "node:assert/strict";
import { test } from "node:test";
import fc from "fast-check";
import semver from "semver";
import { PackageDocument } from "../../src/sources/document.ts";
import { holds } from "../support/property.ts";

const version = fc
  .tuple(fc.nat(3), fc.nat(12), fc.nat(12), fc.constantFrom("", "", "-alpha.1", "-alpha.10", "beta"))
  .map(([a, b, c, rest]) => `${a}.${b}.${c}${rest}`);
const decoy = fc.constantFrom('"9.9.9": {"dist": {}}', '\\"time": {', "}{é\\", '"dist-tags":{"latest":"0"}');

test("searching a large document finds what parsing it would", () => {
  holds(
    fc.property(
      fc.uniqueArray(version, { minLength: 1 }),
      decoy,
      fc.constantFrom(0, 2),
      fc.nat(70_000),
      (keys, text, indent, padding) => {
        const manifest = (key) => ({
          version: key,
          readme: text,
          typesVersions: { [keys[0]]: { "*": [] } },
          scripts: { time: {} },
          dist: { tarball: key },
        });
        const whole = {
          readme: text + " ".repeat(140_000 + padding),
          versions: Object.fromEntries(keys.map((key) => [key, manifest(key)])),
          time: Object.fromEntries(keys.map((key) => [key, `at ${key}`])),
          "dist-tags": { latest: keys[0] },
        };
        const document = new PackageDocument("a", Buffer.from(JSON.stringify(whole, null, indent)));
        assert.deepEqual(document.versions, semver.rsort(keys.filter((key) => semver.valid(key))));
        assert.deepEqual(document.tags, whole["dist-tags"]);
        for (const key of document.versions)
          assert.deepEqual([document.release(key).manifest, document.time(key)], [manifest(key), `at ${key}`]);
      },
    ),
  );
});

test("a large body that is not JSON is refused", () => {
  for (const text of [`<html>${" ".repeat(200_000)}</html>`, `{"versions":{${" ".repeat(200_000)}`]) {
    assert.throws(() => new PackageDocument("a", Buffer.from(text)), SyntaxError);
  }
});
