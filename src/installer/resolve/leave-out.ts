// Taking requests out of a resolved lockfile, with the typings that only they needed.
import type { LockedProject, LockedRequest, Lockfile } from "../../project/lockfile.ts";
import { importNameOf } from "../../support/package-names.ts";
import { own } from "../../support/records.ts";
import { directTypingKeys } from "./staleness.ts";

const HELD_BACK = "it was held back";

/** Such a request stays without types until the user names it or forces an install. */
export const isHeldBack = (request: LockedRequest | undefined): boolean =>
  request?.note?.startsWith(HELD_BACK) ?? false;

export function withoutTypings(lockfile: Lockfile, held: { project: string; name: string }[]): Lockfile {
  return withRequests(lockfile, (name, request, id) => {
    const note = `${HELD_BACK}, as the project doesn't compile with it; \`dtspm install ${name}\` takes it`;
    const isHeld = held.some((one) => one.project === id && one.name === name);
    return isHeld ? { ...request, status: "untyped", typing: undefined, note } : request;
  });
}

/** The lockfile with each request replaced or dropped. Nothing is added. */
export function withRequests(
  lockfile: Lockfile,
  replace: (name: string, request: LockedRequest, project: string) => LockedRequest | undefined,
): Lockfile {
  const only = <T>(record: Record<string, T> | undefined, keys: Iterable<string>): Record<string, T> => {
    const wanted = new Set(keys);
    return Object.fromEntries(Object.entries(record ?? {}).filter(([key]) => wanted.has(key)));
  };
  const projects = Object.entries(lockfile.projects).map(([id, locked]): [string, LockedProject] => {
    const replaced = Object.entries(locked.requests).map(([name, request]) => [name, replace(name, request, id)]);
    const asked = { ...locked, requests: Object.fromEntries(replaced.filter(([, request]) => request)) };
    const typings = only(locked.typings, neededTypingKeys(asked, lockfile.packages, false));
    const needs = Object.values(typings).flatMap(({ resolved }) =>
      Object.keys(own(lockfile.packages, resolved)?.dependencies ?? {}),
    );
    return [id, { ...asked, typings, provided: only(locked.provided, needs.map(importNameOf)) }];
  });
  const used = projects.flatMap(([, { typings }]) => Object.values(typings).map(({ resolved }) => resolved));
  return {
    ...lockfile,
    projects: Object.fromEntries(projects.filter(([, { requests }]) => Object.keys(requests).length > 0)),
    packages: only(lockfile.packages, used),
  };
}

/** The keys in `typings` that a project needs, with or without those for development. */
export function neededTypingKeys(
  project: LockedProject,
  packages: Lockfile["packages"],
  production: boolean,
): Set<string> {
  const needed = directTypingKeys(project, (request) => !(production && request.dev));
  for (const typingKey of needed) {
    const typing = own(project.typings, typingKey);
    for (const dependency of Object.keys(own(packages, typing?.resolved ?? "")?.dependencies ?? {})) {
      const key = own(typing?.copies, importNameOf(dependency)) ?? importNameOf(dependency);
      if (own(project.typings, key)) needed.add(key);
    }
  }
  return needed;
}
