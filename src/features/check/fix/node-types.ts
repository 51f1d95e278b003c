// A remedy may fail only for want of Node's types, or because it brings some that the compiler can't parse.
import { isBuiltin } from "node:module";
import { join } from "node:path";
import { nodeMatch } from "../../../installer/resolve/matches.ts";
import { isFailure } from "../../../installer/resolve/version-picker.ts";
import { listingOf } from "../../../project/package-manager/listing.ts";
import { loadIndex } from "../../../sources/index/load.ts";
import type { NewError } from "../../rehearsal/results.ts";
import { Advisor } from "../advisor.ts";
import { NODE_GLOBALS } from "../blame/untyped.ts";
import type { Diagnosis } from "../finding.ts";
import type { Remedy, Site } from "./ladder.ts";

const NODE_TYPES = "@types/node";

/** The remedy together with the Node types that suit the project, where it has none and `added` calls for them. */
export async function* withNodeTypes(
  { state: { session, remote, workspace }, inventory, tree }: Site,
  { project: id }: Diagnosis,
  remedy: Remedy,
  added: NewError[],
): AsyncGenerator<Remedy> {
  const member = inventory.projects.find((it) => it.id === id);
  // With a typings folder, Node's types are the manifest's to choose.
  if (!member || inventory.folders.size > 0 || !added.some(concernsNode)) return;
  const { facts } = member;
  const { project } = facts;
  if (listingOf(project, NODE_TYPES) || tree.find(project.dir, NODE_TYPES)) return;
  if (remedy.repairs.some((it) => "package" in it && it.package === NODE_TYPES)) return;
  const advisor = new Advisor(session, remote, workspace, await loadIndex(session, workspace, remote));
  const best = await advisor.best(facts, { package: NODE_TYPES, match: nodeMatch(facts) });
  if (isFailure(best)) return;
  const file = join(project.dir, "package.json");
  yield {
    ...remedy,
    repairs: [...remedy.repairs, { kind: "dependency", file, package: NODE_TYPES, spec: best.range }],
    label: `${remedy.label} and ${NODE_TYPES} ${best.range}`,
  };
}

function concernsNode({ file = "", message }: NewError): boolean {
  const name = /^Cannot find [^']*'([^']+)'/.exec(message)?.[1] ?? "";
  return (
    file.includes(`node_modules/${NODE_TYPES}/`) || name === "node" || isBuiltin(name) || NODE_GLOBALS.includes(name)
  );
}
