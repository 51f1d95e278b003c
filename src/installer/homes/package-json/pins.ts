// What makes a package manager choose the resolver's versions of the typings' own dependencies.
import type { ProjectFacts } from "../../../project/facts.ts";
import { type LockedPackage, type Lockfile, packageId } from "../../../project/lockfile.ts";
import type { PinEdit } from "../../../project/package-manager/edit.ts";
import type { PackageManager } from "../../../project/package-manager/index.ts";
import { listingOf } from "../../../project/package-manager/listing.ts";
import type { Pin } from "../../../project/package-manager/pins.ts";
import { newestInRange } from "../../../sources/packages.ts";
import { DtspmError } from "../../../support/errors.ts";
import { importNameOf, isTypesPackage } from "../../../support/package-names.ts";
import { own } from "../../../support/records.ts";
import { compareText, listOf } from "../../../support/text.ts";
import { isAbove, isVersion, majorOf, satisfies } from "../../../support/versions.ts";
import { overridesIn, readMarker } from "../../overrides/marker.ts";
import { neededTypingKeys } from "../../resolve/leave-out.ts";
import type { State } from "../../state.ts";
import type { Entry } from "./entries.ts";
import type { Handover } from "./handover.ts";
import { librariesNeeding } from "./held.ts";
import { pinRemoval } from "./remove.ts";

/** One typing's need of another. */
export interface Edge {
  facts: ProjectFacts;
  parent: LockedPackage;
  name: string;
  range: string;
  /** The version that it is to get. Missing where a folder in types/ stands in. */
  version: string | undefined;
  /** What a pin would say. */
  spec: string;
}

/** An edge for which the package manager, left to itself, would take another version. */
export interface Deviation extends Edge {
  /** Whether that version would serve as well, so that only a promise to keep what was locked speaks against it. */
  isHarmless: boolean;
}

export function edgesOf(facts: ProjectFacts, lockfile: Lockfile, handover: Handover): Edge[] {
  const { linked } = handover;
  const project = own(lockfile.projects, facts.project.id);
  const { typings = {}, provided } = project ?? {};
  return [...(project ? neededTypingKeys(project, lockfile.packages, false) : [])].flatMap((typingKey) => {
    const { resolved = "", copies } = own(typings, typingKey) ?? {};
    const parent = own(lockfile.packages, resolved);
    if (!parent || parent.source || linked.has(parent.package)) return [];
    return Object.entries(parent.dependencies ?? {}).flatMap(([name, range]): Edge[] => {
      if (handover.isUndeclared(parent, name)) return [];
      const edge = { facts, parent, name, range };
      const folder = linked.get(name);
      if (folder) return [{ ...edge, version: undefined, spec: folder }];
      if (parent.peers?.includes(name)) return [];
      const key = own(copies, importNameOf(name)) ?? importNameOf(name);
      const locked = own(lockfile.packages, own(typings, key)?.resolved ?? "");
      if (locked?.package === name) return [{ ...edge, version: locked.version, spec: locked.version }];
      // The typing shares the project's own @types package.
      const listed = own(provided, key) === "managed" ? facts.managed.get(key) : undefined;
      return listed?.version && listed.range ? [{ ...edge, version: listed.version, spec: listed.range }] : [];
    });
  });
}

/** What libraries need of the typings that an override is about to stand in for. Only its original's users get it. */
export function libraryEdgesOf({ dependencies, linked }: Handover): Edge[] {
  return dependencies.flatMap(({ facts, name }) => {
    const folder = linked.get(name);
    const override = folder && overridesIn(facts.project.dir, facts.files).get(importNameOf(name));
    const original = override && readMarker(override, facts.files)?.version;
    if (!folder || !original) return [];
    return [facts, ...facts.members]
      .flatMap((user) => librariesNeeding(user, name))
      .map(([parent, version]) => {
        const edge = { facts, parent, name, range: own(parent.dependencies, name) ?? "*" };
        return version === original
          ? { ...edge, version: undefined, spec: folder }
          : { ...edge, version, spec: version };
      });
  });
}

export async function deviationsOf(state: State, edges: Edge[], entries: Entry[]): Promise<Deviation[]> {
  const { packageManager } = state.workspace;
  const passedOver = new Set<Edge>();
  const judged = edges.map(async (edge): Promise<Deviation[]> => {
    const { facts, name, range, version } = edge;
    if (pinOn(edge)) return [];
    if (version === undefined)
      return packageManager.kind === "npm" && facts.project.id === "." ? [] : [{ ...edge, isHarmless: false }];
    // Each reference to Node's types finds the project's own copy first, so no other is ever loaded.
    if (name === "@types/node" && [facts, facts.root ?? facts].some((one) => listedVersion(one, name, entries)))
      return [];
    const newest = (await newestOf(state, name))(range);
    const taken =
      packageManager.tool === "yarn"
        ? (packageManager.lockedVersion(facts.project, name, [range]) ?? newest)
        : (reused(edge, entries) ?? newest);
    if (taken === version) return [];
    // A typing that the project lists too must not come in two copies.
    const isListed = listedVersion(facts, name, entries) === version;
    const mayDiffer = !isListed && taken !== undefined && satisfies(version, range);
    if (state.saved.lockfile) return [{ ...edge, isHarmless: mayDiffer && majorOf(taken) === majorOf(version) }];
    // The resolver passes over a newer release for a reason. An older one is what the project uses already.
    if (!mayDiffer || isAbove(taken, version)) return [{ ...edge, isHarmless: false }];
    passedOver.add(edge);
    return [];
  });
  const deviations = (await Promise.all(judged)).flat();
  if (state.saved.lockfile) return deviations;

  // What lies below a release that won't be installed needs no pin.
  const installed = new Set(entries.flatMap(({ release }) => (release ? packageId(release) : [])));
  for (const id of installed) {
    for (const edge of edges.filter((it) => packageId(it.parent) === id && !passedOver.has(it)))
      installed.add(`${edge.name}@${edge.version}`);
  }
  return deviations.filter(({ parent, version }) => version === undefined || installed.has(packageId(parent)));
}

