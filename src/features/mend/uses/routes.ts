import * as ts from "typescript/ast";
import { SymbolFlags, type Type, type Symbol as TypeSymbol } from "typescript/sync";
import { declaredName, isAccess, writtenKey } from "../../../compiler/javascript/syntax.ts";
import { type Shape, shapeOf } from "../../../compiler/uses/implementers.ts";
import { isOwnSource, type LibraryImport, linkOf, ReferenceTracer } from "../../../compiler/uses/references.ts";
import { INSTANCE, RESULT } from "../../../compiler/uses/steps.ts";
import type { TypedProgram } from "../../../compiler/uses/typed-program.ts";
import { importNameOf } from "../../../support/package-names.ts";
import { asString, dig, oncePerObject, remember } from "../../../support/records.ts";
import type { Argument } from "../code/flow.ts";
import { baseTypesOf, branchesOf, modeOf, nodesOf, wholeExportOf } from "./declared.ts";

/** A way from an import to a value, or to one of its arguments. */
export interface Route {
  source: LibraryImport;
  path: string[];
  /** The path starts at the library's one object of this shape, and not at its exports. */
  shape?: Shape;
  /** It is the way that the project's code takes. */
  isTraced?: boolean;
  argument?: Pick<Argument, "index" | "keys" | "modes"> & { isNew: boolean };
}

type Stop = Route & { type: Type };

const MOST_STOPS = 1500;
const MOST_ROUTES = 12;
const LONGEST_PATH = 4;

/** Finds the part of a library's code that a use in the project is about. */
export class Routes {
  readonly tracer: ReferenceTracer;
  readonly #typed: TypedProgram;
  readonly #stops = new Map<TypeSymbol | undefined, Stop[]>();

  constructor(typed: TypedProgram) {
    this.#typed = typed;
    this.tracer = new ReferenceTracer(typed);
  }

  /** The way that the project's code takes. After it, for a value such as a parameter, the ways to others of its type. */
  *to(expression: ts.Node): Generator<Route> {
    const traced = this.tracer.trace(expression);
    if (traced) yield { ...traced, isTraced: true };
    const key = isAccess(expression) ? writtenKey(expression) : undefined;
    const type = this.#typed.checker.getTypeAtLocation(expression).getNonNullableType();
    if (key && type.getCallSignatures().length > 0) {
      for (const route of this.to((expression as ts.PropertyAccessExpression).expression))
        yield { ...route, path: [...route.path, key] };
    } else yield* this.ofType(type, expression).filter(({ argument }) => !argument);
  }

  /** The values and parameters that the library's declarations give a type. */
  ofType(type: Type, use: ts.Node): Route[] {
    const typed = this.#typed;
    // An instance of the project's own subclass is one of the library's class too.
    const inLibrary = (it: Type): Type[] =>
      it.getSymbol()?.declarations.some(({ path }) => isOwnSource(path)) ? baseTypesOf(it).flatMap(inLibrary) : [it];
    const wanted = branchesOf(type, typed)
      .filter((it) => it.isObjectType() || it.isIntersectionType())
      .flatMap(inLibrary);
    const identity = (it: Type): unknown => (it.isTypeReference() ? it.getTarget() : it);
    const file = (wanted[0]?.getAliasSymbol() ?? wanted[0]?.getSymbol())?.declarations[0]?.path;
    const owner = file && asString(typed.packageOf(file)?.manifest.name);
    const source = owner && this.#importFor(owner, use.getSourceFile());
    const stops = source ? remember(this.#stops, source.module, () => this.#explore(source)) : [];
    const found = stops.filter((stop) => wanted.some((it) => identity(it) === identity(stop.type)));
    // What a promise or an event hands over is at the end of no path.
    const shape = wanted.length === 1 && nodesOf(wanted[0]?.getSymbol()).map(shapeOf).find(Boolean);
    return [...found.slice(0, MOST_ROUTES), ...(source && shape ? [{ source, path: [], shape }] : [])];
  }

  /** The parameters whose types have the members of a declaration, by inheritance too. */
  taking(holder: ts.Node, source: LibraryImport): Route[] {
    const name = (holder as ts.InterfaceDeclaration).members.map(declaredName).find(Boolean)?.getText() ?? "";
    const hasMembers = oncePerObject(
      (type: Type) =>
        nodesOf(type.getSymbol()).includes(holder) ||
        nodesOf(type.getProperty(name)).some((it) => it.parent === holder),
    );
    const stops = remember(this.#stops, source.module, () => this.#explore(source));
    return stops.filter(({ argument, type }) => argument && hasMembers(type)).slice(0, MOST_ROUTES);
  }

  /** An import of the library that a package of declarations is for, or is a part of the declarations for. */
  #importFor(owner: string, file: ts.SourceFile): LibraryImport | undefined {
    const { program } = this.#typed;
    for (const name of [file.fileName, ...program.getRootFileNames().filter(isOwnSource)]) {
      for (const statement of program.getSourceFile(name)?.statements ?? []) {
        const link =
          (ts.isImportDeclaration(statement) || ts.isImportEqualsDeclaration(statement)) && linkOf(statement);
        const source = link ? this.tracer.importAt(link.literal, link.syntax) : undefined;
        const declarations = source?.module?.declarations[0]?.path;
        const manifest = declarations && this.#typed.packageOf(declarations)?.manifest;
        if (source?.name === importNameOf(owner) || dig(manifest, "dependencies", owner)) return source;
      }
    }
    return undefined;
  }

  /** What can be reached from a module by members, calls and `new`, the nearest first. */
  #explore(source: LibraryImport): Stop[] {
    const typed = this.#typed;
    const { checker } = typed;
    const { module, syntax } = source;
    const whole = module && typed.target(wholeExportOf(module));
    const stops: Stop[] = [];
    const add = (route: Route, type: Type): void => {
      for (const branch of branchesOf(type, typed)) {
        const symbol = branch.getSymbol();
        const isOfLibrary =
          branch.isIntersectionType() ||
          (branch.isObjectType() && symbol && (branch.isMappedType() || !typed.isOfPlatform(symbol)));
        if (isOfLibrary) stops.push({ ...route, type: branch });
      }
    };
    if (module)
      add({ source, path: whole && syntax === "import" ? ["default"] : [] }, checker.getTypeOfSymbol(whole ?? module));
    const seen = new Set<Type>();
    for (const { type, path, argument } of stops) {
      if (stops.length > MOST_STOPS || seen.has(type) || path.length >= LONGEST_PATH + Number(!!argument)) continue;
      if (!argument) seen.add(type);
      const properties = argument?.keys.length
        ? []
        : type.getProperties().filter((it) => !typed.isOfPlatform(it) && !(it.flags & SymbolFlags.Prototype));
      const types = properties.length > 0 ? checker.getTypeOfSymbol(properties) : [];
      for (const [at, { name }] of properties.entries())
        add(
          argument ? { source, path, argument: { ...argument, keys: [name] } } : { source, path: [...path, name] },
          types[at] as Type,
        );
      for (const signature of argument
        ? []
        : [...type.getConstructSignatures(), ...type.getCallSignatures().slice(-3)]) {
        const isNew = signature.isConstruct;
        add({ source, path: [...path, isNew ? INSTANCE : RESULT] }, signature.getReturnType());
        const parameters = signature.parameters.map((_, index) => checker.getParameterType(signature, index));
        for (const [index, parameter] of parameters.entries())
          add({ source, path, argument: { isNew, index, keys: [], modes: parameters.map(modeOf) } }, parameter);
      }
    }
    return stops;
  }
}
