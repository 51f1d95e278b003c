// Whether the plan of an install that keeps every version is empty.
import { join } from "node:path";
import { holdsPackage } from "../../../installer/layout/folders.ts";
import type { Location } from "../../../installer/layout/locations.ts";
import type { ConfigChange } from "../../../installer/results.ts";
import { LOCKFILE_NAME } from "../../../project/places.ts";
import { DtspmError } from "../../../support/errors.ts";
import { relativePosix } from "../../../support/paths.ts";
import { listOf } from "../../../support/text.ts";
import type { CheckContext, CheckedProject } from "../checked-project.ts";
import type { Diagnosis } from "../finding.ts";
import { INSTALL } from "./installation.ts";

const PROBLEMS = {
  created: "is missing, so nothing sees the typings",
  edited: "is not wired to the typings as they are",
  removed: "is left over from typings that are gone",
};

export async function checkWiring(context: CheckContext, picked: CheckedProject[]): Promise<Diagnosis[]> {
  const { session, inventory, usesDtspm } = context;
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
    const { id } = context.subjects.findLast(({ project }) => file.startsWith(`${project.id}/`))?.project ?? {
      id: ".",
    };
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
    return [...own, ...(await toolsAtRisk(context, picked))];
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
async function toolsAtRisk({ session, inventory }: CheckContext, picked: CheckedProject[]): Promise<Diagnosis[]> {
  const { workspace, placement } = inventory;
  if (placement.wiring !== "paths") return [];
  const { pathsObstacles } = await import("../../../installer/homes/choose-home.ts");
  return picked.flatMap((subject) =>
    (subject.state.locations.size > 0 ? pathsObstacles(subject.facts, workspace, session.files) : []).map(
      ({ tool, cause }): Diagnosis => ({
        code: "tool-at-risk",
        name: tool,
        message: `The typings are wired with \`paths\`, and ${cause}.`,
        evidence: [],
        ...subject.placeOf(tool),
        command: "dtspm eject",
        hint: "That moves them into package.json, where no tool is in the way.",
        // Whoever asks for this wiring by name has presumably seen to their tools.
        isAdvice: workspace.projects[0].manifest.settings.wiring === "paths",
      }),
    ),
  );
}
