// Takes uses of a library from what a later release of its typing added. Nothing of dtspm's is used here.
import { spawnSync } from "node:child_process";
import fs from "node:fs";
import { join } from "node:path";
import ts from "typescript-5.9";

export const OPTIONS = {
  strict: true,
  noEmit: true,
  module: "nodenext",
  target: "es2022",
  types: ["node"],
  skipLibCheck: true,
};
/** So that a few large libraries don't decide the score. */
const MOST_USES = 8;
const SAMPLES = {
  string: '"text"',
  number: "1",
  boolean: "true",
  function: "() => anything",
  array: "[]",
  RegExp: "/x/",
};

export const preamble = (name) => `import lib = require("${name}");\ndeclare const anything: any;\n`;

function programOf(folder, texts) {
  const { options } = ts.convertCompilerOptionsFromJson(
    { ...OPTIONS, typeRoots: [join(folder, "node_modules/@types")] },
    folder,
  );
  const host = ts.createCompilerHost(options);
  const { readFile } = host;
  const files = new Map(Object.entries(texts).map(([name, text]) => [join(folder, name).replaceAll("\\", "/"), text]));
  host.readFile = (file) => files.get(file) ?? readFile(file);
  return ts.createProgram([...files.keys()], options, host);
}

/** What each library's typing declares, as a map from a key such as `option .parse 1 depth` to a line that uses it. */
function surfaces(folder, names) {
  const program = programOf(folder, Object.fromEntries(names.map((name) => [`${name}.cts`, `${preamble(name)}lib;`])));
  const checker = program.getTypeChecker();
  const isOwn = (symbol, name) =>
    symbol.declarations?.some((it) => it.getSourceFile().fileName.includes(`/@types/${name}/`));
  const branches = (type) =>
    [checker.getBaseConstraintOfType(type) ?? type].flatMap((it) => (it.isUnion() ? it.types : it));
  const kindOf = (type) => {
    if (type.isStringLiteral()) return JSON.stringify(type.value);
    const primitive = ["String", "Number", "Boolean"].find((kind) => type.flags & ts.TypeFlags[`${kind}Like`]);
    if (primitive || !(type.flags & (ts.TypeFlags.Object | ts.TypeFlags.Intersection))) return primitive?.toLowerCase();
    if (type.getCallSignatures().length > 0) return "function";
    return checker.isArrayType(type) ? "array" : type.symbol?.name === "RegExp" ? "RegExp" : "object";
  };
  return names.map((name) => {
    const found = new Map();
    const members = (type) =>
      type
        .getProperties()
        .filter((it) => /^[a-z]\w*$/i.test(it.name) && !["prototype", "default"].includes(it.name) && isOwn(it, name));
    const addOptions = (signature, callee, path) => {
      for (const index of signature.parameters.keys()) {
        for (const branch of branches(checker.getParameterType(signature, index)).filter(
          (it) => kindOf(it) === "object",
        )) {
          const required = branch.getProperties().filter((it) => !(it.flags & ts.SymbolFlags.Optional));
          if (required.length > 3) continue;
          const count = Math.max(index + 1, signature.minArgumentCount);
          const write = (key, value) => {
            const others = required.filter((it) => it.name !== key).map((it) => `${it.name}: anything, `);
            const list = Array.from({ length: count }, (_, at) =>
              at === index ? `{ ${others.join("")}${key}: ${value} }` : "anything",
            );
            return `${callee}(${list.join(", ")});`;
          };
          const parent = `options ${path.join(".")} ${index}`;
          found.set(parent, {});
          for (const option of members(branch)) {
            const kinds = branches(checker.getTypeOfSymbol(option)).flatMap((it) => kindOf(it) ?? []);
            const values = kinds.flatMap((kind) => (kind.startsWith('"') ? kind : (SAMPLES[kind] ?? [])));
            const wrong = ["1", '"text"'].find(
              (value) =>
                values.length > 0 &&
                !values.includes(value) &&
                !(value !== "1" && kinds.some((it) => it.startsWith('"'))),
            );
            const [key, site] = [`${parent} ${option.name}`, option.declarations[0]];
            const use = { name: option.name, site, callee: path, write: (as) => write(as, values[0] ?? "anything") };
            if (!found.has(key))
              found.set(key, { ...use, kind: "option", parent, wrong: wrong && write(option.name, wrong) });
            for (const value of values) {
              const word = value.startsWith('"') && value !== SAMPLES.string ? JSON.parse(value) : undefined;
              const as = (text) => write(option.name, word ? JSON.stringify(text) : value);
              found.set(`${key} ${value}`, {
                kind: "value",
                parent: key,
                name: word ?? option.name,
                site,
                callee: path,
                value,
                isWord: !!word,
                write: as,
              });
            }
          }
        }
      }
    };
    const visit = (type, text, path) => {
      found.set(`value ${path.join(".")}`, {});
      for (const [step, signatures] of [
        ["new", type.getConstructSignatures()],
        ["()", type.getCallSignatures()],
      ]) {
        const callee = step === "new" ? `new ${text}` : text;
        for (const signature of signatures) addOptions(signature, callee, [...path, step]);
        const [first] = signatures;
        const made = first && path.length < 2 && first.getReturnType();
        if (made && kindOf(made) === "object" && !path.some((it) => it === "new" || it === "()"))
          visit(made, `(${callee}(${Array(first.minArgumentCount).fill("anything").join(", ")}))`, [...path, step]);
      }
      for (const member of path.length < 3 ? members(type) : []) {
        const use = { name: member.name, site: member.declarations[0], path, write: (as) => `${text}.${as};` };
        found.set(`member ${[...path, member.name].join(".")}`, {
          ...use,
          kind: "member",
          parent: `value ${path.join(".")}`,
        });
        const inner = checker.getTypeOfSymbol(member);
        if (["object", "function"].includes(kindOf(inner)))
          visit(inner, `${text}.${member.name}`, [...path, member.name]);
      }
    };
    const file = program.getSourceFile(join(folder, `${name}.cts`));
    visit(checker.getTypeAtLocation(file.statements.at(-1).expression), "lib", []);
    return found;
  });
}

