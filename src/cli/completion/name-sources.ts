// The names that can be completed. Nothing here makes a request.

import { readLockfile } from "../../project/lockfile-read.ts";
import { loadWorkspace } from "../../project/workspace.ts";
import { loadIndex } from "../../sources/index/load.ts";
import { importNameOf, isTypesPackage, typesPackageOf } from "../../support/package-names.ts";
import { stringEntries } from "../../support/records.ts";
import type { Session } from "../../support/session.ts";

export type NameSource = "index" | "project" | "libraries" | "members";

// Before the first letter the whole index would be offered.
const MOST_POPULAR = 100;

export async function namesFrom(source: NameSource, typed: string, session: Session): Promise<string[]> {
  const workspace = await loadWorkspace(session);
  if (source === "members") return workspace.projects.map(({ name, id }) => name ?? id);
  const listed = workspace.projects
    .flatMap(({ packageJson }) => [packageJson?.dependencies, packageJson?.devDependencies])
    .flatMap((section) => stringEntries(section).map(([name]) => name));
  const libraries = listed.filter((name) => !isTypesPackage(name));
  if (source === "libraries") return libraries;
  if (source === "project") {
    const projects = Object.values(readLockfile(workspace.root, session.files).lockfile?.projects ?? {});
    // Private copies, whose keys hold a version, go by the plain name.
    const typings = projects.flatMap(({ typings }) =>
      Object.keys(typings).filter((typingKey) => !/.@\d/.test(typingKey)),
    );
    return [
      ...projects.flatMap(({ requests }) => Object.keys(requests)),
      ...typings,
      ...listed.filter(isTypesPackage).map(importNameOf),
    ];
  }
  const index = await loadIndex(session, workspace);
  const names = index.entries().map(({ name }) => name);
  if (isTypesPackage(typed)) return names.map(typesPackageOf);
  return typed === ""
    ? [...libraries, ...names.slice(0, MOST_POPULAR)]
    : [...libraries, ...names, ...Object.keys(index.aliases())];
}
