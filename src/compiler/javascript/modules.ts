import { readFileSync } from "node:fs";
import { isBuiltin } from "node:module";
import * as ts from "typescript/ast";
import { isRecord, oncePerObject } from "../../support/records.ts";
import { decodeText } from "../../support/text.ts";
import { call } from "./calls.ts";
import type { JavaScriptCompiler } from "./compiler.ts";
import { describeValue } from "./definitions.ts";
import { evaluate } from "./expressions.ts";
import type { Machine } from "./machine.ts";
import { getMember, keysOf, setMember } from "./members.ts";
import { newFrame, Scope } from "./scope.ts";
import { hoistFunctions, hoistVariables, run, runInOrder } from "./statements.ts";
import { boundNames, docOf, hasModifier, isWritten, reassignedNames } from "./syntax.ts";
import { ANY, asObject, type Literal, literal, type ObjectValue, STRING, type Value } from "./values.ts";

/** Finds the file that a module asks for. */
export type ModuleLocator = (specifier: string, from: string, mode: "import" | "require") => string | undefined;

export interface LoadedModule {
  isEsm: boolean;
  /** `module`, or an object whose `exports` is the namespace. */
  record: ObjectValue;
  scope?: Scope;
  source?: ts.SourceFile;
  /** Its reading has come to the end, which one in a circle of imports may not have yet. */
  isRead?: boolean;
  /** The statement at which loading it is sure to throw or to hang. Only a cautious reading looks for one. */
  failsAt?: ts.Node;
  /** It fails, or is a script that can't be parsed, so what was read of its exports means nothing. */
  isBroken?: boolean;
  /** It requires a file whose name is computed. */
  hasUnknownImports?: boolean;
}

interface ImportedModule extends Pick<LoadedModule, "isEsm" | "isRead"> {
  value: Value;
}

/** The export by which an ES module says what `require` gives. */
export const WHOLE_EXPORT = "module.exports";

const STEPS_PER_MODULE = 600_000;
const MAX_MODULES = 2500;

export function exportsOf(machine: Machine, { record }: LoadedModule): Value {
  const { getter, value = ANY } = record.properties.get("exports") ?? {};
  return getter ? machine.allowing<Value>(STEPS_PER_MODULE, ANY, () => call(machine, getter, record, [])) : value;
}

/** Reads modules, and those that they import, without running them. */
export class ModuleLoader {
  readonly modules = new Map<string, LoadedModule>();
  readonly machine: Machine;
  readonly #compiler: JavaScriptCompiler;
  readonly #resolve: ModuleLocator;

  constructor(compiler: JavaScriptCompiler, machine: Machine, resolve: ModuleLocator) {
    this.#compiler = compiler;
    this.machine = machine;
    this.#resolve = resolve;
  }

