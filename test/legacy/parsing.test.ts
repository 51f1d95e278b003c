import assert from "node:assert/strict";
import { test } from "node:test";
import fc from "fast-check";
import { candidatesFor, LEGACY, parseDefinition } from "../../src/features/legacy/definition-names.ts";
import { hasPlainName } from "../../src/features/legacy/layout.ts";
import { parseLocation } from "../../src/features/legacy/locations.ts";
import { headerVersion } from "../../src/features/legacy/modernizer.ts";
import { ambientModule } from "../../src/features/legacy/restore/compile.ts";
import { dateMatcher } from "../../src/features/legacy/tsd/selection.ts";
import { TypingsIndex } from "../../src/project/index/index.ts";
import { isWithin } from "../../src/support/paths.ts";

const index = new TypingsIndex();
const seeded = { seed: 6, numRuns: 500 };
const textOf = (...pieces) => fc.array(fc.constantFrom(...pieces), { maxLength: 10 }).map((parts) => parts.join(""));

const candidateNames = (...given) => candidatesFor(...given).map(({ name }) => name);

test("old paths lead to today's names", () => {
  const cases = {
    "angularjs/legacy/angular-mocks-1.2.d.ts": "angular-mocks 1.2",
    "angular-ui/angular-ui-router.d.ts": "angular-ui-router",
    "node/node-0.8.8.d.ts": "node 0.8.8",
    "node/node-4.d.ts": "node 4",
    "base-64/base-64.d.ts": "base-64",
    "react/react-dom.d.ts": "react-dom",
    "react/react-global.d.ts": "react",
    "types/react/v15/index.d.ts": "react 15",
    "moment/moment-node.d.ts": "moment",
    "googlemaps/google.maps.d.ts": "google.maps",
    "FileSaver/FileSaver.d.ts": "file-saver",
    "requirejs/require.d.ts": "requirejs",
    "fabricjs/fabricjs.d.ts": "fabric",
    "flot/jquery.flot.d.ts": "flot",
    "cordova/plugins/Camera.d.ts": "cordova-plugin-camera",
    "jquery.cookie/jquery.cookie.d.ts": "jquery.cookie",
    "rx/rx.lite.d.ts": "rx-lite",
  };
  for (const [path, expected] of Object.entries(cases)) {
    const definition = parseDefinition(path, (name) => !!index.entry(name));
    assert.equal([candidateNames(definition, index)[0], definition.version].join(" ").trim(), expected, path);
  }
});

test("every rename leads to a typing in the index, and none applies to a dependency", () => {
  for (const name of [...Object.values(LEGACY.renamed), ...Object.keys(LEGACY.oldFolders)])
    assert.ok(index.entry(name), name);
  for (const name of Object.keys(LEGACY.renamed)) {
    assert.equal(name, name.toLowerCase());
    assert.equal(index.typingOfLibrary(name), name);
  }
});

test("a header's version", () => {
  const titles = {
    "jQuery 1.10.x / 2.0.x": "1.10",
    "Node.js v4.x": "4.x",
    "three.js r73": "0.73",
    d3JS: undefined,
    "x 0.0.0": undefined,
  };
  for (const [title, version] of Object.entries(titles))
    assert.equal(headerVersion(`// Type definitions for ${title}\r\n`), version);
});

test("a registry tag's version and time", () => {
  const facts = (tag) => Object.values(parseLocation(`registry:dt/a${tag}`)).slice(3);
  assert.deepEqual(facts("#2.2.5+20160619032855"), ["2.2.5", Date.UTC(2016, 5, 19, 3, 28, 55)]);
  assert.deepEqual(facts("#0.0.0+20161399000000"), [undefined, undefined]);
  assert.deepEqual(facts("@>=4"), [">=4", undefined]);
});

test("an ambient module loses only the outer `declare` words", () => {
  const text = '// declare const a\ndeclare const b: "declare x";\nexport declare namespace c { const declare: 1 }\n';
  const expected =
    'declare module "m" {\n// declare const a\nconst b: "declare x";\nexport namespace c { const declare: 1 }\n}\n';
  assert.equal(ambientModule("m", text, new Map()), expected);
});

test("any text is a location or a coded error, and a plain name stays in its folder", () => {
  const text = textOf(
    "github:",
    "npm:",
    "registry:",
    "http://",
    "a",
    "/",
    "..",
    "#",
    "@",
    "\\",
    ".d.ts",
    "+",
    "C:",
    " ",
  );
  fc.assert(
    fc.property(text, (request) => {
      try {
        const { kind, path = "" } = parseLocation(request);
        assert.ok(kind === "file" || !path.split("/").includes(".."));
      } catch (error) {
        assert.equal(error.code, "E_OLD_ENTRY");
      }
      if (hasPlainName({ section: "dependencies", name: request }))
        assert.ok(isWithin("/t", `/t/${request.trim().replaceAll("\\", "/")}`));
    }),
    seeded,
  );
});

test("every moment is before, on or after a day, and just one of them", () => {
  const moments = fc
    .integer({ min: Date.UTC(2015, 4, 30), max: Date.UTC(2015, 5, 3) })
    .map((time) => new Date(time).toJSON());
  fc.assert(
    fc.property(moments, (time) => {
      const [before, on, after, upTo] = ["<", "", "> ", "<="].map((operator) =>
        dateMatcher(`${operator}2015-06-01`)(time),
      );
      assert.deepEqual([before + on + after, on, upTo], [1, time.startsWith("2015-06-01"), !after]);
    }),
    seeded,
  );
});
