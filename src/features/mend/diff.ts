import { operate } from "../../support/operate.ts";
import { importNameOf } from "../../support/package-names.ts";
import { diffCopies, select } from "../override/override.ts";
import type { DiffOverridesOptions, DiffOverridesResult } from "../override/results.ts";
import { withoutNotes } from "./marks.ts";
import { type StoredMend, storedMends } from "./stored.ts";

/** Gives overrides and mends as patches against the packages that they correct. Needs no cache and no network. */
export function diffOverrides(options: DiffOverridesOptions = {}): Promise<DiffOverridesResult> {
  return operate(options, async (session) => {
    const selection = await select(session, options.filter);
    const { inventory, members = inventory.projects } = selection;
    const names = options.names ?? [];
    const isFor = (name: string, { lackedBy }: StoredMend): boolean =>
      importNameOf(name) === importNameOf(lackedBy.package);
    const groups = members.map((member) => ({
      project: member.id,
      mends: storedMends(member, session.files).filter(
        (mend) => !mend.override && (names.length === 0 || names.some((name) => isFor(name, mend))),
      ),
    }));
    const mended = names.filter((name) => groups.some(({ mends }) => mends.some((mend) => isFor(name, mend))));
    const overrides = await diffCopies(session, selection, names, { mayLackCopy: mended, tidy: withoutNotes });
    for (const { project, mends } of groups.filter((group) => group.mends.length > 0))
      overrides.push(...(await (await import("./upstream.ts")).patchesOfMends({ session, inventory }, project, mends)));
    return { root: inventory.workspace.root, overrides, warnings: session.warnings };
  });
}
