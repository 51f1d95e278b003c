import assert from "node:assert/strict";
import { test } from "node:test";
import { postProject, rejected, source } from "./library.ts";

const CODE = `
class Parcel {
  constructor(name, options = {}) {
    this.name = name;
    this.options = options;
  }
  weigh(unit, digits) {
    return [unit.length, this.options.tare, this.options.fragile, digits * 2];
  }
  seal() {
    return this;
  }
  track() {}
  send() {}
  get isSealed() {
    return true;
  }
  /** @returns {Label} */
  label() {
    return globalThis.make();
  }
  static empty() {
    return new Parcel("");
  }
  static get limit() {
    return 1;
  }
  static set limit(value) {}
}
exports.Parcel = Parcel;
exports.fetch = (name) => globalThis.ready.then(() => new Parcel(name));
exports.open = function (path, onDone) {
  if (onDone) onDone(path);
};
exports.sign = function (text, secret) {
  if (!secret) return Promise.reject(new Error("no secret"));
  return text + secret;
};
/** @param {string} text */
exports.count = function (text, depth) {
  return text.length + depth * 1;
};
exports.print = function (options) {
  return [options.font || "serif", options.wrap === true, options.text.length];
};
exports.Stamp = function () {
  return { cancel() {} };
};
for (const code of ["LOST_PARCEL", "WET_ERROR"]) {
  const name = code.split("_").map((word) => word.charAt(0) + word.slice(1).toLowerCase()).join("");
  exports[/Error$/.test(name) ? name : name + "Error"] = class extends Error {};
}
`;
const TYPES = `export class Parcel {
    constructor(name: string);
    weigh(unit: string): number;
    track(): void;
    send(): void;
}
export interface Label { text: string }
export interface PrintOptions { text: string; font: string; wrap: boolean }
export class Stamp {}
export function fetch(name: string): Promise<Parcel>;
export function open(path: string, onDone: () => void): void;
export function sign(text: string, secret: string): string;
export function count(text: string): number;
export function print(options: PrintOptions | string): void;
`;
const parcelProject = async (files) =>
  (await postProject(files, { types: TYPES, library: { version: "1.0.0", files: { "index.js": CODE } } })).project;

test("calls with more or fewer arguments, results and computed names are mended, and no mistake beside them", async () => {
  const right = [
    'new post.Parcel("a", { tare: 1 }).weigh("kg", 2).toFixed();',
    'post.open("a");',
    'post.print({ text: "a" });',
    'post.print({ text: "a", wrap: true });',
    "const parcel: post.Parcel = post.Parcel.empty().seal();",
    "const label: post.Label = parcel.label();",
    "post.Parcel.limit = Number(parcel.isSealed);",
    "new post.Stamp().cancel();",
    "[post.LostParcelError, post.WetError];",
  ];
  const mistakes = [
    'new post.Parcel("a", { tear: 1 });',
    'new post.Parcel("a").weigh("kg", "2");',
    'new post.Parcel("a").weigh();',
    'new post.Parcel("a").track(1);',
    'new post.Parcel("a").isSealed = false;',
    'new post.Parcel("a").label().txet;',
    'post.sign("a");',
    'post.count("a", 1);',
    'post.print({ font: "a" });',
    "post.WetErrorError;",
  ];
  const project = await parcelProject({ "src/a.ts": source(...right), "src/b.ts": source(...mistakes) });
  await project.ok("check", "--fix");
  for (const version of ["5.9", "7.1"])
    assert.deepEqual(
      [...new Set((await project.tsc(version)).map((line) => line.split(",")[0]))],
      mistakes.map((_, at) => `src/b.ts(${at + 2}`),
    );
});

test("what a promise gives is known by its members", async () => {
  const uses = ['post.fetch("a").then((parcel) => parcel.seal());', 'post.fetch("a").then((parcel) => parcel.open());'];
  const types = TYPES.replace("constructor(name: string);", "").replace("class Parcel", "interface Parcel");
  const library = { version: "1.0.0", files: { "index.js": CODE } };
  const { project } = await postProject({ "src/a.ts": source(...uses) }, { types, library });
  await project.ok("check", "--fix");
  assert.deepEqual(await rejected(project, "src/a"), [3]);
});

test("a mend that the project has outgrown is written anew", async () => {
  const project = await parcelProject({ "src/a.ts": source('new post.Parcel("a", { tare: 1 });') });
  await project.ok("check", "--fix");
  const uses = ['new post.Parcel("a", { fragile: 1 });', 'new post.Parcel("a", { fragil: 1 });'];
  project.write({ "src/b.ts": source(...uses) });
  await project.ok("check", "--fix");
  assert.deepEqual(
    (await project.tsc()).map((line) => line.split(",")[0]),
    ["src/b.ts(3"],
  );
  assert.equal(project.read("types/post/index.d.ts").match(/dtspm mend/g).length, 1);
});
