// What other releases of a package declare. Without the registry there is simply one source fewer.

import semver from "semver";
import * as ts from "typescript/ast";
import { declaredName, walk } from "../../compiler/javascript/syntax.ts";
import { withRemote } from "../../sources/connect.ts";
import { Packages } from "../../sources/packages.ts";
import type { FileMap } from "../../support/archive/read.ts";
import { DtspmError } from "../../support/errors.ts";
import { isDeclarationFile } from "../../support/paths.ts";
import { oncePerObject, remember } from "../../support/records.ts";
import { decodeText } from "../../support/text.ts";
import type { MendContext } from "./context.ts";
import type { Release } from "./marks.ts";

export interface Namesake {
  release: Release;
  path: string;
  node: ts.Node;
}

type Contents = { release: Release; files: FileMap };

const fetched = oncePerObject((_: MendContext["inventory"]) => new Map<string, Promise<Contents[]>>());

/** The declarations of a name in the newest release, or in the last releases of the two majors before this one. */
export async function namesakesIn(
  context: MendContext,
  owner: Release,
  era: "later" | "earlier",
  name: string,
): Promise<Namesake[]> {
  const key = `${owner.package} ${owner.version} ${era}`;
  const found: Namesake[] = [];
  for (const { release, files } of await remember(fetched(context.inventory), key, () =>
    fetchReleases(context, owner, era),
  )) {
    for (const [path, bytes] of files) {
      if (!isDeclarationFile(path) || !bytes.includes(name)) continue;
      const { sourceFile } = context.compiler.api.createSourceFile(
        `/${release.version}/${path}`,
        decodeText(bytes).text,
      );
      walk(sourceFile, (node) => {
        const isNamed = (declaredName(node) as ts.Identifier | undefined)?.text === name;
        if (isNamed && !ts.isParameterDeclaration(node)) found.push({ release, path, node });
      });
    }
  }
  return found;
}

async function fetchReleases(
  { session, inventory: { workspace } }: MendContext,
  owner: Release,
  era: "later" | "earlier",
): Promise<Contents[]> {
  try {
    return await withRemote(session, workspace.root, async (remote) => {
      const packages = new Packages({ session, remote, workspace });
      const document = await packages.document(owner.package, "abbreviated");
      const limit = await packages.releaseLimit(owner.package);
      // A deprecated release of a typing is a stub, which declares nothing.
      const versions = (document?.versions ?? []).filter(
        (version) => limit?.allows(version, document?.time(version)) ?? true,
      );
      const newest = (range: string): string | null => semver.maxSatisfying(versions, range);
      const first = newest(era === "later" ? `>${owner.version}` : `<${semver.major(owner.version)}.0.0`);
      const isStub = first && document?.release(first)?.manifest.deprecated;
      const second =
        first &&
        (era === "later" ? isStub && newest(`>${owner.version} <${first}`) : newest(`<${semver.major(first)}.0.0`));
      const releases = [first, second].flatMap(
        (version) => (typeof version === "string" && document?.release(version)) || [],
      );
      return Promise.all(
        releases.map(async (release) => ({
          release: { package: release.package, version: release.version },
          files: (await packages.inspect(release)).contents?.files ?? new Map(),
        })),
      );
    });
  } catch (error) {
    if (error instanceof DtspmError && !session.signal?.aborted) return [];
    throw error;
  }
}
