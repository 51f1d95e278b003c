// Finds the mends that an upgrade has overtaken, by mending the project anew as if it had none.
import { isOwnSource } from "../../compiler/uses/references.ts";
import { withState } from "../../installer/change-project.ts";
import { quietly } from "../../installer/state.ts";
import type { Config } from "../../project/tsconfig/config.ts";
import { decodeText } from "../../support/text.ts";
import { rebaseCleanly } from "./draft.ts";
import { withoutMarks } from "./marks.ts";
import { type Scene, withContext } from "./remedies.ts";
import { mendOf, type SearchResult, searchMends } from "./search.ts";
import type { StaleMend, StoredMend } from "./stored.ts";

/** `users` are the configs that may need the mends, each with its workspace member. */
export async function findStaleMends(
  scene: Scene,
  mends: StoredMend[],
  users: { project: string; config: Config }[],
): Promise<StaleMend[]> {
  const texts = await textsWithout(scene, mends);
  const results: SearchResult[] = [];
  for (const { project, config } of users) {
    const result = await withContext(scene, project, config, (context) => {
      const mayNeed = (file: string): boolean =>
        isOwnSource(file) ||
        mends.some(
          ({ lackedBy, label }) =>
            context.ownerOf(file)?.package === lackedBy.package &&
            (texts.get(file) ?? scene.session.files.text(file))?.includes(label),
        );
      return searchMends(context, mayNeed, texts);
    });
    results.push(result);
  }
  const configs = users.map(({ config }) => config.file);
  return mends.flatMap((mend) => {
    const inquiries = results.flatMap((result) => result.inquiries).filter(({ label }) => label === mend.label);
    const isUntrue = inquiries.length > 0 && inquiries.every((it) => !mendOf(it) && it.verdict?.state === "absent");
    // A use of a sort that no mend is written for may have come to depend on it.
    const name = `'${mend.label.split(".").at(-1)}'`;
    const isNeeded =
      inquiries.length > 0 || results.some(({ left }) => left.some(({ message }) => message.includes(name)));
    return users.length > 0 && (isUntrue || !isNeeded)
      ? { ...mend, wrongUses: inquiries.flatMap(({ uses }) => uses), configs }
      : [];
  });
}

/** The files without the mends, and each override as it would be on its original's present version. */
function textsWithout({ session, inventory }: Scene, mends: StoredMend[]): Promise<Map<string, string>> {
  return withState(quietly(session), true, async (state) => {
    const { changes } = state;
    for (const { file, label } of mends)
      changes.writeText(
        file,
        withoutMarks(changes.text(file) ?? "", (mark) => mark.label === label),
      );
    for (const { override } of new Map(mends.map((mend) => [mend.override?.folder, mend])).values())
      if (override) await rebaseCleanly(state, inventory, override);
    return new Map(
      changes.changes.flatMap((change) =>
        change.kind === "write" ? [[change.path, decodeText(change.content).text]] : [],
      ),
    );
  });
}
