import { lstatSync } from "node:fs";
import { join, resolve } from "node:path";
import { saveChanges } from "../../installer/apply/save-files.ts";
import { type Inventory, takeInventory } from "../../installer/inventory.ts";
import { loadIndex } from "../../sources/index/load.ts";
import type { ChangeOptions } from "../../support/change-options.ts";
import { Changes } from "../../support/changes.ts";
import { DtspmError, usageError } from "../../support/errors.ts";
import type { Warning } from "../../support/events.ts";
import { operate } from "../../support/operate.ts";
import { relativePosix } from "../../support/paths.ts";
import { remember } from "../../support/records.ts";
import type { Session } from "../../support/session.ts";
import { compareText, listOf } from "../../support/text.ts";
import { type Survey, type SurveyedProject, surveyTypings } from "../lookup/survey.ts";
import { BUNDLE_HEADER, Emitter } from "./emit.ts";
import { findEntries } from "./entries.ts";
import { Graph } from "./graph.ts";
import { DeclarationReader } from "./reader.ts";
import { BundleResolver } from "./resolver.ts";

export interface BundleOptions extends Omit<ChangeOptions, "force"> {
  /** The `.d.ts` file to write. Without it the result has the `text`. */
  out?: string;
  /** What to bundle, with all that it needs: modules as code imports them, or files. Default: the project's typings. */
  names?: string[];
  /** Modules or files to add, such as those that would be omitted. */
  include?: string[];
  /** Leave out what only `devDependencies` need. */
  production?: boolean;
  /** The side that a package with two shows. Default: `import`. */
  mode?: "import" | "require";
}

export interface BundleResult {
  root: string;
  /** The workspace member whose typings these are; `.` for the root. */
  project: string;
  /** Absolute. */
  out?: string;
  text?: string;
  dryRun: boolean;
  /** Whether the file changed, or in a dry run would. */
  changed: boolean;
  bytes: number;
  /** How many declaration files went in. */
  files: number;
  /** `name@version` of each package that they came from. */
  packages: string[];
  /** What the project can import and the bundle lacks. */
  omitted: { specifier: string; reason: string }[];
  warnings: Warning[];
}

/** Makes one self-contained declaration file of what is installed. Makes no request. */
export function bundle(options: BundleOptions = {}): Promise<BundleResult> {
  return operate({ ...options, offline: true }, async (session) => {
    const { names = [], include = [], production = false, mode = "import", dryRun = false } = options;
    if (mode !== "import" && mode !== "require") throw usageError(`"${mode}" is no mode.`, "Give import or require.");
    const inventory = await takeInventory(session, options.filter);
    const { workspace } = inventory;
    const { root } = workspace;
    const out = options.out === undefined ? undefined : resolve(session.cwd, options.out);
    const changes = new Changes();
    const earlier = out === undefined ? undefined : replaceableText(out, inventory, changes);
    const index = await loadIndex(session, workspace);
    const survey = await surveyTypings(session, inventory, index);
    const project = theProject(survey, options.filter);
    const resolver = new BundleResolver(project, inventory, mode, session.files);
    const entries = findEntries({ session, inventory, project, index, resolver }, names, include, production);
    const isUninstalled =
      !inventory.saved.lockfile && !survey.inPackageJson && names.length === 0 && project.facts.libraries.length > 0;
    if (isUninstalled || entries.sources.length + entries.subpaths.length === 0) throw nothingToBundle(inventory);

    const reader = new DeclarationReader(root);
    try {
      const graph = new Graph(resolver, reader, session.files);
      const omitted = [...entries.omitted, ...graph.select(entries.sources, entries.subpaths)];
      const emitter = new Emitter(graph, resolver, entries.asked);
      const text = emitter.text(reader);
      warnOfUnresolved(graph, resolver, session);
      const changed = out !== undefined && text !== earlier;
      if (changed && !dryRun) {
        changes.write(out, text);
        await saveChanges(session, changes);
      }
      if (out && !dryRun) warnIfInProgram(out, project.facts.project.dir, reader, session);
      return {
        root,
        project: project.id,
        ...(out === undefined ? { text } : { out }),
        dryRun,
        changed,
        bytes: Buffer.byteLength(text),
        packages: [...new Set(emitter.packages.map(({ label }) => label))].sort(compareText),
        files: graph.units.size,
        omitted: omitted.sort(([a], [b]) => compareText(a, b)).map(([specifier, reason]) => ({ specifier, reason })),
        warnings: session.warnings,
      };
    } finally {
      reader.close();
    }
  });
}

/** Members can have different versions of a typing, and a name has one meaning in a file. */
function theProject({ workspace, projects }: Survey, filter: string[] | undefined): SurveyedProject {
  const picked = filter?.length ? projects : projects.filter(({ id }) => id === workspace.current.id);
  if (picked.length === 1 && picked[0]) return picked[0];
  const found = listOf(picked.map(({ id }) => id)) || "none";
  throw usageError(
    `A bundle holds one member's typings, and --filter picks ${found}.`,
    "Give a filter that picks one.",
  );
}

/** What an earlier run left at `out`. Anything else there is an error. */
function replaceableText(out: string, { workspace, placement }: Inventory, files: Changes): string | undefined {
  if (!out.endsWith(".d.ts")) throw usageError("The name of a bundle must end in .d.ts.", "Try --out typings.d.ts.");
  const text = files.text(out)?.replace(/\r\n?/g, "\n");
  const isFree =
    text === undefined ? !lstatSync(out, { throwIfNoEntry: false }) : text === "" || text.startsWith(BUNDLE_HEADER);
  if (isFree && out !== join(workspace.root, placement.bundle)) return text;
  const message = isFree
    ? "This is the place of the bundle reference file."
    : "`dtspm bundle` didn't write this, and won't replace it.";
  throw new DtspmError("E_FOREIGN_FILE", message, { file: out, hint: "Give --out another name." });
}

function warnOfUnresolved(graph: Graph, resolver: BundleResolver, session: Session): void {
  const byOwner = new Map<string, Set<string>>();
  for (const unit of graph.units.values())
    for (const specifier of graph.unresolvedIn(unit))
      remember(byOwner, unit.owner?.label ?? resolver.labelOf(unit), () => new Set()).add(specifier);
  for (const [label, specifiers] of byOwner) {
    const problem = `${label} refers to ${listOf([...specifiers])}, for which the project has no declarations.`;
    session.warn("W_BUNDLE_UNRESOLVED", `${problem} Install what is missing, or the bundle lacks those types.`);
  }
}

function warnIfInProgram(out: string, dir: string, reader: DeclarationReader, session: Session): void {
  const config = ["tsconfig.json", "jsconfig.json"].find((name) => session.files.isFile(join(dir, name)));
  if (!config || !reader.configIncludes(join(dir, config), out)) return;
  const problem = `${config} includes ${relativePosix(dir, out)}, so the project now sees its typings twice.`;
  session.warn("W_BUNDLE_IN_PROGRAM", `${problem} Add the file to "exclude", or write it elsewhere.`);
}

function nothingToBundle({ workspace, saved }: Inventory): DtspmError {
  const isAtRoot = saved.lockfile && workspace.projects.length > 1 && workspace.current.id === ".";
  return new DtspmError("E_NOT_INSTALLED", "This project has no installed typings to bundle.", {
    hint: isAtRoot ? "Choose a member of the workspace with --filter." : "Run `dtspm install` first.",
  });
}
