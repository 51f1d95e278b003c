// Small libraries in the shapes that real ones have, each with a program that uses it.
// `cts` and `mts` hold correct calls, and wrong ones under @ts-expect-error.

export const LIBRARIES = {
  "one-function": {
    source: `
      /**
       * Pads a text.
       * @param {String} text - What to pad.
       * @param {int} width
       * @param {Object} [options]
       * @param {string} options.fill The filler.
       * @return {String} The padded text.
       */
      module.exports = function (text, width, options) { return text.padStart(width * 1, options && options.fill); };
      module.exports.version = "1";
      module.exports.delete = (id = 0) => id > 1;`,
    cts: `
      import pad = require("one-function");
      is<string>()(pad("a", 2));
      pad("a", 2, { fill: "-", undocumented: true });
      is<string>()(pad.version);
      is<boolean>()(pad.delete());
      // @ts-expect-error
      pad(1, 2);
      // @ts-expect-error
      pad("a");
      // @ts-expect-error
      pad("a", 2, { fill: 1 });`,
    mts: `import pad from "one-function"; is<string>()(pad("a", 2));`,
  },
  "lazy-parts": {
    source: `
      var deprecate = { function: (fn) => new Function("fn", "return function () { return fn.apply(this, arguments) }")(fn) };
      var parts = Object.create(null);
      exports = module.exports = deprecate.function(function whole() { return 1; }, "use the parts");
      Object.defineProperty(exports, "json", { enumerable: true, get: () => parts.json || (parts.json = () => "json") });
      for (const status of ["Not Found", "I'm a Teapot"])
        exports[status.split(" ").join("").replace(/[^a-z]/gi, "")] = () => true;`,
    cts: `
      import parser = require("lazy-parts");
      is<string>()(parser.json());
      is<boolean>()(parser.ImaTeapot());
      // @ts-expect-error
      parser.NotFund();`,
  },
  sloppy: {
    source: `
      /** @param {number} delay */
      exports.defaulted = function (delay) { delay = delay || 10; return delay * 2; };
      /** @param {Wibble} thing
          @param {Array<Wobble>} list
          @returns {Nonsense<<} */
      exports.unknown = function (thing, list) { return thing.x + list.length; };
      /** @param {string} path
          @param {Object} [options]
          @param {Function} callback */
      exports.read = function (path, options, callback) {
        if (typeof options === "function") { callback = options; options = {}; }
        callback(null, path.trim());
      };
      /** @param {string} input */
      exports.alsoNumbers = function (input) { return typeof input === "number" ? input : input.length; };
      /** @param {string} wrongName
          @returns {number} */
      exports.contradicted = function (text) { return "<" + text + ">"; };
      /** @param {...number} values */
      exports.sum = function () { var total = 0; for (var i = 0; i < arguments.length; i++) total -= -arguments[i]; return total; };
      /** @param {number} size
          @example
          lib.resize("50%", true); */
      exports.resize = function (size) { return [size]; };
      /** @param {string|number} value
          @returns {string|number} */
      exports.flip = function (value) { if (typeof value === "string") return value.length; return value + "px"; };
      exports.each = function (list, visit) { for (const item of list) visit(item); };
      /** @returns {boolean|string} */
      exports.lookup = function (key) { return exports.table[key] || false; };
      exports.scan = function (opts) { if (typeof opts.skip === "function") exports.hook = opts.skip; };
      /** @param {string|string[]} [names]
          @param {Object} [options] */
      exports.open = function (names, options) { if (!Array.isArray(names) && typeof names === "object") options = names; };
      exports.verbose = false;`,
    mts: `
      import lib, { alsoNumbers, contradicted, defaulted, each, flip, read, resize, sum, unknown } from "sloppy";
      is<number>()(defaulted());
      defaulted(5);
      unknown(new Map(), [1] as const).anything;
      read("a", (error, text) => text.length);
      read("a", { encoding: "utf8" }, (error) => {});
      alsoNumbers(1);
      contradicted("a").toUpperCase();
      is<number>()(sum(1, 2, 3));
      sum();
      resize("50%", true);
      is<number>()(flip("a"));
      is<string>()(flip(1));
      each([1], (item) => item);
      is<string>()(lib.lookup("a") || "other");
      lib.scan({ skip: (name) => name });
      lib.open({ timeout: 1 });
      lib.verbose = true;
      // @ts-expect-error
      defaulted("5");
      // @ts-expect-error
      sum("1");
      // @ts-expect-error
      lib.absent;`,
  },
  inferred: {
    source: `
      let cache = null;
      module.exports = {
        greet: (name = "you", ...rest) => \`Hello \${name}\`,
        async load(id) { return { id, ok: true }; },
        async nothing() {},
        *items() { yield 1; },
        configure({ depth = 1, label } = {}) { cache = label; },
        cached() { return cache; },
        find(x) { if (x) return "found"; return null; },
        words(text) { return text.toLowerCase().split(" "); },
        year() { return new Date().getFullYear(); },
        counter() { let n = 0; return { next() { return ++n; }, again() { return this; } }; },
        limits: { max: 3, names: ["a"] },
      };`,
    mts: `
      import { cached, configure, counter, find, greet, items, limits, load, nothing, words, year } from "inferred";
      is<string>()(greet());
      greet("a", 1, 2);
      is<boolean>()((await load(1)).ok);
      is<Promise<void>>()(nothing());
      for (const item of items()) item;
      is<void>()(configure({ depth: 2, label: "x" }));
      cached().anything;
      is<string | null>()(find(1));
      is<string[]>()(words("a b"));
      is<number>()(year());
      is<number>()(counter().again().next());
      is<string[]>()(limits.names);
      // @ts-expect-error
      greet(1);
      // @ts-expect-error
      configure({ depth: "2" });`,
  },
  "es-classes": {
    source: {
      "index.js": `
        const Shape = require("./shape");
        class Circle extends Shape {
          static unit = 1;
          #secret = 1;
          filled = false;
          /** @param {number} radius */
          constructor(radius) { super("circle"); this.radius = radius; this.owner = null; }
          get area() { return Math.PI * this.radius ** 2; }
          get label() { return "c"; }
          set label(value) {}
          static of(radius = 1) { return new Circle(radius); }
          async save() { return true; }
          *[Symbol.iterator]() {}
        }
        class Failure extends Error { constructor(code = 0) { super("x"); this.code = code; } }
        class Square extends Shape {}
        class Bus extends require("node:events") { start() { return this; } }
        module.exports = { Shape, Circle, Square, Failure, Bus, Map: class Map { size() { return new globalThis.Map(); } } };`,
      "shape.js": `
        module.exports = class Shape {
          /** @param {string} kind */
          constructor(kind) { this.kind = kind; }
          move(x = 0) { this.moved = x; return this; }
        };`,
    },
    mts: `
      import { Bus, Circle, Failure, Map as Own, Shape, Square } from "es-classes";
      const circle = new Circle(2);
      const shape: Shape = circle;
      is<Circle>()(circle.move(1));
      is<string>()(circle.kind);
      is<number>()(circle.radius);
      is<boolean>()(circle.filled);
      is<number>()(circle.area);
      is<Circle>()(Circle.of());
      is<number>()(Circle.unit);
      is<Promise<boolean>>()(circle.save());
      circle.owner = circle.moved;
      circle.label = "d";
      [...circle];
      const failure: Error = new Failure(1);
      new Square("square");
      new Bus().start().on("data", (chunk) => chunk).emit("data", 1, 2);
      is<Map<any, any>>()(new Own().size());
      // @ts-expect-error
      circle.area = 1;
      // @ts-expect-error
      new Square(1);
      // @ts-expect-error
      circle.absent;`,
  },
  "prototype-class": {
    source: `
      var util = require("util");
      function Base() { this.id = 0; }
      Base.prototype = { describe: function () { return "#" + this.id; } };
      /** @param {number} [limit] */
      function Queue(limit) {
        if (!(this instanceof Queue)) return new Queue(limit);
        Base.call(this);
        this.items = [];
      }
      util.inherits(Queue, Base);
      Queue.prototype.push = function (item) { this.items.push(item); return this; };
      ["first", "last"].forEach(function (end) { Queue.prototype[end + "Index"] = function () { return -1; }; });
      Object.defineProperty(Queue.prototype, "size", { get: function () { return this.items.length; } });
      function Stack() {}
      Stack.prototype = Object.create(Queue.prototype);
      Queue.Stack = Stack;
      module.exports = Queue;`,
    cts: `
      import Queue = require("prototype-class");
      const queue: Queue = Queue(3).push(1);
      is<string>()(new Queue().describe());
      is<number>()(queue.size);
      is<number>()(queue.lastIndex());
      is<number>()(queue.id);
      const stack: Queue.Stack = new Queue.Stack().push("a");
      // @ts-expect-error
      new Queue("3");`,
  },
  "@scope/esm-only": {
    source: {
      "package.json": {
        type: "module",
        exports: {
          ".": "./index.js",
          "./extra": "./lib/extra.js",
          "./icons/*": "./icons/*.js",
          "./icons/private": null,
          "./package.json": "./package.json",
        },
      },
      "index.js": `
        export * from "./lib/extra.js";
        export * as extra from "./lib/extra.js";
        /** @typedef {object} Options
            @property {number} [depth] How deep.
            @property {Visitor} [visit] */
        /** @callback Visitor
            @param {string} name */
        /** @template T
            @param {T} value
            @param {Options} [options]
            @returns {T[]} */
        export default function wrap(value, options) { return [value]; }
        const answer = 42;
        export { answer as class, answer };`,
      "lib/extra.js": "export const twice = (n = 1) => n * 2;",
      "icons/home.js": 'export default "<svg/>";',
      "icons/private.js": "export default 1;",
    },
    mts: `
      import wrap, { answer, class as klass, extra, type Options, twice } from "@scope/esm-only";
      import { twice as again } from "@scope/esm-only/extra";
      import home from "@scope/esm-only/icons/home";
      const options: Options = { depth: 1, visit: (name) => is<string>()(name) };
      is<string[]>()(wrap("a", options));
      is<number>()(answer + klass + twice() + again() + extra.twice());
      is<string>()(home);
      // @ts-expect-error
      import("@scope/esm-only/icons/private");`,
  },
  dual: {
    source: {
      "package.json": { exports: { import: "./index.mjs", require: "./index.cjs" } },
      "index.cjs": "module.exports = () => 1;",
      "index.mjs": "export const named = () => 'a';",
    },
    cts: `import dual = require("dual"); is<number>()(dual());`,
    mts: `import { named } from "dual"; is<string>()(named());`,
  },
  "by-babel": {
    source: `
      "use strict";
      Object.defineProperty(exports, "__esModule", { value: true });
      exports.default = exports.repeat = void 0;
      function _defineProperties(target, props) {
        for (var i = 0; i < props.length; i++) Object.defineProperty(target, props[i].key, props[i]);
      }
      function _createClass(C, members, statics) {
        if (members) _defineProperties(C.prototype, members);
        if (statics) _defineProperties(C, statics);
        Object.defineProperty(C, "prototype", { writable: false });
        return C;
      }
      var Timer = function () {
        function Timer() { this.running = false; }
        return _createClass(Timer, [{ key: "elapsed", value: function elapsed() { return 0; } }]);
      }();
      exports.repeat = function (text) {
        var times = arguments.length > 1 && arguments[1] !== undefined ? arguments[1] : 2;
        return "" + text;
      };
      exports.default = Timer;`,
    cts: `
      import Timer, { repeat } from "by-babel";
      is<number>()(new Timer().elapsed());
      is<string>()(repeat("a", 3));
      // @ts-expect-error
      repeat("a", "3");`,
  },
  "by-bundler": {
    source: `
      var __export = (target, all) => { for (var name in all) Object.defineProperty(target, name, { get: all[name], enumerable: true }); };
      var __copy = (to, from) => {
        for (let key of Object.getOwnPropertyNames(from)) Object.defineProperty(to, key, { get: () => from[key], enumerable: true });
        return to;
      };
      var index_exports = {};
      __export(index_exports, { clamp: () => clamp });
      module.exports = __copy(Object.defineProperty({}, "__esModule", { value: true }), index_exports);
      function clamp(n, max) { if (max === void 0) { max = 1; } return Math.min(n, max); }`,
    cts: `
      import { clamp } from "by-bundler";
      is<number>()(clamp(2));
      // @ts-expect-error
      clamp(2, "1");`,
  },
  universal: {
    source: `
      (function (root, factory) {
        if (typeof define === "function" && define.amd) define([], factory);
        else if (typeof module === "object" && module.exports) module.exports = factory();
        else root.Universal = factory();
      })(typeof self !== "undefined" ? self : this, function () {
        function curry(fn) { return function () { return fn.apply(this, arguments); }; }
        /** @param {number} a
            @param {number} b
            @returns {number} */
        var add = curry(function (a, b) { return a + b; });
        return { add: add };
      });`,
    mts: `
      import { add } from "universal";
      is<number>()(add(1, 2));
      
      // @ts-expect-error
      add("1", 2);`,
  },
  instance: {
    source: `
      class Logger { info(message) { return true; } }
      module.exports = new Logger();
      module.exports.Logger = Logger;`,
    cts: `import logger = require("instance"); is<boolean>()(new logger.Logger().info("a") && logger.info("b"));`,
  },
  table: {
    source: {
      "index.js": 'module.exports = require("./data.json");',
      "data.json": { "text/html": { compressible: true } },
    },
    cts: `import table = require("table"); is<boolean>()(table["text/html"].compressible);`,
  },
  variadic: {
    source: `
      function traced(work) { return function (...args) { return work.apply(this, args); }; }
      exports.fetchAll = traced(function (names, each, done) { done(null, names.map(each)); });
      exports.steps = function () { return arguments[0] ? 1 : 2; };
      /** @param {...*} parts */
      exports.blend = function (...parts) { return parts.length; };
      /** @param {...number} sizes */
      exports.widest = function (...sizes) { return Math.max(...sizes); };
      exports.Feed = class Feed extends require("node:events") {};`,
    cts: `
      import lib = require("variadic");
      lib.fetchAll(["a"], (name, next) => next(name), (error, all) => all.length);
      is<number>()(lib.steps([(next) => next(1)], { last: (value, next) => next(value) }));
      is<number>()(lib.blend({ size: 1, twice() { return this.size * 2; } }, (part) => part));
      lib.blend((first) => (second) => first + second);
      lib.blend(null, undefined, 1, "a", Symbol(), new Date(), [1, [2]], 1 as unknown, ...([] as unknown[]));
      new lib.Feed((event) => event);
      // @ts-expect-error
      lib.widest(() => 1);`,
  },
  settings: {
    source: `
      exports.marks = ["<", ">"];
      exports.LIMITS = { depth: 2 };
      Object.defineProperty(exports, "fixed", { enumerable: true, get: function () { return 1; } });
      exports.wrap = function (text) {
        const { suffix } = exports;
        if (exports.onWrap) exports.onWrap(text);
        return "" + (exports.prefix || module.exports.lead || exports["gap"] || this.quote) + text + suffix;
      };
      exports.other = function (exports) { return exports.foreign; };`,
    cts: `
      import lib = require("settings");
      lib.marks = ["[", "]"];
      is<string[]>()(lib.marks);
      lib.LIMITS = { depth: 3 };
      lib.prefix = lib.lead = lib.gap = lib.quote = lib.suffix = "-";
      lib.onWrap = (text) => text.length;
      lib.onWrap = null;
      // @ts-expect-error
      lib.marks = 1;
      // @ts-expect-error
      lib.fixed = 2;
      // @ts-expect-error
      lib.foreign;`,
  },
  "wrapped-settings": {
    source: `
      (function (make) { module.exports = make(); })(function () {
        try { throw new Error(); } catch (error) {}
        function shout(text) { return "" + text + (shout.ending || "!"); }
        return shout;
      });`,
    cts: `import shout = require("wrapped-settings"); shout.ending = "?"; is<string>()(shout("a"));`,
  },
  promising: {
    source: `
      var runtime = globalThis.absentRuntime || {};
      function _asyncToGenerator(steps) { return runtime.drive(steps); }
      /** @returns {Object} */
      function ask() { return _ask.apply(this, arguments); }
      function _ask() { _ask = _asyncToGenerator(function* () { return {}; }); return _ask.apply(this, arguments); }
      exports.ask = ask;
      /** @returns {number} */
      exports.count = function () { return runtime.__awaiter(this, void 0, void 0, function* () { return 1; }); };
      /** @returns {string} */
      exports.title = function () { return (0, _asyncToGenerator)(function* () { return "a"; })(); };
      async function work() { return true; }
      /** @returns {boolean} */
      exports.check = function () { return work(); };
      /** @returns {string} */
      exports.later = function () { return new Promise(function (resolve) { resolve("a"); }); };
      /** @returns {string} */
      exports.label = function (item) { return item.label(); };`,
    cts: `
      import lib = require("promising");
      is<Promise<Record<string, any>>>()(lib.ask());
      is<Promise<number>>()(lib.count());
      is<Promise<string>>()(lib.title());
      is<Promise<boolean>>()(lib.check());
      is<Promise<string>>()(lib.later());
      is<string>()(lib.label({}));`,
  },
  factory: {
    source: `
      module.exports = function (label = "") { return { size: function () { return 1; } }; };
      module.exports.Ticker = function (step = 1) { return function () { return step * 2; }; };
      module.exports.Ticker.unit = "s";
      module.exports.Pair = function () { return { left: 1 }; };
      module.exports.kinds = { Box: function () { return { full: true }; } };
      module.exports.Arrow = () => ({});
      module.exports.Later = async function () { return {}; };
      module.exports.Text = function () { return "a"; };
      module.exports.helper = function () { return {}; };`,
    cts: `
      import Shelf = require("factory");
      const shelf: Shelf = new Shelf("a");
      is<number>()(shelf.size());
      is<number>()(Shelf().size());
      is<number>()(new Shelf.Ticker(2)());
      is<number>()(new Shelf.Pair().left);
      is<number>()(Shelf.Pair().left);
      is<boolean>()(new Shelf.kinds.Box().full);
      // @ts-expect-error
      new Shelf(1);
      // @ts-expect-error
      new Shelf.Arrow();
      // @ts-expect-error
      new Shelf.Later();
      // @ts-expect-error
      new Shelf.Text();
      // @ts-expect-error
      new Shelf.helper();`,
    mts: `import Shelf, { Pair } from "factory"; is<number>()(new Shelf().size()); is<number>()(new Pair().left);`,
  },
  "function-factory": {
    source: "module.exports = function (start = 0) { return function () { return start + 1; }; };",
    cts: `import Dice = require("function-factory"); is<number>()(new Dice(1)());`,
  },
  "gathered-factories": {
    source: {
      "index.js": 'exports.coin = require("./coin");',
      "coin.js": "module.exports = function () { return { heads: true }; };",
    },
    cts: `import lib = require("gathered-factories"); is<boolean>()(new lib.coin().heads);`,
  },
  "opaque-factory": {
    source: "module.exports = function (source) { return source.open(); };",
    cts: `import Tap = require("opaque-factory"); new Tap({})(1).anything; new Tap({}).close();`,
  },
  "default-factory": {
    source: { "package.json": { type: "module" }, "index.js": "export default function () { return { on: true }; }" },
    mts: `import Lamp from "default-factory"; is<boolean>()(new Lamp().on); is<boolean>()(Lamp().on);`,
  },
  probed: {
    source: `
      function check(text) { if (typeof text !== "string") throw new TypeError("no text"); }
      function settle(given) { return { depth: given.depth, wide: given.wide, tall: given.tall }; }
      exports.shout = function (text) { check(text); return text + "!"; };
      exports.walk = function (tree, how) { return settle(how || {}).depth + tree.size(); };
      exports.before = function (date) { return new Date(date - 1); };
      exports.scale = function (factor) { return factor * 2; };
      exports.load = function (name, how, done) {
        if (!done) { done = how; how = {}; }
        done(settle(how), name);
      };
      exports.label = function (item) { return item && item.title ? item.title : String(item); };
      exports.select = function (it) { return it.node || it.tag || it.id || (typeof it === "string" ? [it] : null); };
      exports.isBox = function (value) { return Boolean(value && value.boxed); };
      exports.close = function (done) { if (done) done(); };
      exports.echo = function (text, times) { var all = ""; for (var i = 0; i < times; i++) all += text; return all; };`,
    cts: `
      import lib = require("probed");
      lib.shout("a");
      lib.walk({ size: () => 1 }, { depth: 1, visit: (node) => node });
      lib.walk(new Map(), null);
      lib.scale(2);
      lib.before(new Date());
      lib.load("a", (settings) => settings);
      lib.label(1);
      lib.label({ title: "a" });
      lib.isBox(1);
      lib.select("p");
      lib.close();
      // @ts-expect-error
      lib.shout();
      // @ts-expect-error
      lib.shout(1);
      // @ts-expect-error
      lib.walk(1);
      // @ts-expect-error
      lib.walk({}, 1);
      // @ts-expect-error
      lib.scale({});
      // @ts-expect-error
      lib.close(1);
      // @ts-expect-error
      lib.echo(3);`,
  },
  followed: {
    source: `
      class Point { norm() { return 1; } }
      let latest;
      exports.find = async function (name) { if (!name) return null; return name.path; };
      exports.centre = (shape) => [shape.width / 2, shape.height / 2];
      exports.moved = { 301: true, 302: true };
      /** @param {string} text
          @param {number} seed */
      exports.hash = function (text, seed) { return seed ^ text.length; };
      exports.dump = function (space) { return JSON.stringify(latest, null, space); };
      exports.stat = require("fs").stat;
      exports.start = function () { latest = new Point(); return latest; };
      exports.tagged = function () { const point = new Point(); point.tag = "a"; return point; };
      exports.id = function (into) { return into === undefined ? "id" + Date.now() : into.fill(); };
      /** @returns {Error} */
      exports.refusal = function (status) { const error = new Error("no"); error.status = status; return error; };
      exports.spacer = function () {
        var gap = 1;
        function place(items) { return items.map(gap); }
        place.gap = function (x) { return arguments.length ? ((gap = x), place) : gap; };
        return place;
      };`,
    cts: `
      import lib = require("followed");
      is<[number, number]>()(lib.centre({}));
      is<boolean>()(lib.moved[200]);
      lib.hash("a");
      lib.dump();
      lib.stat("a", (error, found) => found);
      is<number>()(lib.start().norm());
      is<string>()(lib.tagged().tag);
      is<string>()(lib.id());
      lib.find({ path: "a" }).then((path) => path);
      lib.refusal(404).status;
      lib.spacer().gap((item) => item.width).gap().anything;
      // @ts-expect-error
      lib.refusal(404).stauts;
      // @ts-expect-error
      lib.spacer().gap(1).gpa(2);
      // @ts-expect-error
      new lib.Point();`,
  },
  linked: {
    source: `
      const unread = Reflect.get({ it: { extend: Object.assign, ready: (it) => it } }, "it");
      function Chain() { return unread.ready(this); }
      Chain.prototype.each = function (visit) { visit(1); };
      Chain.prototype.then = function (done) { this.waiting = done; };
      unread.extend(Chain, { of: (count = 1) => count * 2 });
      Chain.limit = (most) => (most > 0 ? (work) => new Promise(work) : Promise.reject(new Error("too few")));
      module.exports = Chain;`,
    cts: `
      import Chain = require("linked");
      Chain().each((item) => item);
      void (async () => await new Chain());
      is<number>()(Chain.of(2));
      Chain.limit(1)(() => 1).then((value) => value);`,
  },
  keyed: {
    source: `
      /** @param {Object} holder
          @param {string} step */
      exports.dig = function (holder, step) { return holder[step]; };
      /** @param {string} key */
      exports.knows = function (key) { return key in globalThis; };
      /** @param {string} key */
      exports.upper = function (key) { return key.toUpperCase(); };
      /** @param {string} path */
      exports.locate = function (path) { return "/" + path; };`,
    cts: `
      import lib = require("keyed");
      lib.dig(["a"], 0);
      is<boolean>()(lib.knows(1));
      // @ts-expect-error
      lib.dig({}, true);
      // @ts-expect-error
      lib.upper(1);
      // @ts-expect-error
      lib.locate(1);`,
  },
};
