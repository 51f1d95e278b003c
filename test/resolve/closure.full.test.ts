// Real typings, replayed: does the set that dtspm installs compile without skipLibCheck, and catch a mistake?
// docs/versions.md has the figures that this prints.
import assert from "node:assert/strict";
import fs from "node:fs";
import { join } from "node:path";
import { after, describe, test } from "node:test";
import { checkout } from "../support/sandbox.ts";
import { EXCEPTIONS } from "./closure/exceptions.ts";
import { LIBRARIES } from "./closure/libraries.ts";
import { compile, startRegistry, withDtspm, withNpm } from "./closure/projects.ts";

const registry = await startRegistry();
const passes = { current: 0, old: 0, npm: 0 };
let npmFolders;

async function judge(library, side) {
  if (side === "npm") npmFolders ??= withNpm(registry);
  const dir = side === "npm" ? (await npmFolders)(library) : await withDtspm(library, side, registry);
  const { errors, caught } = await compile(library, side === "npm" ? "current" : side, dir);
  const exception = EXCEPTIONS.find((known) => known.library === library.name && known.side === side);
  if (exception) {
    assert.notDeepEqual(errors, [], "It compiles now: take it off the list of exceptions.");
    for (const error of errors) assert.match(error, exception.errors, `The known cause: ${exception.cause}`);
  } else {
    assert.deepEqual({ errors, caught }, { errors: [], caught: true });
    passes[side]++;
  }
}

// The old compiler runs in this process, so the native one has the other core meanwhile.
describe("the closure", { concurrency: 2 }, () => {
  for (const library of LIBRARIES) {
    for (const [era, version] of Object.entries(library.versions))
      test(`${library.name} ${version}`, () => judge(library, era));
    test(`${library.name} with npm's latest`, () => judge(library, "npm"));
  }
  after(() => {
    const advice = "These were not recorded: run `node --import tsx test/tools/closure/record.ts --anew`.";
    assert.deepEqual([...registry.missed], [], advice);
  });
});

test("the manual gives these shares", (t) => {
  const manual = fs.readFileSync(join(checkout, "docs/versions.md"), "utf8");
  const [current, old, npm] = Object.values(passes).map((count) => `${count} of ${LIBRARIES.length}`);
  t.diagnostic(`dtspm: ${current} current, ${old} old. npm's latest: ${npm}.`);
  for (const row of [`| ${current} | ${npm} |`, `| ${old} |`]) assert.ok(manual.includes(row), row);
  for (const { library, side, cause } of EXCEPTIONS) t.diagnostic(`${library} (${side}): ${cause}`);
});
