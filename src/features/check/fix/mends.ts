import { ConfigLoader } from "../../../project/tsconfig/loader.ts";
import { relativePosix } from "../../../support/paths.ts";
import { listOf } from "../../../support/text.ts";
import type { Mend } from "../../mend/context.ts";
import type { NewError } from "../../rehearsal/results.ts";
import type { Diagnosis } from "../finding.ts";
import type { Remedy, Site } from "./ladder.ts";
import type { Blame, Repair } from "./repair.ts";

/** The last remedy for a cause that no release cures: declaring what is missing. */
export async function* mendRemedies(site: Site, { project }: Diagnosis, blame: Blame): AsyncGenerator<Remedy> {
  for (const mends of blame.mends ?? [await searchFor(site, project, blame)]) {
    const label = `a mend of ${listOf([...new Set(mends.map((mend) => mend.label))])}`;
    const untyped = mends.filter(({ isUntyped }) => isUntyped).map((mend) => mend.label);
    const caution =
      untyped.length > 0
        ? `Nothing shows the type of ${listOf(untyped)}: the name is checked, and the value is any.`
        : undefined;
    if (mends.length > 0) yield { repairs: [{ kind: "mend", label, mends, stale: [] }], label, caution };
  }
}

/** A use that an untrue mend let through fails when it runs, so its error is to come back. */
export function wasHiddenByMend({ file, line = 0 }: NewError, repairs: Repair[], root: string): boolean {
  const uses = repairs.flatMap((repair) =>
    repair.kind === "mend" ? repair.stale.flatMap((mend) => mend.wrongUses) : [],
  );
  return uses.some((use) => relativePosix(root, use.file) === file && use.first <= line && line <= use.last);
}

async function searchFor({ state, inventory }: Site, project: string, { errors }: Blame): Promise<Mend[]> {
  const { findMends } = await import("../../mend/remedies.ts");
  const { session, workspace } = state;
  const mends: Mend[] = [];
  for (const label of new Set(errors.map(({ config }) => config))) {
    const config = new ConfigLoader(session.files).load(`${workspace.root}/${label}`);
    const { cures } = await findMends(
      { session, inventory },
      project,
      config,
      errors.filter((error) => error.config === label),
    );
    mends.push(...cures.flatMap((cure) => cure.mends));
  }
  return mends;
}
