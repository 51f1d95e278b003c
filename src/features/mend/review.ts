// Finds the mends that an upgrade has overtaken, by mending the project anew as if it had none.
import { isOwnSource } from "../../compiler/uses/references.ts";
import { withState } from "../../installer/change-project.ts";
import { quietly } from "../../installer/state.ts";
import type { Config } from "../../project/tsconfig/config.ts";
import { decodeText } from "../../support/text.ts";
import { MendContext, type Scene } from "./context.ts";
import { takeOut } from "./draft.ts";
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
    const context = new MendContext(scene, project, config);
    const usesName = (file: string, { lackedBy, label }: StoredMend): boolean =>
      context.ownerOf(file)?.package === lackedBy.package &&
      !!(texts.get(file) ?? scene.session.files.text(file))?.includes(label);
    const mayNeed = (file: string): boolean => isOwnSource(file) || mends.some((mend) => usesName(file, mend));
    results.push(await searchMends(context, mayNeed, texts).finally(() => context.close()));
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
    await takeOut(state, inventory, mends);
    const written = state.changes.changes.filter((change) => change.kind === "write");
    return new Map(written.map(({ path, content }) => [path, decodeText(content).text]));
  });
}
