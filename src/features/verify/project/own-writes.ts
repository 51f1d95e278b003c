import * as ts from "typescript/ast";
import { isAccess } from "../../../compiler/javascript/syntax.ts";
import { isOwnSource, isTransparent, type Reference, type ReferenceTracer } from "../../../compiler/uses/references.ts";
import { isInvocation } from "../../../compiler/uses/steps.ts";
import { type WriteSite, writeSitesOf } from "../../../compiler/uses/write-sites.ts";
import { remember } from "../../../support/records.ts";

/** The members that a project sets itself: settings and polyfills. */
export class OwnWrites {
  readonly #sources: ts.SourceFile[];
  readonly #tracer: ReferenceTracer;
  readonly #sites = new Map<string, WriteSite[]>();

  constructor(sources: ts.SourceFile[], tracer: ReferenceTracer) {
    this.#sources = sources;
    this.#tracer = tracer;
  }

  setsAnywhere(key: string): boolean {
    return this.#sitesFor(key).some((site) => site.key === key && site.target.kind !== ts.SyntaxKind.ThisKeyword);
  }

  /** Whether it gives anything a member of this name other than by assignment, as `Object.defineProperty` does. */
  defines(key: string): boolean {
    return this.#sitesFor(key).some((site) => site.key === key && ts.isCallExpression(site.node));
  }

  /** Whether one of its own classes or objects may have a member of this name, and so be what has the library's type. */
  mayImplement(key: string): boolean {
    const member = new RegExp(`(?<![.\\w$])${key.replaceAll("$", "\\$")}(?![\\w$])`);
    return this.setsAnywhere(key) || this.#sources.some(({ text }) => member.test(text));
  }

  /** Whether it may set a library's member, or put a value of its own anywhere on the way there. */
  maySet({ source, path }: Reference): boolean {
    const mayBeLibrarys = ({ target, key }: WriteSite): boolean => {
      const owner = this.#tracer.trace(target);
      return owner ? owner.source.name === source.name : key !== undefined && this.isHandedIn(target);
    };
    return path.some((step) => !isInvocation(step) && this.#sitesFor(step).some(mayBeLibrarys));
  }

  /** A parameter can hold anything, a library's object too, and so can whatever is taken from one. */
  isHandedIn(node: ts.Node, seen = new Set<ts.Node>()): boolean {
    if (ts.isParameterDeclaration(node)) return true;
    const isStep = isAccess(node) || ts.isCallExpression(node) || isTransparent(node);
    const definition = ts.isIdentifier(node) ? this.#tracer.definitionOf(node) : undefined;
    const origin = isStep
      ? node.expression
      : ts.isBindingElement(node)
        ? node.parent.parent
        : ts.isVariableDeclaration(node)
          ? node.initializer
          : definition && isOwnSource(definition.path) && definition.resolve();
    return !!origin && !seen.has(origin) && this.isHandedIn(origin, seen.add(origin));
  }

  /** Those that name the member, and those that compute a name in a file where it stands. */
  #sitesFor(key: string): WriteSite[] {
    return remember(this.#sites, key, () =>
      this.#sources
        .filter(({ text }) => text.includes(key))
        .flatMap(writeSitesOf)
        .filter((site) => (site.key ?? key) === key),
    );
  }
}