function pinOn({ facts, parent, name, range }: Edge): Pin | undefined {
  return facts.packageManager.overrideFor(name, { parent: parent.package, parentVersion: parent.version, range });
}

/** npm, pnpm and Bun take a version that the workspace lists or has before they look for a new one. */
function reused({ facts, name, range }: Edge, entries: Entry[]): string | undefined {
  const root = facts.root ?? facts;
  const listed = new Set([root, ...root.members].flatMap((other) => listedVersion(other, name, entries) ?? []));
  const isReplaced = entries.some((entry) => entry.name === name && entry.from === facts.versionOf(name));
  const present = isReplaced ? undefined : facts.versionOf(name);
  const atRoot = facts.packageManager.kind === "npm" ? listedVersion(root, name, entries) : undefined;
  return [atRoot, present, listed.size === 1 ? [...listed][0] : undefined].find(
    (version) => version && satisfies(version, range),
  );
}

function listedVersion(facts: ProjectFacts, name: string, entries: Entry[]): string | undefined {
  const entry = entries.find((it) => it.facts.project.id === facts.project.id && it.name === name);
  return entry ? entry.release?.version : listingOf(facts.project, name) && facts.versionOf(name);
}

/** One pin for each package where that moves it for nobody else, and otherwise one for each dependent. */
export function pinsFor(state: State, deviations: Edge[], edges: Edge[], entries: Entry[]): PinEdit[] {
  const { packageManager } = state.workspace;
  const pins = new Map<string, PinEdit>();
  const unpinned = new Set<string>();
  for (const edge of deviations) {
    const { facts, name, version, parent } = edge;
    const root = facts.root ?? facts;
    const rivals = edges.filter((other) => other.name === name && other.version !== version);
    const others = [root, ...root.members].flatMap((other) => [
      listedVersion(other, name, entries) ?? version,
      // What a library has brought in another major, it may well need.
      listingOf(other.project, name) || majorOf(other.versionOf(name) ?? `${version}`) === majorOf(`${version}`)
        ? version
        : "other",
    ]);
    // npm refuses an override that is not written as the root's entry is.
    const rootsEntry =
      entries.find((it) => it.facts.project.id === "." && it.name === name)?.edit.spec ??
      listingOf(root.project, name)?.spec;
    const spec = packageManager.kind === "npm" ? (rootsEntry ?? edge.spec) : edge.spec;
    const scope = scopeOf(edge, rivals, packageManager);
    // A library that a typing depends on may also be run, by a dependent that needs another version.
    const isSole =
      rivals.length === 0 &&
      (version === undefined || (others.every((other) => other === version) && isTypesPackage(name)));
    if (isSole) pins.set(name, { kind: "pin", name, spec });
    else if (scope) pins.set(`${name} ${scope}`, { kind: "pin", name, spec: edge.spec, parent: scope });
    else unpinned.add(`${name} ${edge.spec} for ${parent.package}`);
  }
  if (unpinned.size > 0) {
    const message = `No override can hold ${listOf([...unpinned])} without moving it for others too.`;
    state.session.warn("W_NOT_PINNED", `${message} ${packageManager.tool} may choose another version: compile to see.`);
  }
  return [...pins].sort(([a], [b]) => compareText(a, b)).map(([, pin]) => pin);
}

/** The parent to which a pin can be confined, with its version if it comes in two. Bun has no such pins. */
function scopeOf({ parent }: Edge, rivals: Edge[], { kind }: PackageManager): string | undefined {
  const sameParent = rivals.filter((other) => other.parent.package === parent.package);
  if (kind === "bun" || sameParent.some((other) => other.parent.version === parent.version)) return undefined;
  if (sameParent.length === 0) return parent.package;
  return kind === "yarn-classic" ? undefined : packageId(parent);
}

/** Removes each pin that served a typing's old version, and would force on the new one a release outside its range. */
export function outgrownPins(edges: Edge[], formerEdges: Edge[]): PinEdit[] {
  return edges.flatMap((edge): PinEdit[] => {
    const { parent, name, range } = edge;
    const pin = pinOn(edge);
    if (!pin || !isVersion(pin.written) || pin.selector || satisfies(pin.spec, range)) return [];
    const served = formerEdges.some(
      (old) => old.name === name && old.parent.package === parent.package && satisfies(pin.spec, old.range),
    );
    return served ? [pinRemoval(pin)] : [];
  });
}

type NewestIn = (range: string) => string | undefined;

/** What the package manager would take for a range. Without an answer from the registry that is not known. */
export async function newestOf({ packages, session, saved }: State, name: string): Promise<NewestIn> {
  // Versions that were locked long ago are not staked on a cached answer.
  if (session.offline && saved.lockfile) return () => undefined;
  try {
    const [document, limit] = await Promise.all([packages.document(name, "abbreviated"), packages.releaseLimit(name)]);
    return (range) => document && newestInRange(document, range, limit);
  } catch (error) {
    if (error instanceof DtspmError && error.code !== "E_ABORTED") return () => undefined;
    throw error;
  }
}
