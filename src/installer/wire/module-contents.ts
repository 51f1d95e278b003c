import type { ProjectWiring, WiringContext } from "./context.ts";
import { scriptGlobals } from "./globals.ts";

/** The folder that loads what has no package of its own: the bundle's other lines, and the globals of script tags. */
export const REFERENCES_PACKAGE = "dtspm-references";

export function hasReferencesPackage(project: ProjectWiring, context: WiringContext): boolean {
  const isInUse = project.facts.project.id === "." || project.typings.length > 0;
  return (isInUse && context.extraReferences.length > 0) || scriptGlobals(project) !== "";
}
