import * as ts from "typescript/ast";
import type { Machine, ReadingGaps } from "../../../compiler/javascript/machine.ts";
import type { ModuleLoader } from "../../../compiler/javascript/modules.ts";
import {
  ancestorsOf,
  functionAround,
  isAccess,
  isFunctionNode,
  outermost,
} from "../../../compiler/javascript/syntax.ts";
import type { ObjectValue } from "../../../compiler/javascript/values.ts";
import { mayCompute, standsFor, type WriteSite, writeSitesOf } from "../../../compiler/uses/write-sites.ts";
import { isJavaScriptFile } from "../../../declarations/runtime.ts";
import type { InstalledPackage } from "../../../project/installed.ts";
import { isWithin } from "../../../support/paths.ts";

/**
 * A member that a library lacks once it has loaded may still come: from `init()`, from a branch for another
 * platform, or from code that the reader didn't follow. This looks for any place that could bring it.
 */
export class LaterWrites {
  readonly #loader: ModuleLoader;
  readonly #machine: Machine;
  readonly #gaps: ReadingGaps;
  readonly #library: InstalledPackage;

  constructor(loader: ModuleLoader, gaps: ReadingGaps, library: InstalledPackage) {
    this.#loader = loader;
    this.#machine = loader.machine;
    this.#gaps = gaps;
    this.#library = library;
  }

  /** Whether code that the reading has not run, or could not follow, may give one of the objects a member. */
  mayAdd(objects: ObjectValue[], key: string): boolean {
    const isOwnName = this.#sources((file, text) => this.#isOwn(file) && hasWord(text, key)).length > 0;
    if ((isOwnName && this.#gaps.strayKeys.has(key)) || this.#mayComeFromPlugin(key)) return true;
    return this.#sources((file, text) => this.#isOwn(file) || hasWord(text, key)).some((source) => {
      const isNamed = isOwnName || hasWord(source.text, key);
      // A function that has run may run again, with a name that the code has at hand.
      const isOpen = (site: WriteSite): boolean => this.#wasLeftOut(site) || (isNamed && mayRunAgain(site));
      return writeSitesOf(source)
        .filter((site) => site.key === key || (isOpen(site) && mayCompute(this.#machine, site, key)))
        .some((site) => this.#mayWrite(site, objects));
    });
  }

  /** The same for a library that was seen loaded, where only calls that come later matter. `objects` may be none. */
  mayAddAfterLoading(objects: ObjectValue[], key: string, loaded: ts.SourceFile[]): boolean {
    return [...new Set([...this.#sources(() => true), ...loaded])]
      .filter(({ text }) => hasWord(text, key))
      .flatMap(writeSitesOf)
      .filter((site) => this.#runsLater(site) && (site.key === key || mayCompute(this.#machine, site, key)))
      .some((site) => (objects.length === 0 ? site.key === key : this.#mayWrite(site, objects)));
  }

  /**
   * A write to an unknown object counts if it spells the name out. Writes of computed names are in most libraries,
   * and a dependency has no reason to know the members of what the library itself makes.
   */
  #mayWrite(site: WriteSite, objects: ObjectValue[]): boolean {
    const mayReach = (object: ObjectValue): boolean =>
      this.#isOwnNode(site.node) || !(object.site && this.#isOwnNode(object.site));
    return objects.some(
      (object) => standsFor(this.#machine, site.target, object) ?? (site.key !== undefined && mayReach(object)),
    );
  }

  #isOwnNode(node: ts.Node): boolean {
    return this.#sources((file) => this.#isOwn(file)).includes(node.getSourceFile());
  }

  /** Whether a call after loading may give a member another value. */
  mayReplace(objects: ObjectValue[], key: string): boolean {
    return this.#sources((_, text) => text.includes(key))
      .flatMap(writeSitesOf)
      .filter((site) => site.key === key && this.#runsLater(site))
      .some((site) => objects.some((object) => standsFor(this.#machine, site.target, object)));
  }

  /** Whether a call after loading may define a member anew, on any object. */
  mayRedefine(key: string): boolean {
    return this.#sources((_, text) => text.includes(key))
      .flatMap(writeSitesOf)
      .some((site) => site.key === key && ts.isCallExpression(site.node) && this.#runsLater(site));
  }

  /** Whether any of the library's code has a name, also in a file that it loads only on demand. */
  mentionsAnywhere(key: string): boolean {
    return this.mentions(key) || this.#anyFile((text) => hasWord(text, key));
  }

  #runsLater(site: WriteSite): boolean {
    return functionAround(site.target) !== undefined && !this.#gaps.reached.has(site.node);
  }

  #wasLeftOut(site: WriteSite): boolean {
    const around = functionAround(site.target);
    return !this.#gaps.reached.has(site.node) || (around !== undefined && this.#gaps.skipped.has(around));
  }

  /** Whether a name stands anywhere in the code that was read, after `lead` if one is given. */
  mentions(key: string, lead = ""): boolean {
    return this.#sources((_, text) => hasWord(text, key, lead)).length > 0;
  }

  /** A library that requires files by computed names may have plugins among them that extend it. */
  #mayComeFromPlugin(key: string): boolean {
    const { modules } = this.#loader;
    if (![...modules].some(([file, module]) => module.hasUnknownImports && this.#isOwn(file))) return false;
    return this.#anyFile((text) => text.includes(`.${key} =`));
  }

  #anyFile(test: (text: string) => boolean): boolean {
    return this.#library.list().some((file) => isJavaScriptFile(file) && test(this.#library.read(file) ?? ""));
  }

  #sources(isWanted: (file: string, text: string) => boolean): ts.SourceFile[] {
    return [...this.#loader.modules].flatMap(([file, { source }]) =>
      source && isWanted(file, source.text) ? source : [],
    );
  }

  #isOwn(file: string): boolean {
    return isWithin(this.#library.folder, file);
  }
}

/** Lines that hold only a comment are passed over. */
function hasWord(text: string, word: string, lead = ""): boolean {
  for (let at = text.indexOf(word); at !== -1; at = text.indexOf(word, at + 1)) {
    const around = (text[at - 1] ?? "") + (text[at + word.length] ?? "");
    if (!text.startsWith(lead, at - lead.length) || /[\w$]/.test(around)) continue;
    const line = text.slice(text.lastIndexOf("\n", at) + 1, at);
    if (!/^\s*(?:\/\/|\* )/.test(line) || line.includes("*/")) return true;
  }
  return false;
}

/** Code that stands only in callbacks and in functions that are called on the spot runs once, as its file loads. */
function mayRunAgain({ node }: WriteSite): boolean {
  const isOnTheSpot = (around: ts.Node): boolean => {
    const { parent } = outermost(around);
    return ts.isCallExpression(parent) || (isAccess(parent) && ts.isCallExpression(parent.parent));
  };
  return !ancestorsOf(node).filter(isFunctionNode).every(isOnTheSpot);
}
