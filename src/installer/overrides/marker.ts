// The record in a folder that `override` made. docs/overrides.md describes the format.
import { join } from "node:path";
import { OVERRIDE_MARKER, OWN_TYPES_FOLDER } from "../../project/places.ts";
import { DtspmError } from "../../support/errors.ts";
import type { FileReader } from "../../support/files.ts";
import { parseJsonObject } from "../../support/json.ts";
import { isPackageName, unmangle } from "../../support/package-names.ts";
import { stringEntries } from "../../support/records.ts";

const MARKER_VERSION = 1;

export interface Marker {
  overrideVersion: number;
  /** The package that the copy was taken from. */
  package: string;
  version: string;
  /** The imports that the copy has pointed at private copies, as in the lockfile. */
  copies?: Record<string, string>;
  /** By project: what package.json asked for before its entry led to the copy. */
  entries?: Record<string, string>;
  /** The files as they were copied, compressed: a clone has no other way to them once that version is replaced. */
  original: string;
}

/** The folders in one `types/` that `override` made, by the name that code imports. */
export function overridesIn(dir: string, files: FileReader): Map<string, string> {
  const base = join(dir, OWN_TYPES_FOLDER);
  const subfolders = (folder: string): string[] =>
    files.list(folder).flatMap((entry) => (entry.isFile() ? [] : [entry.name]));
  return new Map(
    subfolders(base)
      .flatMap((name) =>
        name.startsWith("@") ? subfolders(join(base, name)).map((inner) => `${name}/${inner}`) : name,
      )
      .filter((name) => isPackageName(name) && files.isFile(join(base, name, OVERRIDE_MARKER)))
      .map((name) => [unmangle(name), join(base, name)]),
  );
}

/** Nothing for a folder that `override` didn't make. */
export function readMarker(folder: string, files: FileReader): Marker | undefined {
  const file = join(folder, OVERRIDE_MARKER);
  const text = files.text(file);
  if (text === undefined) return undefined;
  const marker = parseJsonObject(text, file, "E_OVERRIDE_MARKER");
  if (typeof marker.overrideVersion === "number" && marker.overrideVersion > MARKER_VERSION) {
    throw new DtspmError("E_OVERRIDE_MARKER", `This override has format ${marker.overrideVersion}, of a newer dtspm.`, {
      file,
      hint: "Upgrade dtspm.",
    });
  }
  const isWhole =
    marker.overrideVersion === MARKER_VERSION &&
    [marker.package, marker.version, marker.original].every((value) => typeof value === "string");
  if (!isWhole) throw damagedMarker(folder);
  const copies = stringEntries(marker.copies);
  return { ...(marker as unknown as Marker), copies: copies.length > 0 ? Object.fromEntries(copies) : undefined };
}

export function serializeMarker(marker: Omit<Marker, "overrideVersion">): Buffer {
  return Buffer.from(`${JSON.stringify({ overrideVersion: MARKER_VERSION, ...marker }, null, 2)}\n`);
}

export function damagedMarker(folder: string, cause?: unknown): DtspmError {
  return new DtspmError("E_OVERRIDE_MARKER", "The record of this override's original is damaged.", {
    file: join(folder, OVERRIDE_MARKER),
    hint: "Restore the file from version control. `dtspm override --undo <name> --force` removes the whole override.",
    cause,
  });
}
