// What the package manager's `@types` folder can do for a typing.
import type { ProjectFacts } from "../../../project/facts.ts";
import { isPackageName } from "../../../support/package-names.ts";
import type { ProjectWiring, WiringContext } from "../../wire/context.ts";
import { scriptGlobals } from "../../wire/globals.ts";
import type { WiredTyping } from "../../wire/typing.ts";

/** The package that loads what has none of its own: the bundle's other lines, and the globals of script tags. */
export const REFERENCES_PACKAGE = "project-globals";

/** Whether an `@types` entry can lead an import of this name to the typing. If not, it takes `paths`. */
export function fitsTypesFolder(name: string, { origin }: WiredTyping, facts: ProjectFacts): boolean {
  // The user's declarations have to win, and the compiler would find the library's own first.
  return isPackageName(name) && origin !== "link" && !(origin === "own" && facts.installed(name)?.shipsTypes);
}

export function hasReferencesPackage(project: ProjectWiring, context: WiringContext): boolean {
  const isInUse = project.facts.project.id === "." || project.typings.length > 0;
  return (isInUse && context.extraReferences.length > 0) || scriptGlobals(project) !== "";
}
