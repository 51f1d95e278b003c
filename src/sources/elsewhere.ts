import { parseRequest } from "../project/libraries.ts";
import type { Workspace } from "../project/workspace.ts";
import { stringEntries } from "../support/records.ts";
import { satisfies } from "../support/versions.ts";

/**
 * The names that a workspace takes only from its members, a path, a URL, a git host or a named registry. The package
 * manager never tells them to the registry, where a package of the same name would be a stranger's.
 */
export function namesFromElsewhere({ projects, packageManager }: Workspace): Set<string> {
  const elsewhere = new Set(projects.slice(1).flatMap(({ name }) => name ?? []));
  const published = new Set<string>();
  for (const { packageJson } of projects) {
    for (const section of ["dependencies", "devDependencies", "optionalDependencies"]) {
      for (const [name, spec] of stringEntries(packageJson?.[section])) {
        const { alias, range } = parseRequest(packageManager.catalogEntry(name, spec)?.spec ?? spec.trim());
        if (range === undefined) elsewhere.add(name);
        else if (alias || !isMember(name, range)) published.add(alias ?? name);
      }
    }
  }
  return new Set([...elsewhere].filter((name) => !published.has(name)));

  function isMember(name: string, range: string): boolean {
    const member = projects.find((project) => project.name === name);
    return member !== undefined && (range === "*" || satisfies(String(member.packageJson?.version), range));
  }
}
