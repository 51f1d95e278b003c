import { fileURLToPath } from "node:url";
import type { Store } from "../../sources/store.ts";
import { formatFile } from "../../support/cache-location.ts";
import { FileReader } from "../../support/files.ts";
import { ownPath } from "../../support/installation.ts";
import { fileDigest } from "../../support/integrity.ts";
import type { Session } from "../../support/session.ts";
import { type LastInstall, recordFile } from "./last-install.ts";

/** Keeps in the cache all that the session has observed, for the next install to compare. */
export function recordInstall(
  session: Session,
  store: Store,
  install: Pick<LastInstall, "key" | "moduleFolders" | "result">,
): void {
  store.writeQuietly(() => {
    const { files } = session;
    // Another build of dtspm may wire differently, and a newer cache must still be refused.
    for (const file of [fileURLToPath(import.meta.url), ownPath("package.json"), formatFile(session.cacheDir)])
      files.digest(file, fileDigest);
    const now = new FileReader();
    const digestOf = (path: string, print: string): string => {
      if (print && files.digests.get(path)?.print !== print) now.digest(path, fileDigest);
      const known = now.digests.get(path) ?? files.digests.get(path);
      return known?.print === print ? known.digest : "";
    };
    const { kind, names, content } = files.observed;
    const flat = (prints: Map<string, string>): string[] => {
      const list: string[] = [];
      prints.forEach((print, path) => void list.push(path, print));
      return list;
    };
    const record: LastInstall = {
      ...install,
      observed: { kind: flat(kind), names: flat(names), content: flat(content) },
      digests: Array.from(content, ([path, print]) => digestOf(path, print)),
    };
    return [recordFile(session, install.key), JSON.stringify(record)];
  });
}
