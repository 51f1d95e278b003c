// What a typing imports and doesn't get, although each of its dependencies is in range.
import { packageId } from "../../project/lockfile.ts";
import { isTypesPackage } from "../../support/package-names.ts";
import { own } from "../../support/records.ts";
import { listOf } from "../../support/text.ts";
import type { ResolveContext } from "./context.ts";
import { type Edge, edgesOf, isOwnLibrary } from "./dependencies.ts";
import { missingNames, useOf } from "./edge-fit.ts";
import type { Resolution } from "./resolve.ts";

/** A sentence for each. Only pairs with a newly chosen side are looked into: the others would have to be fetched. */
export async function findHoles(resolution: Resolution, context: ResolveContext): Promise<string[]> {
  const { project, packages } = resolution;
  const isNew = (typingKey: string): boolean =>
    own(project.typings, typingKey)?.resolved !== own(context.locked?.typings, typingKey)?.resolved;
  const edges = Object.entries(project.typings).flatMap(([typingKey, { resolved }]) => {
    const found = packages.find((one) => packageId(one) === resolved);
    return found ? edgesOf(typingKey, found) : [];
  });
  const holes = edges
    .filter(({ from, name }) => isNew(from) || isNew(name))
    .map(async (edge) => {
      const hole = await holeOf(edge, resolution, context);
      return hole ? [`${edge.dependent?.package} ${edge.dependent?.version} ${hole}.`] : [];
    });
  return (await Promise.all(holes)).flat();
}

async function holeOf(
  edge: Edge,
  { project, packages }: Resolution,
  { facts, catalog }: ResolveContext,
): Promise<string | undefined> {
  const { name, from } = edge;
  const copy = own(own(project.typings, from)?.copies, name);
  const provider = copy ? undefined : own(project.provided, name);
  if (provider === "none") {
    const isImported = (await useOf(edge, catalog))?.fromEntry;
    return isImported ? `imports ${name}, which has no types, so what it takes from there is \`any\`` : undefined;
  }
  const id = provider ? undefined : own(project.typings, copy ?? name)?.resolved;
  const typing = packages.find((one) => packageId(one) === id);
  const installed =
    provider === "managed" && isTypesPackage(edge.package)
      ? facts.installed(edge.package)
      : facts.installedAtRoot(name);
  const target = provider ? installed?.shipsTypes && installed : typing;
  if (!target || (isOwnLibrary(edge) && typing?.package !== edge.package)) return undefined;
  const missing = await missingNames(edge, target, catalog);
  const label = `${typing?.package ?? installed?.manifest.name} ${target.version}`;
  return missing.length > 0 ? `imports ${listOf(missing, 5)} from ${name}, which ${label} lacks` : undefined;
}
