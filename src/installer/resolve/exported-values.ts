// Compares the values that typings declare with those that a library's code exports. The code is read and never run.
// A path is the name of an export, or that of a class and one of its methods: `Server.prototype.close`.
import { realpathSync } from "node:fs";
import { join } from "node:path";
import type { ExpressionStatement } from "typescript/ast";
import { ModuleKind, SymbolFlags, type Type } from "typescript/sync";
import { construct, MORE_ARGUMENTS } from "../../compiler/javascript/calls.ts";
import { JavaScriptCompiler } from "../../compiler/javascript/compiler.ts";
import { hostValue } from "../../compiler/javascript/host.ts";
import { Machine } from "../../compiler/javascript/machine.ts";
import { findProperty, getMember } from "../../compiler/javascript/members.ts";
import { exportsOf, ModuleLoader } from "../../compiler/javascript/modules.ts";
import { asObject, isNullish, optionsOf, prototypeChain, type Value } from "../../compiler/javascript/values.ts";
import { isRuntimeValue, TypedProgram } from "../../compiler/uses/typed-program.ts";
import { runtimeFile, runtimeLocator } from "../../declarations/runtime.ts";
import { scannableText } from "../../declarations/scan.ts";
import { maskLiterals } from "../../declarations/tokens.ts";
import type { Unpacked } from "../../declarations/unpack.ts";
import { InstalledPackage } from "../../project/installed.ts";
import { FileReader } from "../../support/files.ts";
import { isWithin, toPosix } from "../../support/paths.ts";
import { exportsAnotherPackage } from "./imported-names.ts";

/** A typing and the typings that it depends on, by the name that is imported. */
export type TypingFiles = Map<string, Unpacked>;

/** The paths on which a typing and its library are known to disagree. */
export type Mistakes = Map<string, "missing" | "surplus">;

/** `promised` is sure to be a value. `allowed` is optional, a field, the platform's, or from a package that wasn't read. */
type Declared = Map<string, "promised" | "allowed">;

/** Undefined where reading can't tell, or where the member is Node's to provide. */
type Answer = boolean | undefined;

