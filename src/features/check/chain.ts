// Why a project has a package that it may never have asked for.

import type { InstalledPackage } from "../../project/installed.ts";
import { oncePerObject } from "../../support/records.ts";
import { directNeeds, labelOf, listedRange, nameOf } from "../rehearsal/package-graph.ts";
import type { CheckedProject } from "./checked-project.ts";

const treeOf = oncePerObject(({ project, context: { graph, inventory } }: CheckedProject) =>
  graph.reach(directNeeds({ projects: [project, inventory.workspace.projects[0]] })),
);

/** From a package that the project lists down to this one. Where no dependency leads to it, an import may. */
export function chainTo(subject: CheckedProject, found: InstalledPackage): InstalledPackage[] {
  const chain = [found];
  for (let first = found; !subject.lists(first); ) {
    const importers = (): InstalledPackage[] => subject.programs.flatMap((program) => program.importersOf(first));
    const [need] = treeOf(subject).get(first) ?? [];
    const next = need?.parent
      ? subject.context.graph.at(need.from)
      : importers().find((other) => !chain.includes(other));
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
