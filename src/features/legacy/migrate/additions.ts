// The typings that `install` adds by itself, for dependencies that no entry was about.

import { lockedPackageOf } from "../../../installer/manifest-changes.ts";
import { neededTypingKeys } from "../../../installer/resolve/leave-out.ts";
import { AUTOMATIC } from "../../../installer/resolve/request.ts";
import type { LockedProject, Lockfile } from "../../../project/lockfile.ts";
import type { Packages } from "../../../sources/packages.ts";
import { own } from "../../../support/records.ts";
import type { HeldBack } from "../../rehearsal/results.ts";

export type Addition = Omit<HeldBack, "errors">;

export function addedTypings(project: string, lockfile: Lockfile, saved: Lockfile | undefined): Addition[] {
  const earlier = own(saved?.projects, project)?.requests;
  return Object.entries(own(lockfile.projects, project)?.requests ?? {}).flatMap(([name, { request }]): Addition[] => {
    const locked =
      request === AUTOMATIC && own(earlier, name)?.status !== "typed" && lockedPackageOf(lockfile, project, name);
    return locked ? [{ project, name, change: `${locked.package} ${locked.version}` }] : [];
  });
}

/** Whether an added typing, or one that comes only with it, declares anything that needs no import. */
export async function bringsGlobals(
  { project, name }: Addition,
  lockfile: Lockfile,
  packages: Packages,
): Promise<boolean> {
  const locked = own(lockfile.projects, project) as LockedProject;
  const keysFor = (isAsked: (name: string, request: string) => boolean): Set<string> => {
    const requests = Object.entries(locked.requests).filter(([key, { request }]) => isAsked(key, request));
    return neededTypingKeys({ ...locked, requests: Object.fromEntries(requests) }, lockfile.packages, false);
  };
  const anyway = keysFor((_, request) => request !== AUTOMATIC);
  for (const key of keysFor((other) => other === name)) {
    const found = own(lockfile.packages, own(locked.typings, key)?.resolved ?? "");
    if (!found || (anyway.has(key) && key !== name)) continue;
    if ((await packages.prepared(found)).globals) return true;
  }
  return false;
}
