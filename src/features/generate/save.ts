import { lstatSync } from "node:fs";
import { dirname } from "node:path";
import { saveChanges } from "../../installer/apply/save-files.ts";
import type { InstallResult } from "../../installer/results.ts";
import { NodeModules } from "../../project/installed.ts";
import { Changes } from "../../support/changes.ts";
import { DtspmError, usageError } from "../../support/errors.ts";
import { FileReader, statIfPresent } from "../../support/files.ts";
import { relativePosix } from "../../support/paths.ts";
import type { Session } from "../../support/session.ts";
import type { Product } from "./declare.ts";
import { placeFiles } from "./layout.ts";
import type { Generated, GenerateOptions, GenerateResult } from "./options.ts";

/** A usage error, so that the exit code is 2, which scripts written for dts-gen test for. */
export function refuseExisting(cwd: string, path: string): void {
  if (!statIfPresent(dirname(path))?.isDirectory() || !lstatSync(path, { throwIfNoEntry: false })) return;
  throw usageError(
    `${relativePosix(cwd, path)} exists already.`,
    "Add --overwrite to replace it, or --stdout to compare.",
  );
}

type Saved = Pick<GenerateResult, "generated" | "wired" | "packageManager">;

/** Writes all of the files or none of them. */
export async function save(session: Session, products: Product[], options: GenerateOptions): Promise<Saved> {
  const changes = new Changes();
  const generated = await addFiles(session, changes, products, options);
  if (!options.dryRun) await saveChanges(session, changes);
  return { generated, wired: [] };
}

/** Writes the files and their wiring as one change. A project that can't be wired still gets the files, which are good. */
export async function saveAndWire(session: Session, products: Product[], options: GenerateOptions): Promise<Saved> {
  if (options.dryRun) return save(session, products, options);
  const { changeProject } = await import("../../installer/change-project.ts");
  const { planInstall } = await import("../../installer/plan.ts");
  let isPlanned = false;
  try {
    // The installer's warnings are about other libraries.
    const quiet = { ...session, warn() {} };
    const { generated, plan, packageManager } = await changeProject(quiet, options, async (state) => {
      const generated = await addFiles(session, state.changes, products, options);
      const plan = await planInstall(state, { policy: "keep", install: options.install });
      isPlanned = true;
      return { generated, plan };
    });
    const obstacles = products.flatMap((product) => obstacleToImport(session, product, plan) ?? []);
    for (const obstacle of obstacles) session.warn("W_GENERATE_NOT_WIRED", obstacle);
    return { generated, wired: obstacles.length < products.length ? plan.wired : [], packageManager };
  } catch (error) {
    if (isPlanned || !(error instanceof DtspmError)) throw error;
    const saved = await save(session, products, options);
    const cause = `${error.file ? `${error.file}: ` : ""}${error.message}`;
    session.warn(
      "W_GENERATE_NOT_WIRED",
      `The project could not be wired. ${cause} Run \`dtspm install\` once that is fixed.`,
    );
    return saved;
  }
}

async function addFiles(
  session: Session,
  changes: Changes,
  products: Product[],
  options: GenerateOptions,
): Promise<Generated[]> {
  const { cwd } = session;
  const generated: Generated[] = [];
  for (const product of products) {
    const files = await placeFiles({ ...session, files: changes }, product, options);
    for (const [path, text] of files) {
      if (changes.isFolder(path)) {
        throw usageError(`${relativePosix(cwd, path)} is a folder.`, "Give a file's name, or move the folder away.");
      }
      // The package.json of a folder in types/ is added to, and loses nothing.
      const isMerged = path.endsWith("package.json") && !options.dt;
      if (!options.overwrite && !isMerged) refuseExisting(cwd, path);
      changes.write(path, text);
    }
    generated.push(summarize(session, product, [...files.keys()]));
  }
  return generated;
}

/** Why an import of the library won't reach its new declarations, and what to do about it. */
function obstacleToImport(
  { cwd }: Session,
  { name, ownFolder = cwd }: Product,
  plan: InstallResult,
): string | undefined {
  const folder = relativePosix(cwd, ownFolder);
  const listed = plan.libraries.find((it) => it.name === name);
  if (!listed && !plan.typings.some((it) => it.name === name) && !new NodeModules(new FileReader()).find(cwd, name)) {
    const advice = "For code that imports the file by its path, put the declarations beside it with --file.";
    return `No dependency is called ${name}, so no import leads to its declarations. ${advice}`;
  }
  if (plan.wiring === "none") return `"wiring" is "none", so map ${name} to ${folder} under "paths" in your tsconfig.`;
  return undefined;
}

export function summarize({ cwd }: Session, { name, declarations }: Product, paths: string[]): Generated {
  const counted = declarations.filter(({ isImportTwin }) => !isImportTwin);
  const sum = (key: "total" | "any"): number => counted.reduce((count, { coverage }) => count + coverage[key], 0);
  return {
    name,
    files: paths.map((path) => relativePosix(cwd, path)),
    coverage: { total: sum("total"), any: sum("any") },
    loosened: [...new Set(declarations.flatMap(({ loosened }) => loosened))],
    ran: declarations.some(({ ran }) => ran),
  };
}
