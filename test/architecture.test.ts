import assert from "node:assert/strict";
import fs from "node:fs";
import { join, posix } from "node:path";
import { test } from "node:test";
import { checkout } from "./support/sandbox.ts";

/** Highest first. The files directly in src/ are the library API. */
const LAYERS = ["cli", "api", "features", "installer", "compiler", "sources", "project", "declarations", "support"];
/** Highest first too: the step that runs the stages, then each stage above the one whose result it takes. */
const STAGES = ["steps", "overrides", "wire", "layout", "resolve", "apply"];

const sources = fs
  .readdirSync(join(checkout, "src"), { recursive: true })
  .map((file) => file.replaceAll("\\", "/"))
  .filter((file) => file.endsWith(".ts"));

/** Every import of one source file by another: static, dynamic, or of types alone. */
const imports = sources.flatMap((from) =>
  [...fs.readFileSync(join(checkout, "src", from), "utf8").matchAll(/\b(?:from|import)\s*\(?\s*["`](\.[^"`]+)["`]/g)]
    .map(([, specifier]) => ({ from, to: posix.join(posix.dirname(from), specifier) }))
    .filter(({ to }) => sources.includes(to)),
);

const folderAt = (file, depth) => file.split("/").slice(0, -1)[depth];
const layerOf = (file) => folderAt(file, 0) ?? "api";
const within = (layer) => imports.filter(({ from, to }) => layerOf(from) === layer && layerOf(to) === layer);

function upward(edges, order, placeOf) {
  return edges
    .filter(({ from, to }) => order.indexOf(placeOf(to)) < order.indexOf(placeOf(from)))
    .map(({ from, to }) => `${from} -> ${to}`);
}

test("every source file is in a layer", () => {
  assert.deepEqual(new Set(sources.map(layerOf)), new Set(LAYERS));
  assert.ok(imports.length > sources.length);
});

test("a layer imports only from those below it", () => {
  assert.deepEqual(upward(imports, LAYERS, layerOf), []);
});

test("a stage of the installer imports only from earlier stages", () => {
  const stageOf = (file) => (STAGES.includes(folderAt(file, 1)) ? folderAt(file, 1) : "steps");
  assert.deepEqual(upward(within("installer"), STAGES, stageOf), []);
});

test("features form no circle", () => {
  let edges = within("features").filter(({ from, to }) => folderAt(from, 1) !== folderAt(to, 1));
  // An import of a feature that imports no other can't be part of a circle. What can't be peeled off so leads into one.
  for (let before = -1; before !== edges.length; ) {
    before = edges.length;
    const importers = new Set(edges.map(({ from }) => folderAt(from, 1)));
    edges = edges.filter(({ to }) => importers.has(folderAt(to, 1)));
  }
  assert.deepEqual(edges, []);
});
