// A library that is ahead of its typing in each way that a mend is written for.
import { declaring, projectWith, registryWith, strictConfig } from "../support/projects.ts";

export const CODE = {
  "index.js": `
const { Queue, Log } = require("./queue.js");
const FORMATS = { json: 1, csv: 2, tsv: 3 };
const DEFAULTS = { retries: 3, backlog: 9 };

function setting(name, from) {
  return from[name];
}

function normalize(options) {
  if (options.legacy) throw new Error("legacy has been removed");
  if (!(options.format in FORMATS)) throw new Error("no such format");
  const limit = typeof options.limit === "function" ? options.limit() : options.limit;
  return { limit, depth: typeof options.depth === "number" ? options.depth : 5 };
}

exports.send = function (text, options) {
  const all = Object.assign({}, DEFAULTS, options);
  all.started = Date.now();
  const { limit } = normalize(all);
  return () => [limit, all.started, all.onDone(), setting("proxy", all), all.retries];
};
exports.receive = function (options) {
  return options.format + options.window + 2 * options.burst;
};
exports.open = function (mode, options) {
  if (mode === "r") return options.path;
  return [options.flush, options.sync];
};
exports.walk = function (options) {
  return options.visit in { a: 1, b: 2 };
};
exports.peek = function (options) {
  return options.format;
};
/**
 * @param {string} text
 * @returns {number}
 */
exports.measure = function (text) {
  return text.length;
};
exports.fetch = function (options) {
  return options.cache;
};
exports.scan = async function (options) {
  return Array.isArray(options.filter) ? options.filter : await options.filter();
};
exports.tools = { trim(text) { return text.trim(); } };
exports.gone = function () {
  throw new Error("gone has been removed");
};
exports.Queue = Queue;
exports.Log = Log;
exports.pack = require("./pack.js");
Object.assign(exports, { hidden: 1 });
`,
  "queue.js": `
class Queue {
  /**
   * @param {Object} [options]
   * @param {Boolean} [options.fifo]
   * @param {Number} [options.sise] A slip in the comment.
   */
  constructor(options) {
    this.options = { ...options };
  }
  push() {
    this.count = 1;
    return [this.options.fifo, new Log(this.options, true)];
  }
  drain() {}
}
class Log {
  constructor(options, isMuted) {
    if (!isMuted) this.options = options;
  }
  write() {
    return this.options.colour;
  }
}
module.exports = { Queue, Log };
`,
  "pack.js": "module.exports = function pack(level) { return level; };\n",
};

export const TYPES = `export interface SendOptions {
    format?: "json" | "csv";
    limit?: number;
}
export interface ReadOptions {
    format?: string;
}
interface QueueOptions {
    name?: string;
}
export function send(text: string, options?: SendOptions): void;
export function receive(options: ReadOptions): void;
export interface OpenOptions {
    path?: string;
}
export function open(mode: "r", options: OpenOptions): void;
export function open(mode: "w", options: OpenOptions): void;
export function walk(options: { visit: "a" } | { all?: boolean }): void;
export function peek(options: ReadOptions): void;
export function scan(options: { filter?: () => boolean }): void;
export function pack(level: number): void;
export class Queue {
    constructor(options?: QueueOptions);
    push(): void;
}
export {};
`;

export const post = (version = "1.0.0", files = {}) => ({ version, files: { ...CODE, ...files } });

export const source = (...lines) => ['import * as post from "post";', ...lines, ""].join("\n");

/** A project with the typing in typings/, and a registry that has no other release. */
export async function postProject(files, { types = TYPES, library = post(), packageJson = {} } = {}) {
  const registry = await registryWith(["@types/post@1.0.0", declaring(types)]);
  const all = { "tsconfig.json": strictConfig({ types: [] }, { include: ["src"] }), ...files };
  const project = projectWith(registry, { post: library }, all, packageJson);
  await project.ok("install");
  return { project, registry };
}

/** The numbers of the lines that a compiler rejects in a file. */
export async function rejected(project, file, version = "7.1") {
  const errors = await project.tsc(version);
  return [...new Set(errors.filter((line) => line.startsWith(file)).map((line) => Number(/\((\d+),/.exec(line)[1])))];
}
