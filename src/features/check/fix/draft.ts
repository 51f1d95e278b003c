// Turns repairs into changes.

import { join } from "node:path";
import { describeFiles } from "../../../installer/describe.ts";
import { changeSettings, writeSpec } from "../../../installer/manifest-changes.ts";
import { planInstall } from "../../../installer/plan.ts";
import type { ConfigChange, TypingChange } from "../../../installer/results.ts";
import { reread, type State, withWorkspace } from "../../../installer/state.ts";
import { type DependencyEdit, editDependencies } from "../../../project/package-manager/edit.ts";
import { listingOf } from "../../../project/package-manager/listing.ts";
import { readPublished, typesSection } from "../../../project/published/index.ts";
import { ownValue, removeWiring } from "../../../project/tsconfig/marks.ts";
import type { Project } from "../../../project/workspace.ts";
import { FileReader } from "../../../support/files.ts";
import { parseJsonObject } from "../../../support/json.ts";
import { addMembers, removeMembers, setProperty } from "../../../support/json-edit.ts";
import { importNameOf, isTypesPackage } from "../../../support/package-names.ts";
import { relativePosix } from "../../../support/paths.ts";
import { dig, isRecord, stringList } from "../../../support/records.ts";
import { satisfies } from "../../../support/versions.ts";
import type { CheckContext } from "../checked-project.ts";
import type { Repair } from "../finding.ts";

/** A repair, with the workspace member whose finding asks for it. */
export type ProjectRepair = Repair & { project: string };

export interface Drafted {
  edits: ConfigChange[];
  changes: TypingChange[];
}

/** Adds some repairs to a state's changes. Returns a function that describes them, which a trial has no need of. */
export async function draftRepairs(
  state: State,
  repairs: ProjectRepair[],
  { usesDtspm, picked, run }: CheckContext,
): Promise<() => Promise<Drafted>> {
  const { changes } = state;
  const edited = new Set<string>();
  const write = (file: string, text: string | undefined): void => {
    edited.add(file);
    changes.writeText(file, text);
  };
  const textOf = (file: string): string => changes.text(file) ?? "";
  /** A later round's edit of an entry takes the place of an earlier one's. */
  const dependencyEdits = new Map<string, DependencyEdit>();
  let { workspace } = state;
  for (const repair of repairs) {
    if (repair.kind === "types") write(repair.file, editTypes(textOf(repair.file), repair));
    if (repair.kind === "files") for (const { path, content } of repair.files) write(path, content);
    if (repair.kind === "pin")
      dependencyEdits.set(`${repair.parent} ${repair.package}`, { ...repair, name: repair.package });
    if (repair.kind === "request") {
      const spec = isTypesPackage(repair.package) ? repair.spec : `npm:${repair.package}@${repair.spec}`;
      workspace = await changeSettings(workspace, repair.project, (it) =>
        writeSpec(it, importNameOf(repair.package), spec),
      );
      for (const { id, manifest } of workspace.projects) if (id === repair.project) edited.add(manifest.file);
    }
    if (repair.kind !== "dependency") continue;
    const project = workspace.projects.find(({ dir }) => join(dir, "package.json") === repair.file) as Project;
    const { package: name, spec, unlist = [] } = repair;
    const section = repair.section ?? (spec && !listingOf(project, name) ? await sectionFor(project, name) : undefined);
    dependencyEdits.set(`${repair.file} ${name}`, {
      kind: "entry",
      project,
      name,
      spec,
      section: section === "dependencies" ? section : undefined,
    });
    for (const { file, entry } of unlist) write(file, withoutTypesEntry(textOf(file), file, entry));
  }
  withWorkspace(state, workspace);
  for (const [file, text] of await editDependencies(workspace, [...dependencyEdits.values()], (it) => changes.text(it)))
    write(file, text);
  for (const { name } of dependencyEdits.values()) changes.toInstall.add(name);
  const { kind, lockfile } = workspace.packageManager;
  for (const pin of kind === "npm" && lockfile ? repairs.filter((it) => it.kind === "pin") : [])
    if (lockfile && !pin.parent) changes.writeText(lockfile, withoutNestedCopies(textOf(lockfile), lockfile, pin));

  const mending = repairs.filter((repair) => repair.kind === "mend");
  const mended =
    mending.length > 0
      ? await (await import("../../mend/draft.ts")).draftMends(
          state,
          mending.flatMap(({ mends }) => mends),
          mending.flatMap(({ stale }) => stale),
        )
      : undefined;
  // Of a file that a mend has copied into an override, only the mend's lines are shown.
  const copied = mended?.inOverrides ?? [];
  for (const file of mended?.files ?? []) if (!copied.some((it) => it.file === file)) edited.add(file);

  const moving = repairs.flatMap((repair) => {
    const name = repair.kind === "install" ? repair.unlock : repair.kind === "request" && importNameOf(repair.package);
    return name ? `${repair.project} ${name}` : [];
  });
  const isUnlocked = moving.length > 0 ? (name: string, id: string) => moving.includes(`${id} ${name}`) : undefined;
  const installed =
    picked.some(({ hasWiring }) => hasWiring) || copied.length > 0 || repairs.some(({ kind }) => kind === "install")
      ? await planInstall(
          await reread(state),
          usesDtspm ? { policy: "resolve", filter: run.options.filter, isUnlocked } : { policy: "keep" },
        )
      : undefined;
  return async () => {
    const { unifiedDiff } = await import("../../../support/diff.ts");
    const edits = await describeFiles(changes, [...edited], workspace.root);
    for (const { file: path, before, after } of copied) {
      const file = relativePosix(workspace.root, path);
      edits.push({ file, change: "edited", diff: unifiedDiff(file, before, after, 1) });
    }
    const others = installed?.configChanges.filter(({ file }) => !edits.some((edit) => edit.file === file)) ?? [];
    return { edits: [...edits, ...others], changes: installed?.changes ?? [] };
  };
}