/** The name in `.name = …`, or in a key such as `{ name: … }`. */
const MEMBER_DEFINITION = /(?<=\.)[\w$]+(?=\s*=[^=])|\b(?<=[{,]\s{0,200})[\w$]+(?=:)/g;

/** The mistakes of each typing, among the paths that any of them declares. `folder` holds the library. */
export function mistakesOf(typings: TypingFiles[], name: string, folder: string): Mistakes[] {
  const library = new InstalledPackage(realpathSync.native(folder), new FileReader());
  const entry = runtimeFile(library, ".", "require") ?? runtimeFile(library, ".", "import");
  if (!entry) return [];
  const compiler = new JavaScriptCompiler(folder);
  try {
    const declared = typings.map((typing) => declaredBy(typing, name, folder, compiler));
    const paths = new Set(declared.flatMap((one) => [...one.keys()].filter((path) => one.get(path) === "promised")));
    const disputed = [...paths].filter((path) => declared.some((one) => one.get(path) !== "promised"));
    if (disputed.length === 0) return [];
    const has = readLibrary(entry, library.folder, compiler);
    return declared.map((one) => {
      const mistakes: Mistakes = new Map();
      for (const path of disputed) {
        const claim = one.get(path) ?? (path.includes(".") ? undefined : one.get("*"));
        if (claim === "promised" && has(path) === false) mistakes.set(path, "surplus");
        if (!claim && has(path)) mistakes.set(path, "missing");
      }
      return mistakes;
    });
  } finally {
    compiler.close();
  }
}

/** What a `require` of the library gives according to a typing. */
function declaredBy(typing: TypingFiles, name: string, folder: string, { api }: JavaScriptCompiler): Declared {
  const root = toPosix(join(folder, ".dtspm-compare"));
  const main = `${root}/main.cts`;
  // The package.json keeps the import from resolving to the library itself, whose folder this is in.
  const files = { [`${root}/package.json`]: "{}", [main]: `import it = require("${name}"); it;` };
  for (const [imported, unpacked] of typing)
    for (const [path, bytes] of unpacked.files)
      files[`${root}/node_modules/${imported}/${path}`] = scannableText(bytes);
  const options = { module: ModuleKind.Preserve, lib: ["lib.es5.d.ts"], types: [name], noEmit: true };
  const typed = new TypedProgram(api, { roots: [main], options, files }, new FileReader());
  const declared: Declared = new Map();
  // `export *` may bring any name from a package that isn't read, such as Node's types.
  const texts = [...(typing.get(name)?.files.values() ?? [])].map(scannableText);
  if (texts.some(exportsAnotherPackage)) declared.set("*", "allowed");
  const note = (type: Type, prefix: string, kinds: SymbolFlags): [string, Type][] =>
    typed.checker.getPropertiesOfType(type).flatMap((member) => {
      if (/^(?:_|prototype$|default$)|\./.test(member.name)) return [];
      const target = typed.target(member);
      const isOwn = target && isRuntimeValue(target) && !typed.isOfPlatform(target);
      const isPromised = isOwn && target.flags & kinds && !(target.flags & SymbolFlags.Optional);
      declared.set(prefix + member.name, isPromised ? "promised" : "allowed");
      return isPromised && !prefix ? [[`${member.name}.`, typed.checker.getTypeOfSymbol(target)]] : [];
    });
  const use = typed.program.getSourceFile(main)?.statements[1] as ExpressionStatement;
  const whole = typed.checker.getTypeAtLocation(use.expression);
  for (const [prefix, type] of [["", whole] as const, ...note(whole, "", SymbolFlags.Value)]) {
    const [signature] = type.getConstructSignatures();
    if (signature) note(signature.getReturnType(), `${prefix}prototype.`, SymbolFlags.Method);
  }
  typed.close();
  return declared;
}

/** Returns a function that says whether the library has a path. */
function readLibrary(entry: string, folder: string, compiler: JavaScriptCompiler): (path: string) => Answer {
  // Not the session's reader: the library's version stands for its files.
  const locate = runtimeLocator(new FileReader());
  const machine = new Machine();
  let lacksImport = false;
  const loader = new ModuleLoader(compiler, machine, (...request) => {
    const file = locate(...request);
    lacksImport ||= !file;
    return file;
  });
  const exported = exportsOf(machine, loader.load(entry));
  const modules = [...loader.modules];
  const isAllRead = !lacksImport && !modules.some(([, module]) => module.hasUnknownImports);
  const own = modules.flatMap(([file, { source }]) => (source && isWithin(folder, file) ? source.text : []));
  const defined = new Set(own.flatMap((text) => maskLiterals(text).match(MEMBER_DEFINITION) ?? []));
  const mayHave = (key: string): boolean => !isAllRead || modules.some(([, { source }]) => source?.text.includes(key));
  // For an object whose members are partly computed, the text of the code is the next best evidence.
  const guess = (key: string): Answer => defined.has(key) || (mayHave(key) ? undefined : false);

  const has = (value: Value, path: string[]): Answer => {
    // A library may export one of several builds, such as those for development and for production.
    const answers = optionsOf(value).flatMap((option) => (isNullish(option) ? [] : [optionHas(option, path)]));
    return answers.includes(true) || (answers.length > 0 && !answers.includes(undefined) ? false : undefined);
  };
  const optionHas = (object: Value, [key = "", ...rest]: string[]): Answer => {
    if (object.kind !== "object") return object.kind === "external" ? undefined : guess(rest.at(-1) ?? key);
    const chain = prototypeChain(object);
    const base = chain.at(-1)?.prototype;
    const platform = base?.kind === "external" ? hostValue(base)?.value : undefined;
    if (key in Object(platform)) return undefined;
    if (key === "prototype" && object.callable) {
      const instance = machine.trial(() => construct(machine, object, [MORE_ARGUMENTS]));
      const isAssigned = asObject(instance)?.properties.has(rest[0] ?? "");
      return isAssigned || has(getMember(machine, object, key), rest);
    }
    if (findProperty(object, key)) return rest.length === 0 || has(getMember(machine, object, key), rest);
    // Exports that seem empty were more likely filled in a way that the reader doesn't know.
    if (object === exported && !object.callable && object.properties.size === 0) return undefined;
    return chain.some((link) => link.open) || (base && !platform) ? guess(rest.at(-1) ?? key) : false;
  };
  return (path) => has(exported, path.split("."));
}
