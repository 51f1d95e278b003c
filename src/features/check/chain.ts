// Why a project has a package that it may never have asked for.
import { listedNeeds } from "../../installer/resolve/dependencies.ts";
import type { InstalledPackage } from "../../project/installed.ts";
import { oncePerObject } from "../../support/records.ts";
import type { CheckedProject } from "./checked-project.ts";
import { labelOf, listedRange, nameOf } from "./package-graph.ts";

/** Each installed package with the one that depends on it, by the shortest way from package.json. */
const dependentsIn = oncePerObject(({ facts, typings, context: { graph } }: CheckedProject) => {
  const listed = [...facts.libraries.map(({ installed }) => installed), ...typings.map(({ contents }) => contents)];
  const dependents = new Map<InstalledPackage, InstalledPackage | undefined>(
    listed.flatMap((found) => (found ? [[graph.at(found.folder), undefined]] : [])),
  );
  for (const from of dependents.keys()) {
    for (const name of Object.keys(listedNeeds(from.manifest, true).dependencies ?? {})) {
      const to = graph.find(from.folder, name);
      if (to && !dependents.has(to)) dependents.set(to, from);
    }
  }
  return dependents;
});

/** From a package that the project lists down to this one. Where no dependency leads to it, an import may. */
export function chainTo(subject: CheckedProject, found: InstalledPackage): InstalledPackage[] {
  const chain = [found];
  for (let first = found; !subject.lists(first); ) {
    const importers = (): InstalledPackage[] => subject.programs.flatMap((program) => program.importersOf(first));
    const next = dependentsIn(subject).get(first) ?? importers().find((other) => !chain.includes(other));
    if (!next || chain.includes(next)) break;
    chain.unshift(next);
    first = next;
  }
  return chain;
}

/** To follow a colon: `fastify 5.0.0 > pino 9.0.0 asks for ^4.0.0`, or where the package lies. */
export function whoBrings(subject: CheckedProject, found: InstalledPackage): string {
  const chain = chainTo(subject, found);
  const dependent = chain.at(-2);
  if (dependent) {
    const range = listedRange(dependent, nameOf(found));
    const how = range ? `asks for ${range}` : "imports it";
    return `${chain.slice(0, -1).map(labelOf).join(" > ")} ${how}`;
  }
  const sibling = subject.context.subjects.find((other) => other.typingIn(found));
  return sibling ? `it is hoisted from ${sibling.project.id}` : `it lies in ${subject.place(found.folder).file}`;
}

/** A sentence on where a package comes from, unless the project lists it. */
export function originOf(subject: CheckedProject, found: InstalledPackage): string[] {
  return subject.lists(found) ? [] : [`package.json doesn't list ${nameOf(found)}: ${whoBrings(subject, found)}.`];
}
