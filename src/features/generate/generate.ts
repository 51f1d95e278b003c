import { join } from "node:path";
import { JavaScriptCompiler } from "../../compiler/javascript/compiler.ts";
import { NodeModules } from "../../project/installed.ts";
import { OWN_TYPES_FOLDER } from "../../project/places.ts";
import { loadWorkspace, placementOf, type Workspace } from "../../project/workspace.ts";
import { DtspmError } from "../../support/errors.ts";
import type { CommonOptions } from "../../support/events.ts";
import { operate } from "../../support/operate.ts";
import type { Session } from "../../support/session.ts";
import type { Workshop } from "./declare.ts";
import { findLibrary } from "./inputs.ts";
import { browserScript } from "./live/browser.ts";
import { probeLimits } from "./live/run.ts";
import { checkOptions, type Generated, type GenerateOptions, type GenerateResult } from "./options.ts";
import { fromLibrary, fromValueOrTemplate, type Product, placeFiles, summarize } from "./products.ts";
import { refuseExisting, saveFiles } from "./save.ts";

export type { Generated, GenerateOptions, GenerateResult };

interface Job {
  target: string;
  /** Where the target is looked up. */
  from: string;
  /** The project whose types/ it goes to, unless it goes elsewhere. */
  projectDir?: string;
}

/** Writes declarations for JavaScript that has none. Only `run`, `module` and the expressions execute code. */
export function generate(given: GenerateOptions): Promise<GenerateResult> {
  return operate(given, async (session) => {
    const options = checkOptions(given);
    const limits = probeLimits(options);
    const dryRun = options.dryRun ?? false;
    const result: GenerateResult = { generated: [], failures: [], wired: [], dryRun, warnings: session.warnings };
    if (options.browserScript) return { ...result, text: browserScript() };

    const isForProject =
      (options.missing || options.targets?.length) && !options.stdout && !options.file && !options.dt;
    const workspace = isForProject ? await loadWorkspace(session) : undefined;
    const jobs = await jobsFor(session, options, workspace);
    const workshop: Workshop = {
      session,
      compiler: new JavaScriptCompiler(session.cwd),
      limits,
      typingsDir: workspace && join(workspace.root, placementOf(workspace).path),
      nodeTypes: workspace || options.dt ? findNodeTypes(session, workspace) : undefined,
    };
    try {
      if (jobs.length === 0 && !options.missing)
        await deliver(session, await fromValueOrTemplate(workshop, options), options, result);
      for (const job of jobs) {
        await runJob(workshop, job, options, result).catch((error) => {
          if (!(error instanceof DtspmError) || (jobs.length === 1 && !options.missing)) throw error;
          const { code, message, hint } = error;
          // Among all dependencies there are commands and stylesheets, which have nothing to declare.
          if (options.missing && code === "E_GENERATE_NOT_FOUND")
            session.warn("W_GENERATE_SKIPPED", `${message} It was skipped.`);
          else result.failures.push({ name: job.target, code, message, hint });
        });
      }
    } finally {
      workshop.compiler.close();
    }
    if (workspace && result.generated.length > 0 && !dryRun)
      result.wired = await wire(session, options, result.generated);
    return result;
  });
}

async function jobsFor(session: Session, options: GenerateOptions, workspace: Workspace | undefined): Promise<Job[]> {
  if (!options.missing || !workspace) {
    const targets = new Set(options.module ? [options.module] : options.targets);
    return [...targets].map((target) => ({ target, from: session.cwd, projectDir: workspace?.current.dir }));
  }
  const { install } = await import("../choose-install.ts");
  const { libraries } = await install({ ...quietly(options), dryRun: true });
  const { root, current } = workspace;
  return libraries
    .filter(({ status, project }) => status === "untyped" && (current.id === "." || project === current.id))
    .map(({ name, project }) => ({ target: name, from: join(root, project), projectDir: join(root, project) }));
}

async function runJob(
  workshop: Workshop,
  { target, from, projectDir }: Job,
  options: GenerateOptions,
  result: GenerateResult,
): Promise<void> {
  const { session } = workshop;
  const library = findLibrary({ ...session, cwd: from }, target, options.name);
  const { name, entries, installed } = library;
  const ownFolder = projectDir && join(projectDir, OWN_TYPES_FOLDER, name);
  // Before any of the library's code is run.
  const isWhole = entries[0].subpath === ".";
  if (ownFolder && isWhole && !options.overwrite) refuseExisting(session.cwd, join(ownFolder, "index.d.ts"));
  if (ownFolder && isWhole && installed?.shipsTypes) {
    session.warn("W_GENERATE_HAS_TYPES", `${name} ships types of its own, which the generated ones will hide.`);
  }
  if (!options.stdout) session.report({ type: "stage", message: `Reading ${name}` });
  await deliver(
    session,
    await fromLibrary(workshop, library, options, !ownFolder && !options.dt),
    options,
    result,
    ownFolder,
  );
}

async function deliver(
  session: Session,
  product: Product,
  options: GenerateOptions,
  result: GenerateResult,
  ownFolder?: string,
): Promise<void> {
  session.signal?.throwIfAborted();
  const files = options.stdout ? new Map<string, string>() : placeFiles(session, product, options, ownFolder);
  await saveFiles(session, files, options);
  if (options.stdout) result.text = product.declarations[0]?.text;
  result.generated.push(summarize(session, product, [...files.keys()]));
}

/** Gives the configs that see the new declarations. A failure only warns, since the files are written and good. */
async function wire(session: Session, options: GenerateOptions, generated: Generated[]): Promise<string[]> {
  const { rewire } = await import("../install/rebundle.ts");
  try {
    const { wired, libraries, typings } = await rewire(quietly(options));
    const isKnown = ({ name }: Generated): boolean =>
      [...libraries, ...typings].some((known) => known.name === name) ||
      new NodeModules(session.files).find(session.cwd, name) !== undefined;
    for (const { name } of generated.filter((item) => !isKnown(item))) {
      const advice = "For code that imports the file by its path, put the declarations beside it with --file.";
      session.warn(
        "W_GENERATE_NOT_WIRED",
        `No dependency is called ${name}, so no import leads to its declarations. ${advice}`,
      );
    }
    return generated.some(isKnown) ? wired : [];
  } catch (error) {
    if (!(error instanceof DtspmError)) throw error;
    const place = error.file ? `${error.file}: ` : "";
    session.warn(
      "W_GENERATE_NOT_WIRED",
      `The project could not be wired. ${place}${error.message} Run \`dtspm install\` once that is fixed.`,
    );
    return [];
  }
}

/** The options for another operation, whose warnings are about other libraries. */
function quietly({ cwd, env, cacheDir, registry, offline, signal, onProgress }: CommonOptions): CommonOptions {
  return {
    cwd,
    env,
    cacheDir,
    registry,
    offline,
    signal,
    onProgress: (event) => event.type !== "warning" && onProgress?.(event),
  };
}

function findNodeTypes({ cwd, files }: Session, workspace: Workspace | undefined): string | undefined {
  const own = workspace && join(workspace.root, placementOf(workspace).path, "node");
  return own && files.isFile(join(own, "index.d.ts")) ? own : new NodeModules(files).find(cwd, "@types/node")?.folder;
}
