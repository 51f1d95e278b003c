// What `dtspm install` left behind, held against what it would write now.
import { dirname, join } from "node:path";
import { holdsPackage } from "../../../installer/layout/folders.ts";
import { inspectFolder } from "../../../installer/layout/install-record.ts";
import { type Location, locateTypings, nameOfTypingKey } from "../../../installer/layout/locations.ts";
import { findMovedOverrides } from "../../../installer/overrides/drift.ts";
import { whyStale } from "../../../installer/relock.ts";
import type { ConfigChange } from "../../../installer/results.ts";
import { quoted } from "../../../project/package-manager/commands.ts";
import { LOCKFILE_NAME } from "../../../project/places.ts";
import { DtspmError } from "../../../support/errors.ts";
import { lineOfValue } from "../../../support/json.ts";
import { relativePosix } from "../../../support/paths.ts";
import { listOf, plural } from "../../../support/text.ts";
import type { CheckContext, CheckedProject } from "../checked-project.ts";
import type { Diagnosis, Remedy } from "../finding.ts";
import { dtspmCommand, inProject } from "../remedies.ts";

const INSTALL: Remedy = { command: "dtspm install", repair: { kind: "install" } };

export async function checkLockfile(subject: CheckedProject): Promise<Diagnosis[]> {
  const { inventory, index, advisor } = subject.context;
  const { saved, lockfile, workspace } = inventory;
  const { id } = subject.project;
  const stale = (name: string, message: string, evidence: string[], line?: number): Diagnosis => ({
    code: "stale-lockfile",
    name,
    message,
    evidence,
    ...subject.place(saved.file, line, name === LOCKFILE_NAME ? workspace.projects[0] : subject.project),
    ...INSTALL,
  });
  if (saved.conflicted) return [stale(LOCKFILE_NAME, "The lockfile has git conflict markers.", [])];
  if (!saved.lockfile)
    return [stale(LOCKFILE_NAME, "There is no lockfile.", ["The project has typings of dtspm's, or asks for some."])];

  const differences = await whyStale({ facts: subject.facts, index, lockfile, catalog: advisor.thorough });
  const gone = Object.keys(lockfile.projects).filter((other) => !workspace.projects.some((it) => it.id === other));
  return [
    ...differences.map((difference) => {
      const [name = ""] = difference.split(" ");
      const line = lineOfValue(saved.source?.text ?? "", ["projects", id, "requests", name]);
      return stale(name, `${difference}.`, [], line);
    }),
    ...gone.map((other) => stale(LOCKFILE_NAME, `${other} is in the lockfile, but no longer in the workspace.`, [])),
  ];
}

export function checkFolders(subject: CheckedProject): Diagnosis[] {
  const { folders, workspace, placement } = subject.context.inventory;
  const { locations } = subject.state;
  if (folders.size === 0 && locations.size > 0) {
    return [
      {
        code: "missing-files",
        name: placement.path,
        message: `Nothing that the lockfile lists is in ${placement.path}/.`,
        ...subject.place(join(workspace.root, LOCKFILE_NAME), undefined, workspace.projects[0]),
        ...INSTALL,
      },
    ];
  }
  return [
    ...[...locations].flatMap(([typingKey, location]) =>
      checkFolder(subject, nameOfTypingKey(typingKey, location.package), location),
    ),
    ...(subject.project.id === "." ? leftOvers(subject) : []),
  ];
}

function checkFolder(subject: CheckedProject, name: string, location: Location): Diagnosis[] {
  const { inventory, session } = subject.context;
  const { folder, package: locked } = location;
  const installRecord = inventory.folders.get(folder)?.installRecord;
  const shown = relativePosix(inventory.workspace.root, folder);
  const evidence = [`The lockfile has ${locked.package} ${locked.version}.`];
  const missingFiles = (message: string): Diagnosis => ({
    code: "missing-files",
    name,
    message,
    evidence,
    ...subject.place(folder),
    ...INSTALL,
  });
  if (!installRecord) return [missingFiles(`${shown} is missing.`)];
  const { edited, missing } = inspectFolder(folder, installRecord, session.files);
  const found: Diagnosis[] = [];
  if (!holdsPackage(installRecord, location))
    found.push(
      missingFiles(
        `${shown} holds ${installRecord.version ? `version ${installRecord.version}` : "no readable list of its files"}.`,
      ),
    );
  else if (missing.length > 0) found.push(missingFiles(`${shown} lacks ${listOf(missing)}.`));
  if (edited.length === 0) return found;
  return [
    // An install would refuse to write over the edits.
    ...found.map((other) => (holdsPackage(installRecord, location) ? other : { ...other, repair: undefined })),
    {
      code: "edited-files",
      name,
      message: `${plural(edited.length, "file")} in ${shown} ${edited.length > 1 ? "were" : "was"} edited: ${listOf(edited)}.`,
      evidence: [`The content differs from ${installRecord.package} ${installRecord.version} as it was installed.`],
      ...subject.place(join(folder, edited[0] ?? "")),
      command: inProject(subject, `dtspm override ${quoted(name)}`),
      hint: `That keeps the edits in types/. \`${dtspmCommand(subject, "install", "--force")}\` discards them.`,
    },
  ];
}

