import { join } from "node:path";
import { rootFiles } from "../../compiler/program/roots.ts";
import { mainEntry } from "../../declarations/entries.ts";
import { DEFAULT_COMPILER } from "../../declarations/options.ts";
import { scanDeclarations } from "../../declarations/scan.ts";
import type { LockedPackage } from "../../project/lockfile.ts";
import { OVERRIDE_MARKER, RECEIPT_NAME } from "../../project/places.ts";
import { readableConfigs } from "../../project/tsconfig/discovery.ts";
import { FileReader } from "../../support/files.ts";
import { isDeclarationFile, relativePosix } from "../../support/paths.ts";
import type { ResolveContext } from "./context.ts";
import { openPackage } from "./edge-fit.ts";

/**
 * Why a library is better without this typing, if it is. One that is written as `declare module "x"` doesn't give way
 * to the project's own declaration of that module, as any other does: the two merge, and clash.
 */
export async function clashWithOwnDeclaration(
  name: string,
  found: LockedPackage,
  { catalog, facts: { project } }: ResolveContext,
): Promise<string | undefined> {
  const declaresIt = (text: string | undefined): boolean =>
    text?.includes("declare module") === true && scanDeclarations(text).declaredModules.includes(name);
  const typing = await openPackage(found, catalog);
  if (!typing || !declaresIt(typing.read(mainEntry(typing, DEFAULT_COMPILER) ?? ""))) return undefined;
  const files = new FileReader();
  const isUsers = (folder: string): boolean =>
    ![RECEIPT_NAME, OVERRIDE_MARKER].some((marker) => files.isFile(join(folder, marker)));
  const own = readableConfigs(project, "", files)
    .programs.flatMap((config) => rootFiles(config, files, isUsers))
    .find((file) => isDeclarationFile(file) && declaresIt(files.text(file)));
  return own && `${relativePosix(project.dir, own)} declares it, and ${found.package} would clash with that`;
}