/** The names and strings in a library's scripts, outside comments. */
function wordsIn(folder) {
  const scripts = fs
    .readdirSync(folder, { recursive: true })
    .filter((file) => /\.c?js$/.test(file) && !/(?:^|[\\/])(?:node_modules|tests?|examples?|bin)[\\/]/.test(file));
  const code = scripts
    .filter((file) => fs.statSync(join(folder, file)).isFile())
    .map((file) => fs.readFileSync(join(folder, file), "utf8").replace(/^\s*(?:\/\*[\s\S]*?\*\/|\/\/.*)/gm, ""));
  return new Set(code.flatMap((text) => [...(text.match(/[\w$]+/g) ?? []), ...(text.match(/[\w$-]+/g) ?? [])]));
}

/** Asks the loaded library for exports. For options and for what a call gives, the word must be in its code. */
function presentIn(project, name, uses) {
  const isCall = (step) => step === "new" || step === "()";
  const stepsOf = ({ path, callee, name: key }) => callee ?? [...path, key];
  const exportedPart = (use) => stepsOf(use).slice(0, [...stepsOf(use), "()"].findIndex(isCall));
  const words = wordsIn(join(project, "node_modules", name));
  const script = `const lib = require(${JSON.stringify(name)});
    console.log(JSON.stringify(${JSON.stringify(uses.map(exportedPart))}.map((path) => {
      try { return path.reduce((value, key) => value[key], lib) !== undefined; } catch { return false; }
    })));`;
  const { stdout } = spawnSync(process.execPath, ["--no-warnings", "-e", script], { cwd: project, encoding: "utf8" });
  const loaded = JSON.parse(stdout || "[]");

  return {
    words,
    present: uses.filter((use, at) => loaded[at] && (!stepsOf(use).some(isCall) || words.has(use.name))),
  };
}

/** For each library, which of its lines don't compile. */
function failingLines(folder, linesByName) {
  const texts = Object.entries(linesByName).map(([name, lines]) => [`${name}.cts`, preamble(name) + lines.join("\n")]);
  const program = programOf(folder, Object.fromEntries(texts));
  return Object.fromEntries(
    Object.entries(linesByName).map(([name, lines]) => {
      const file = program.getSourceFile(join(folder, `${name}.cts`));
      return [
        name,
        new Set(
          program
            .getSemanticDiagnostics(file)
            .map(({ start }) => lines[file.getLineAndCharacterOfPosition(start).line - 2]),
        ),
      ];
    }),
  );
}

/** Right uses compile with the later typing alone. Mistakes and wrong values compile with neither. */
export function findUses(project, later, names) {
  const [before, after] = [project, later].map((folder) => surfaces(folder, names));
  const candidates = names.map((name, at) => {
    const all = [...after[at]].filter(([, use]) => use.kind);
    const added = all
      .filter(([key, { parent }]) => !before[at].has(key) && before[at].has(parent))
      .map(([, use]) => use);
    // A typing often gives one interface to more functions than read it all. `ClientConfig` is surely read by `Client`.
    const isNamesake = ({ site, callee = [] }) =>
      callee.some((step) => /\w\w\w\w/.test(step) && new RegExp(step, "i").test(site.parent.name?.text ?? ""));
    const ranked = [...added.filter(isNamesake), ...added.filter((use) => !isNamesake(use))];
    const distinct = added.filter((use) => ranked.find((it) => it.site === use.site && it.value === use.value) === use);
    const { words, present } = presentIn(project, name, distinct);
    return present.map(({ kind, name: word, write, wrong, isWord }) => {
      const misspelt = word.slice(0, -2) + word.slice(-1);
      const mistakes =
        kind === "value" && !isWord ? [] : [misspelt, `${word}Mode`].filter((it) => it && !words.has(it));
      return { kind, line: write(word), mistakes: mistakes.map(write), wrong };
    });
  });
  const linesOf = (uses) => [
    ...new Set(uses.flatMap(({ line, mistakes, wrong }) => [line, ...mistakes, wrong]).filter(Boolean)),
  ];
  const lines = Object.fromEntries(names.map((name, at) => [name, linesOf(candidates[at])]));
  const [failsBefore, failsAfter] = [project, later].map((folder) => failingLines(folder, lines));
  return Object.fromEntries(
    names.map((name, at) => {
      const isWrong = (line) => failsBefore[name].has(line) && failsAfter[name].has(line);
      const right = candidates[at].filter(({ line }) => failsBefore[name].has(line) && !failsAfter[name].has(line));
      const count = Math.min(right.length, MOST_USES);
      const spread = Array.from({ length: count }, (_, index) => right[Math.floor((index * right.length) / count)]);
      const kept = (line) => (isWrong(line) ? line : undefined);
      return [
        name,
        spread.map((use) => ({
          ...use,
          mistakes: use.mistakes.filter(isWrong),
          wrong: kept(use.wrong),
        })),
      ];
    }),
  );
}
