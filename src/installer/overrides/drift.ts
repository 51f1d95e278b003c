import { errorCode } from "../../support/errors.ts";
import { relativePosix } from "../../support/paths.ts";
import { remember } from "../../support/records.ts";
import type { Session } from "../../support/session.ts";
import type { InstalledProject } from "../wire/typings.ts";
import { type Marker, overridesIn, readMarker } from "./marker.ts";
import { findOriginal, identityText } from "./original.ts";

/** An override whose original is no longer the version that it was copied from. */
export interface MovedOverride {
  name: string;
  /** The project that uses it. One in the root's `types/` is listed for each member whose original differs. */
  project: string;
  /** Relative to the root. */
  folder: string;
  /** `package@version`, then and now, followed by the private copies that it imports if there are any. */
  from: string;
  to: string;
}

/** Makes no request, and reads nothing but markers and package.json files. */
export function findMovedOverrides(session: Session, root: string, projects: InstalledProject[]): MovedOverride[] {
  const shared = overridesIn(root, session.files);
  const markers = new Map<string, Marker | undefined>();
  return projects.flatMap((project) => {
    const { id, dir } = project.facts.project;
    const folders = id === "." ? shared : new Map([...shared, ...overridesIn(dir, session.files)]);
    return [...folders].flatMap(([name, folder]) => {
      const marker = remember(markers, folder, () => readableMarker(folder, root, session));
      const original = marker && findOriginal(project, name);
      if (!marker || !original) return [];
      const [from, to] = [identityText(marker), identityText(original)];
      return from === to ? [] : { name, project: id, folder: relativePosix(root, folder), from, to };
    });
  });
}

/** What to tell the user, with the next step. */
export function describeMove({ name, folder, from, to }: MovedOverride): string {
  const advice = `\`dtspm override ${name} --rebase\` carries your edits over, and --undo drops the copy.`;
  return `${folder} was copied from ${from}, and the original is now ${to}. ${advice}`;
}

/** The copy still works without its record, so a damaged one must not stop an install. */
function readableMarker(folder: string, root: string, session: Session): Marker | undefined {
  try {
    return readMarker(folder, session.files);
  } catch (error) {
    if (errorCode(error) !== "E_OVERRIDE_MARKER") throw error;
    const place = relativePosix(root, folder);
    session.warn(
      "W_OVERRIDE_MARKER",
      `The record of where ${place} was copied from can't be read. \`dtspm override --diff\` says why.`,
    );
    return undefined;
  }
}