function leftOvers(subject: CheckedProject): Diagnosis[] {
  const { folders, workspace, lockfile, placement, saved } = subject.context.inventory;
  const locations = [...locateTypings(workspace, lockfile, placement).values()].flatMap((typingKeys) => [
    ...typingKeys.values(),
  ]);
  const wanted = new Set(locations.map(({ folder }) => folder));
  return [...(saved.lockfile ? folders : [])]
    .filter(([folder]) => !wanted.has(folder))
    .map(([folder, { installRecord }]) => {
      const place = subject.place(folder);
      const isEdited = inspectFolder(folder, installRecord, subject.context.session.files).edited.length > 0;
      return {
        code: "unused",
        name: relativePosix(dirname(folder.replace(/([\\/]@[^\\/]+)[\\/][^\\/]+$/, "$1")), folder),
        message: `${place.file} is not in the lockfile.`,
        evidence: [`dtspm installed it, from ${installRecord.package} ${installRecord.version}.`],
        ...place,
        command: isEdited ? "dtspm prune --force" : "dtspm prune",
        ...(isEdited ? { hint: "That discards the edits in it." } : { repair: { kind: "install" } }),
      };
    });
}

export function checkOverrides(subject: CheckedProject): Diagnosis[] {
  const { session, inventory } = subject.context;
  const { root } = inventory.workspace;
  return findMovedOverrides(session, root, [subject.state]).map(({ name, folder, from, to }) => ({
    code: "override-moved",
    name,
    message: `${folder} was copied from ${from}, and the original is now ${to}.`,
    evidence: ["The copy hides whatever has changed in the original since."],
    ...subject.place(join(root, folder)),
    command: inProject(subject, `dtspm override ${quoted(name)} --rebase`),
    hint: "That carries your edits over. --undo in place of --rebase drops the copy.",
  }));
}

const PROBLEMS = {
  created: "is missing, so nothing sees the typings",
  edited: "is not wired to the typings as they are",
  removed: "is left over from typings that are gone",
};

/** Whether the plan of an install that keeps every version is empty. */
export async function checkWiring(context: CheckContext): Promise<Diagnosis[]> {
  const { session, inventory, usesDtspm, picked } = context;
  const { root } = inventory.workspace;
  const isPresent = (location: Location): boolean =>
    holdsPackage(inventory.folders.get(location.folder)?.installRecord, location) &&
    session.files.isFile(join(location.folder, "package.json"));
  // Wiring follows from each folder's install record and package.json, so until those are right it has nothing new to say.
  const isInstalled = usesDtspm
    ? inventory.saved.lockfile && picked.every(({ state }) => [...state.locations.values()].every(isPresent))
    : picked.some(({ hasWiring }) => hasWiring);
  if (!isInstalled) return [];

  const { withState } = await import("../../../installer/change-project.ts");
  const { planInstall } = await import("../../../installer/plan.ts");
  const { quietly } = await import("../../../installer/state.ts");
  // Where package.json has the typings, an install might add some.
  const remedy = usesDtspm ? INSTALL : { ...INSTALL, command: "dtspm rebundle" };
  const broken = (file: string, message: string, evidence: string[], name = file): Diagnosis => {
    const id = context.subjects.findLast(({ project }) => file.startsWith(`${project.id}/`))?.project.id ?? ".";
    return { code: "broken-wiring", name, message, evidence, project: id, file, ...remedy };
  };
  try {
    const found = await withState(quietly(session), true, async (state) => {
      const { configChanges } = await planInstall(state, { policy: "keep" });
      const changed = state.changes.differences().map(({ path }) => relativePosix(root, path));
      // A config's generated files change with it.
      if (configChanges.length > 0 || changed[0] === undefined)
        return configChanges.map((it) => broken(it.file, `${it.file} ${PROBLEMS[it.change]}.`, differencesIn(it)));
      const message = "The files that wire the typings in are missing or out of date.";
      return [broken(changed[0], message, [`Wiring again would change ${listOf(changed)}.`], inventory.placement.path)];
    });
    const own = found.filter(({ project }) => picked.some((subject) => subject.project.id === project));
    return [...own, ...(await checkTools(context))];
  } catch (error) {
    if (!(error instanceof DtspmError) || error.code !== "E_LOCKFILE_STALE") throw error;
    return [{ ...broken(LOCKFILE_NAME, error.message, []), code: "stale-lockfile" }];
  }
}

function differencesIn({ change, diff }: ConfigChange): string[] {
  const lines = diff.split(/\r?\n/).slice(2);
  const show = (sign: string, lead: string): string[] => {
    const texts = lines.filter((line) => line.startsWith(sign)).map((line) => line.slice(1).trim().replace(/,$/, ""));
    return texts.length > 0 ? [`${lead} ${listOf(texts, 3)}`] : [];
  };
  return change === "edited" ? [...show("+", "It lacks"), ...show("-", "In place of")] : [];
}

/** A project keeps its typings folder, whichever tools it has taken up since. */
async function checkTools({ inventory, picked }: CheckContext): Promise<Diagnosis[]> {
  const { workspace, placement } = inventory;
  const { toolsAtRisk } = await import("../../../installer/homes/choose-home.ts");
  return picked.flatMap((subject) =>
    (subject.state.locations.size > 0 ? toolsAtRisk(subject.facts, workspace, placement) : []).map(
      ({ tool, cause, isAccepted }): Diagnosis => ({
        code: "tool-at-risk",
        name: tool,
        message: `The typings are wired with \`paths\`, and ${cause}.`,
        ...subject.placeOf(tool),
        command: "dtspm eject",
        hint: "That moves them into package.json, where no tool is in the way.",
        isAdvice: isAccepted,
      }),
    ),
  );
}
