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
import { type MendContext, releaseOf } from "./context.ts";
import type { Release } from "./marks.ts";

export interface Namesake {
  release: Release;
  path: string;
  node: ts.Node;
}

type Era = "later" | "earlier";
type Contents = { release: Release; files: FileMap };

const fetched = oncePerObject((_: MendContext["inventory"]) => new Map<string, Promise<Contents[]>>());

/** The declarations of a name in the newest release, or in the last releases of the two majors before this one. */
export async function namesakesIn(context: MendContext, owner: Release, era: Era, name: string): Promise<Namesake[]> {
  const key = `${owner.package} ${owner.version} ${era}`;
  const releases = await remember(fetched(context.inventory), key, () =>
    fetchReleases(context, owner, era).catch((error) => {
      if (error instanceof DtspmError && !context.session.signal?.aborted) return [];
      throw error;
    }),
  );
  const found: Namesake[] = [];
  for (const { release, files } of releases) {
    for (const [path, bytes] of files) {
      if (!isDeclarationFile(path) || !bytes.includes(name)) continue;
      const { api } = context.compiler;
      walk(api.createSourceFile(`/${release.version}/${path}`, decodeText(bytes).text).sourceFile, (node) => {
        const isNamed = (declaredName(node) as ts.Identifier | undefined)?.text === name;
        if (isNamed && !ts.isParameterDeclaration(node)) found.push({ release, path, node });
      });
    }
  }
  return found;
}

function fetchReleases({ session, inventory }: MendContext, owner: Release, era: Era): Promise<Contents[]> {
  const { workspace } = inventory;
  return withRemote(session, workspace.root, async (remote) => {
    const packages = new Packages({ session, remote, workspace });
    const document = await packages.document(owner.package, "abbreviated");
    const limit = await packages.releaseLimit(owner.package);
    const versions = (document?.versions ?? []).filter((it) => limit?.allows(it, document?.time(it)) ?? true);
    const newest = (range: string): string | null => semver.maxSatisfying(versions, range);
    const before = (version: string): string | null => newest(`<${semver.major(version)}.0.0`);
    const first = era === "later" ? newest(`>${owner.version}`) : before(owner.version);
    // A deprecated release of a typing is a stub, which declares nothing.
    const isStub = first && document?.release(first)?.manifest.deprecated;
    const second = first && (era === "earlier" ? before(first) : isStub ? newest(`>${owner.version} <${first}`) : null);
    const releases = [first, second].flatMap((version) => (version && document?.release(version)) || []);
    const read = releases.map(async (it) => [it, (await packages.inspect(it)).contents?.files] as const);
    return (await Promise.all(read)).map(([it, files = new Map()]) => ({ release: releaseOf(it), files }));
  });
}