  load(file: string): LoadedModule {
    const known = this.modules.get(file);
    if (known) return known;
    const { machine } = this;
    const module: LoadedModule = { isEsm: false, record: machine.object({ epoch: 0, branchDepth: 0 }) };
    this.modules.set(file, module);
    const outerCalls = machine.activeCalls.splice(0);
    const finished = machine.allowing(STEPS_PER_MODULE, false, () => {
      // A module is the same whoever asks for it, and under whatever condition.
      Object.assign(machine, { epoch: 0, branchDepth: 0 });
      if (file.endsWith(".json")) setMember(machine, module.record, "exports", this.#readJson(file));
      else if (!file.endsWith(".node")) this.#run(module, file);
      return true;
    });
    machine.activeCalls.push(...outerCalls);
    module.isRead = true;
    if (machine.gaps && module.source) {
      module.isBroken =
        module.failsAt !== undefined || (!module.isEsm && this.#compiler.syntaxProblem(file) !== undefined);
    }
    if (!finished) module.record.properties.set("exports", { value: ANY });
    const exports = asObject(module.record.properties.get("exports")?.value);
    if (exports) exports.isModule = true;
    return module;
  }

  #run(module: LoadedModule, file: string): void {
    const { machine } = this;
    const source = this.#compiler.parseFile(file);
    const exports = machine.object();
    const statements = source.statements.filter(isWritten);
    const isEsm = file.endsWith(".mjs") || hasModuleSyntax(source);
    const isScript = !isEsm && machine.platform === "browser";
    const scope = new Scope(undefined, newFrame(isScript ? machine.global : exports), reassignedNames(source));
    Object.assign(module, { isEsm, scope, source });
    machine.innerScopes.set(source, scope);
    setMember(machine, module.record, "exports", exports);
    if (!isEsm && !isScript) {
      const native = (_: Value, [name]: Value[]): Value => {
        if (name?.kind === "literal") return this.#import(String(name.value), file, "require").value;
        module.hasUnknownImports = true;
        return ANY;
      };
      // Node gives `module` more members than `exports`.
      if (machine.gaps) module.record.open = true;
      const names = { module: module.record, exports, require: machine.function({ native }), __dirname: STRING };
      setMember(machine, module.record, "require", names.require);
      for (const [name, value] of Object.entries(names)) machine.declare(scope, name, value);
    }
    hoistVariables(machine, source, scope);
    hoistFunctions(machine, statements, scope);
    for (const statement of statements) this.#exportDeclared(statement, scope, exports);
    for (const statement of statements) this.#link(statement, scope, exports, file);
    runInOrder(machine, statements, scope, (statement) => {
      if (ts.isExportAssignment(statement)) {
        const value = evaluate(machine, statement.expression, scope);
        setMember(machine, exports, "default", describeValue(machine, value, statement.expression, undefined));
      } else if (run(machine, statement, scope) === "exit" && machine.gaps) {
        if (scope.frame.returned.length === 0) module.failsAt = statement;
        return "exit";
      }
      return "normal";
    });
    if (!isScript) return;
    for (const [name, { value, doc }] of scope.bindings) setMember(machine, machine.global, name, value, doc);
  }

  #exportDeclared(statement: ts.Node, scope: Scope, exports: ObjectValue): void {
    if (!hasModifier(statement, ts.SyntaxKind.ExportKeyword)) return;
    const names = ts.isVariableStatement(statement)
      ? statement.declarationList.declarations.flatMap((declaration) => boundNames(declaration.name))
      : [(statement as ts.FunctionDeclaration).name?.text ?? "default"];
    for (const name of names) {
      const exported = hasModifier(statement, ts.SyntaxKind.DefaultKeyword) ? "default" : name;
      exports.properties.set(exported, { value: ANY, live: this.#follow(scope, name), doc: docOf(statement) });
    }
  }

  #follow(scope: Scope, name: string): () => Value {
    return guarded(() => {
      const binding = scope.find(name);
      return binding?.live?.() ?? binding?.value ?? ANY;
    });
  }

  #link(statement: ts.Node, scope: Scope, exports: ObjectValue, file: string): void {
    if (!ts.isImportDeclaration(statement) && !ts.isExportDeclaration(statement)) return;
    const { machine } = this;
    const specifier = (statement.moduleSpecifier as ts.StringLiteral | undefined)?.text;
    const other = specifier === undefined ? undefined : this.#import(specifier, file, "import");
    const member = (name: string): (() => Value) => {
      if (!other) return this.#follow(scope, name);
      // In an .mjs file, bundlers follow Node and ignore `__esModule`.
      const hasDefault = other.isEsm || (isTranspiled(other.value) && !file.endsWith(".mjs"));
      const isWhole = name === "*" || (name === "default" && !hasDefault);
      return guarded(() => (isWhole ? other.value : getMember(machine, other.value, name)));
    };
    if (ts.isImportDeclaration(statement)) {
      const bind = (local: string, name: string): unknown =>
        Object.assign(machine.declare(scope, local), { live: member(name) });
      const { name, namedBindings } = statement.importClause ?? {};
      if (name) bind(name.text, "default");
      if (namedBindings && ts.isNamespaceImport(namedBindings)) bind(namedBindings.name.text, "*");
      else
        for (const item of namedBindings?.elements ?? []) bind(item.name.text, (item.propertyName ?? item.name).text);
      return;
    }
    const publish = (exported: string, name: string): void => {
      const doc = other?.value.kind === "object" ? other.value.properties.get(name)?.doc : undefined;
      exports.properties.set(exported, { value: ANY, live: member(name), doc });
    };
    const clause = statement.exportClause;
    if (clause && ts.isNamespaceExport(clause)) publish(clause.name.text, "*");
    else if (clause) for (const item of clause.elements) publish(item.name.text, (item.propertyName ?? item.name).text);
    else {
      const { keys, open } = keysOf(other?.value ?? ANY);
      for (const key of keys) if (key !== "default" && !exports.properties.has(key)) publish(key, key);
      // From Node 23.1 on, CommonJS has this export too, and `require` gives it in the place of the namespace.
      if (other && !other.isEsm && other.isRead && !exports.properties.has(WHOLE_EXPORT)) publish(WHOLE_EXPORT, "*");
      exports.open ||= open || (machine.gaps !== undefined && other?.isRead === false);
    }
  }

  #import(specifier: string, from: string, mode: "import" | "require"): ImportedModule {
    if (isBuiltin(specifier)) {
      return { value: { kind: "external", module: specifier.replace(/^node:/, ""), path: [] }, isEsm: false };
    }
    const file = this.#resolve(specifier, from, mode);
    if (!file || (this.modules.size >= MAX_MODULES && !this.modules.has(file))) return { value: ANY, isEsm: false };
    const module = this.load(file);
    if (this.machine.gaps && module.isBroken) return { value: ANY, isEsm: false };
    return { value: exportsOf(this.machine, module), isEsm: module.isEsm, isRead: module.isRead ?? false };
  }

  #readJson(file: string): Value {
    const convert = (data: unknown): Value => {
      if (Array.isArray(data)) return this.machine.array(data.map(convert));
      if (!isRecord(data)) return literal(data as Literal["value"]);
      const properties = new Map(Object.entries(data).map(([key, item]) => [key, { value: convert(item) }]));
      return this.machine.object({ properties });
    };
    try {
      return convert(JSON.parse(decodeText(readFileSync(file)).text));
    } catch {
      return ANY;
    }
  }
}

export function isTranspiled(exports: Value): boolean {
  return exports.kind === "object" && exports.properties.has("__esModule");
}

export const hasModuleSyntax = oncePerObject(({ statements }: ts.SourceFile): boolean =>
  statements.filter(isWritten).some(isModuleSyntax),
);

function isModuleSyntax(node: ts.Node): boolean {
  const isLink = ts.isImportDeclaration(node) || ts.isExportDeclaration(node) || ts.isExportAssignment(node);
  return isLink || hasModifier(node, ts.SyntaxKind.ExportKeyword);
}

/** Modules can re-export each other's names in a circle. */
function guarded(read: () => Value): () => Value {
  let reading = false;
  return () => {
    if (reading) return ANY;
    reading = true;
    try {
      return read();
    } finally {
      reading = false;
    }
  };
}