/**
 * Where the hoisted copy meets a new override, `npm install` and `npm update` keep the nested ones that are locked,
 * though they don't. Only `npm dedupe` drops them, and it moves every other package that it can.
 */
function withoutNestedCopies(text: string, file: string, pin: { package: string; spec: string }): string {
  const { packages } = parseJsonObject(text, file, "E_PACKAGE_MANAGER");
  const paths = isRecord(packages) ? Object.keys(packages) : [];
  const isStale = (path: string): boolean =>
    path.endsWith(`/node_modules/${pin.package}`) &&
    // No override reaches a copy that comes inside another's tarball, and a link has no version.
    !["inBundle", "link"].some((flag) => dig(packages, path, flag)) &&
    !satisfies(`${dig(packages, path, "version")}`, pin.spec);
  const gone = paths.filter(isStale).flatMap((stale) => paths.filter((path) => `${path}/`.startsWith(`${stale}/`)));
  return gone.length > 0 ? removeMembers(text, ["packages"], gone) : text;
}

/** The types that a published package's declarations need must reach its users. */
async function sectionFor(project: Project, name: string): Promise<string> {
  return typesSection(project, await readPublished(project, new FileReader()), importNameOf(name));
}

/** A config whose `types` has more names. */
function editTypes(text: string, { file, add, keep }: Extract<Repair, { kind: "types" }>): string {
  const listIn = (source: string): unknown => ownValue(parseJsonObject(source, file, "E_TSCONFIG"), "types");
  const usersList = listIn(removeWiring(text));
  const names = [...new Set(usersList ? add : [...keep, ...add])].filter(
    (name) => !stringList(usersList).includes(name),
  );
  const path = ["compilerOptions", "types"];
  return listIn(text) ? addMembers(text, path, names, "last") : setProperty(text, path, names);
}

function withoutTypesEntry(text: string, file: string, entry: string): string {
  const list = ownValue(parseJsonObject(text, file, "E_TSCONFIG"), "types");
  return removeMembers(text, ["compilerOptions", "types"], Array.isArray(list) ? [list.indexOf(entry)] : []);
}
