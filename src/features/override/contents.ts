import { join } from "node:path";
import { isKept, selectDeclarations } from "../../declarations/unpack.ts";
import { applyEdits } from "../../installer/homes/package-json/remove.ts";
import { holdsPackage } from "../../installer/layout/folders.ts";
import { type InstallRecord, inspectFolder, readInstallRecord } from "../../installer/layout/install-record.ts";
import type { Location } from "../../installer/layout/locations.ts";
import { renderFolder } from "../../installer/layout/render.ts";
import type { Original, OriginalIdentity } from "../../installer/overrides/original.ts";
import { resolveInstall } from "../../installer/plan.ts";
import { reread, type State, trialOf } from "../../installer/state.ts";
import type { InstalledPackage } from "../../project/installed.ts";
import { OVERRIDE_MARKER } from "../../project/places.ts";
import type { FileMap } from "../../support/archive/read.ts";
import type { FileReader } from "../../support/files.ts";
import { isTypesPackage, typesPackageOf } from "../../support/package-names.ts";
import { isDeclarationFile, isPortableName } from "../../support/paths.ts";
import { own } from "../../support/records.ts";
import type { OverrideTarget } from "./targets.ts";

export interface Contents {
  identity: OriginalIdentity;
  /** As `install` writes them, or as the package manager did. */
  files: FileMap;
  /** The files that the user changed or added under typings/. */
  edited?: { folder: string; changed: FileMap };
}

/**
 * Needs the cache or the network only for a typing whose folder is edited or incomplete. An edited folder
 * counts as the version that it holds, even when the lockfile has gone on to another.
 */
export async function readOriginal({ packages, changes: files }: State, original: Original): Promise<Contents> {
  const identity = { package: original.package, version: original.version, copies: original.copies };
  if (original.source !== "installed") return { identity, files: shippedFiles(original.installed, files) };
  const { location } = original;
  const { folder } = location;
  const installRecord = readInstallRecord(folder, files);
  const { edited, missing, foreign } = inspectFolder(folder, installRecord, files);
  const isCurrent = holdsPackage(installRecord, location);
  const added = installRecord?.integrity ? foreign.filter(isDeclarationFile) : [];
  const held = installRecord && edited.length > 0 && !isCurrent ? heldLocation(location, installRecord) : location;
  const pristine =
    installRecord && isCurrent && edited.length + missing.length === 0
      ? read(folder, Object.keys(installRecord.files), files)
      : new Map(
          Array.from(renderFolder(held, await packages.prepared(held.package)).files, ([path, file]) => [
            path,
            file.bytes,
          ]),
        );
  const changed = read(folder, [...edited, ...added], files);
  return {
    identity: { package: held.package.package, version: held.package.version, copies: held.copies },
    files: pristine,
    ...(changed.size > 0 && { edited: { folder, changed } }),
  };
}

/** Whether package.json leads the typing's entry to its override, so that the original is no longer installed. */
export const standsIn = ({ original }: OverrideTarget): boolean =>
  original.source === "managed" && original.installed.has(OVERRIDE_MARKER);

/** The declarations that the project would have today without the override. */
export async function presentOriginal(state: State, target: OverrideTarget): Promise<Contents> {
  if (!standsIn(target)) return readOriginal(state, target.original);
  const trial = await trialOf(state);
  const { changes, workspace } = trial;
  const name = typesPackageOf(target.name);
  await applyEdits(
    trial,
    workspace.projects.map((project) => ({ kind: "entry", project, name, spec: undefined })),
  );
  for (const { dir } of workspace.projects) changes.remove(join(dir, "node_modules", name));
  changes.remove(target.folder);
  const { lockfile } = await resolveInstall(await reread(trial), { policy: "resolve" });
  const users = [own(lockfile.projects, target.project), ...Object.values(lockfile.projects)];
  const id = users.map((user) => own(user?.typings, target.name)?.resolved).find(Boolean);
  const chosen = own(lockfile.packages, id ?? "");
  if (!chosen?.integrity || !isTypesPackage(chosen.package)) return readOriginal(state, target.original);
  const { files } = await state.packages.contents(chosen);
  return { identity: { package: chosen.package, version: chosen.version }, files };
}

/** The location of what a folder really holds. */
export function heldLocation(place: Omit<Location, "package" | "copies">, record: InstallRecord): Location {
  const { package: name, version, integrity, copies } = record;
  return { ...place, package: { package: name, version, integrity }, copies };
}

function shippedFiles(installed: InstalledPackage, files: FileReader): FileMap {
  const paths = installed.list().filter((path) => isKept(path) && path.split("/").every(isPortableName));
  return selectDeclarations(read(installed.folder, paths, files)).files;
}

function read(folder: string, paths: string[], files: FileReader): FileMap {
  return new Map(
    paths.flatMap((path) => {
      const bytes = files.bytes(join(folder, path));
      return bytes ? [[path, bytes] as const] : [];
    }),
  );
}
