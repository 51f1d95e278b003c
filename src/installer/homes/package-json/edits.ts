// All that an install changes in package.json and the package manager's settings: entries, pins, and what goes.
import type { Lockfile } from "../../../project/lockfile.ts";
import { type DependencyEdit, editDependencies, type PinEdit } from "../../../project/package-manager/edit.ts";
import { listingOf } from "../../../project/package-manager/listing.ts";
import { obstacleToInstall } from "../../../project/package-manager/start.ts";
import type { LockFirst } from "../../../support/changes.ts";
import { own } from "../../../support/records.ts";
import { quietly, type State } from "../../state.ts";
import type { InstallRequest, Resolved } from "../linker.ts";
import { type Entry, newestOf, planEntries } from "./entries.ts";
import type { Handover } from "./handover.ts";
import { deviationsOf, type Edge, edgesOf, outgrownPins, pinsFor } from "./pins.ts";
import { applyEdits, deadLinkEdits } from "./remove.ts";

/** `held` is what the package manager has now. Returns the pins that are new, and adds to `entries` what saves some. */
export async function editPackageFiles(
  state: State,
  { lockfile, scope }: Resolved,
  { held, handover, entries }: { held: Lockfile; handover: Handover; entries: Entry[] },
  { install }: InstallRequest,
): Promise<PinEdit[]> {
  const { session, changes, workspace, saved } = state;
  const heldEdges = scope.selected.flatMap((facts) => edgesOf(facts, held, handover));
  // The package manager has settled the dependencies of the typings that it has installed.
  const isSettled = ({ parent }: Edge): boolean =>
    heldEdges.some((old) => old.parent.package === parent.package && old.parent.version === parent.version);
  const changing = scope.selected.filter((facts) => saved.lockfile || entries.some((entry) => entry.facts === facts));
  const edges = [
    ...changing
      .flatMap((facts) => edgesOf(facts, lockfile, handover))
      .filter((edge) => saved.lockfile || !isSettled(edge)),
    ...heldEdges.filter(({ version }) => version === undefined),
  ];
  // Many typings depend on Node's, and one entry holds it for all of them, where each would need a pin.
  for (const { facts, name, version } of saved.lockfile ? [] : await deviationsOf(state, edges, entries)) {
    if (name !== "@types/node" || !version) continue;
    if (!entries.some((entry) => entry.facts === facts && entry.name === name))
      entries.push(...(await planEntries(state, [{ facts, name, release: { package: name, version } }], lockfile)));
  }
  const deviations = await deviationsOf(state, edges, entries);

  // A version that was locked needs no lasting pin where the package manager's own lockfile can be made to hold it.
  const names = entries.map(({ name }) => name);
  const canLock =
    install !== false &&
    deviations.some(({ isHarmless }) => isHarmless) &&
    !(await obstacleToInstall(session, workspace, names));
  const hadNoPin = ({ facts, name }: Edge): boolean =>
    (own(own(saved.lockfile?.formerEntries, facts.project.id), name)?.section ?? "ignore") !== "ignore";
  const passing: Edge[] = deviations.filter((edge) => edge.version && (hadNoPin(edge) || (edge.isHarmless && canLock)));
  const lasting = deviations.filter((edge) => !passing.includes(edge));
  changes.lockFirst = await firstInstall(state, entries, { edges, passing, lasting });

  const pins = pinsFor(state, lasting, edges, entries);
  const relisted = (id: string): string[] =>
    entries.flatMap(({ facts, name }) => (facts.project.id === id ? name : []));
  await applyEdits(state, [
    ...scope.selected.flatMap((facts) => deadLinkEdits(facts, state, relisted(facts.project.id))),
    ...outgrownPins(state, edges, heldEdges),
    ...entries.map(({ edit }) => edit),
    ...pins,
  ]);
  return pins;
}

/** An install with exact versions for the `passing` edges, and for each entry whose range would give a newer release. */
async function firstInstall(
  state: State,
  entries: Entry[],
  { edges, passing, lasting }: Record<"edges" | "passing" | "lasting", Edge[]>,
): Promise<LockFirst | undefined> {
  const { workspace, changes, session } = state;
  const versions = passing.map(({ name, range, spec }) => ({ name, range, version: spec }));
  const exact: Entry[] = [];
  for (const entry of entries) {
    const { name, release, formerRange: range } = entry;
    const spec = release?.package === name ? release.version : `npm:${release?.package}@${release?.version}`;
    const isOvertaken =
      release &&
      range &&
      range !== spec &&
      (await newestOf(state, release.package))(range.replace(/^npm:.+@/, "")) !== release.version;
    if (isOvertaken) versions.push({ name, range, version: spec });
    exact.push(isOvertaken ? { ...entry, edit: { ...entry.edit, spec } } : entry);
  }
  if (versions.length === 0) return undefined;

  // pnpm 12 chooses anew once an override is gone, but keeps what it took from an entry.
  const asEntries = passing.filter(
    ({ facts, name, version }) =>
      workspace.packageManager.kind === "pnpm" &&
      !listingOf(facts.project, name) &&
      !entries.some((entry) => entry.facts === facts && entry.name === name) &&
      !edges.some((other) => other.facts === facts && other.name === name && other.version !== version),
  );
  const pinned = [...lasting, ...passing.filter((edge) => !asEntries.includes(edge))];
  const edits: DependencyEdit[] = [
    ...exact.map(({ edit }) => edit),
    ...asEntries.map(({ facts, name, spec }) => ({ kind: "entry" as const, project: facts.project, name, spec })),
    ...pinsFor({ ...state, session: quietly(session) }, pinned, edges, exact),
  ];
  return { texts: await editDependencies(workspace, edits, (file) => changes.text(file)), versions };
}
