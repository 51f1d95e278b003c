// The record in a folder that `override` made. docs/overrides.md describes the format.
import { join } from "node:path";
import { OVERRIDE_MARKER } from "../../project/places.ts";
import { DtspmError } from "../../support/errors.ts";
import type { FileReader } from "../../support/files.ts";
import { parseJsonObject } from "../../support/json.ts";
import { stringEntries } from "../../support/records.ts";
import { ownFolders } from "../wire/own-types.ts";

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
  return new Map(ownFolders(dir, files).filter(([, folder]) => files.isFile(join(folder, OVERRIDE_MARKER))));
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
