// How well a typing describes a library, by other means than dtspm's: the compiler reads the one, and Node loads the other.
import { execFileSync } from "node:child_process";
import { createRequire } from "node:module";
import { compilers } from "../../support/sandbox.ts";

const ts = createRequire(import.meta.url)(compilers["5.9"]);
const libs = new Map();

/** The exported values, and the methods of exported classes as `Class.prototype.method`. */
export function declaredValues({ files, manifest }) {
  const options = { lib: ["lib.es5.d.ts"], types: [], moduleResolution: ts.ModuleResolutionKind.Node10 };
  const name = manifest.name.replace("@types/", "");
  const texts = new Map([...files].map(([path, bytes]) => [`/node_modules/${name}/${path}`, bytes.toString()]));
  texts.set("/main.ts", `import library = require("${name}"); library;`);
  const base = ts.createCompilerHost(options);
  const host = {
    ...base,
    directoryExists: () => true,
    fileExists: (path) => texts.has(path),
    readFile: (path) => texts.get(path),
    realpath: (path) => path,
    getSourceFile: (path, target) => {
      if (texts.has(path)) return ts.createSourceFile(path, texts.get(path), target);
      if (!libs.has(path)) libs.set(path, base.getSourceFile(path, target));
      return libs.get(path);
    },
  };
  const program = ts.createProgram(["/main.ts", `/node_modules/${name}/index.d.ts`], options, host);
  const checker = program.getTypeChecker();
  const root = checker.getTypeAtLocation(program.getSourceFile("/main.ts").statements[1].expression);
  const membersOf = (type) =>
    checker
      .getPropertiesOfType(type)
      .filter((member) => member.declarations?.some((node) => texts.has(node.getSourceFile().fileName)) ?? true)
      .filter((member) => !/^(?:_|prototype$|default$)/.test(member.name));
  const methodsOf = (type, prefix) =>
    type
      .getConstructSignatures()
      .slice(0, 1)
      .flatMap((signature) => membersOf(signature.getReturnType()))
      .filter((member) => member.flags & ts.SymbolFlags.Method)
      .map((member) => `${prefix}prototype.${member.name}`);
  const exported = membersOf(root).flatMap((member) => [
    member.name,
    ...methodsOf(checker.getTypeOfSymbol(member), `${member.name}.`),
  ]);
  return new Set([...exported, ...methodsOf(root, "")]);
}

/** Those of the paths that the loaded library has. */
export function realValues(folder, paths) {
  const script = `const library = require(process.argv[1]);
    const has = (value, [key, ...rest]) => key in Object(value) && (rest.length === 0 || has(value[key], rest));
    const paths = JSON.parse(require("fs").readFileSync(0, "utf8"));
    console.log(JSON.stringify(paths.filter((path) => has(library, path.split(".")))));
    process.exit();`;
  const options = { input: JSON.stringify([...paths]), encoding: "utf8", stdio: ["pipe", "pipe", "ignore"] };
  return new Set(JSON.parse(execFileSync(process.execPath, ["-e", script, folder], options).trim().split("\n").at(-1)));
}
