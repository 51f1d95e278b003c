import { join } from "node:path";
import { JavaScriptCompiler } from "../../compiler/javascript/compiler.ts";
import { finishInterrupted } from "../../installer/apply/save-files.ts";
import { NodeModules } from "../../project/installed.ts";
import { OWN_TYPES_FOLDER } from "../../project/places.ts";
import { loadWorkspace, placementOf, type Workspace } from "../../project/workspace.ts";
import { DtspmError } from "../../support/errors.ts";
import type { CommonOptions } from "../../support/events.ts";
import { operate } from "../../support/operate.ts";
import type { Session } from "../../support/session.ts";
import { declareGlobal, declareLibrary, type Product } from "./declare.ts";
import { findLibrary } from "./inputs.ts";
import { browserScript } from "./live/browser.ts";
import { probeLimits } from "./live/run.ts";
import { checkOptions, type Generated, type GenerateOptions, type GenerateResult } from "./options.ts";
import { refuseExisting, save, saveAndWire, summarize } from "./save.ts";
import type { Workshop } from "./subjects.ts";
import { fillTemplate } from "./templates.ts";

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

    if (!dryRun && !options.stdout) await finishInterrupted(session);
    const isLibrary = options.missing || options.module || options.targets?.length;
    const workspace = isLibrary && !options.stdout ? await loadWorkspace(session) : undefined;
    const isForProject = workspace && !options.module && !options.file && !options.dt;
    const jobs = await jobsFor(session, options, isForProject ? workspace : undefined);
    const workshop: Workshop = {
      session,
      compiler: new JavaScriptCompiler(session.cwd),
      limits,
      typingsDir: workspace && !options.dt ? join(workspace.root, placementOf(workspace).path) : undefined,
      nodeTypes: workspace && findNodeTypes(session, workspace),
    };
    const products: Product[] = [];
    try {
      if (options.template) products.push(fillTemplate(options.template, options.name));
      else if (!isLibrary) products.push(await declareGlobal(workshop, options));
      for (const job of jobs) {
        try {
          products.push(await runJob(workshop, job, options));
        } catch (error) {
          if (!(error instanceof DtspmError) || !options.missing) throw error;
          const { code, message, hint } = error;
          // Among all dependencies there are commands and stylesheets, which have nothing to declare.
          if (code === "E_GENERATE_NOT_FOUND") session.warn("W_GENERATE_SKIPPED", `${message} It was skipped.`);
          else result.failures.push({ name: job.target, code, message, hint });
        }
      }
    } finally {
      workshop.compiler.close();
    }
    session.signal?.throwIfAborted();
    if (products.length === 0) return result;
    if (!options.stdout)
      return { ...result, ...(await (isForProject ? saveAndWire : save)(session, products, options)) };
    const generated = products.map((product) => summarize(session, product, []));
    return { ...result, generated, text: products[0]?.declarations[0]?.text };
  });
}

async function jobsFor(session: Session, options: GenerateOptions, workspace: Workspace | undefined): Promise<Job[]> {
  if (!options.missing || !workspace) {
    const targets = new Set(options.module ? [options.module] : options.targets);
    return [...targets].map((target) => ({ target, from: session.cwd, projectDir: workspace?.current.dir }));
  }
  const { install } = await import("../choose-install.ts");
  const { cwd, env, cacheDir, registry, offline, signal } = options;
  // The installer's warnings are about other libraries.
  const onProgress: CommonOptions["onProgress"] = (event) => event.type !== "warning" && options.onProgress?.(event);
  const { libraries } = await install({ cwd, env, cacheDir, registry, offline, signal, onProgress, dryRun: true });
  const { root, current } = workspace;
  return libraries
    .filter(({ status, project }) => status === "untyped" && (current.id === "." || project === current.id))
    .map(({ name, project }) => ({ target: name, from: join(root, project), projectDir: join(root, project) }));
}

async function runJob(
  workshop: Workshop,
  { target, from, projectDir }: Job,
  options: GenerateOptions,
): Promise<Product> {
  const { session } = workshop;
  const library = findLibrary({ ...session, cwd: from }, target, options.name);
  const { name, entries } = library;
  const ownFolder = projectDir && join(projectDir, OWN_TYPES_FOLDER, name);
  // Before any of the library's code is run.
  const isWhole = entries[0].subpath === ".";
  if (ownFolder && isWhole && !options.overwrite) refuseExisting(session.cwd, join(ownFolder, "index.d.ts"));
  if (ownFolder && isWhole && library.installed?.shipsTypes) {
    session.warn("W_GENERATE_HAS_TYPES", `${name} ships types of its own, which the generated ones will hide.`);
  }
  if (!options.stdout) session.report({ type: "stage", message: `Reading ${name}` });
  return { ...(await declareLibrary(workshop, library, options, !ownFolder && !options.dt)), ownFolder };
}

function findNodeTypes({ cwd, files }: Session, workspace: Workspace): string | undefined {
  const own = join(workspace.root, placementOf(workspace).path, "node");
  return files.isFile(join(own, "index.d.ts")) ? own : new NodeModules(files).find(cwd, "@types/node")?.folder;
}
