import { join, resolve } from "node:path";
import { shapeOf } from "../../declarations/entries.ts";
import type { ProjectFacts } from "../../project/facts.ts";
import type { LockedProject, LockedRequest } from "../../project/lockfile.ts";
import { OVERRIDE_MARKER } from "../../project/places.ts";
import { typesPackageOf } from "../../support/package-names.ts";
import { isWithin } from "../../support/paths.ts";
import { oncePerObject, remember } from "../../support/records.ts";
import type { Session } from "../../support/session.ts";
import { compareText } from "../../support/text.ts";
import type { Folder } from "../layout/folders.ts";
import type { Location } from "../layout/locations.ts";
import { seenFromRoot } from "../resolve/providers.ts";
import { hiddenTyping } from "./forwarding.ts";
import { describeLocal, describeOwn, type LocalTyping, ownFolders, replacesInstalled } from "./own-types.ts";
import type { WiredTyping } from "./typing.ts";

export interface InstalledProject {
  facts: ProjectFacts;
  locked: LockedProject | undefined;
  /** The typings that it needs, by key. */
  locations: Map<string, Location>;
}

export interface TypingSources {
  session: Session;
  root: string;
  folders: Map<string, Folder>;
  links: Map<string, string>;
}

/** The declarations that each project is to see, by its id. A link comes first, then `types/`, then what is installed. */
export function wiredTypings(projects: InstalledProject[], sources: TypingSources): Map<string, WiredTyping[]> {
  const own = new Map(projects.map((project) => [project.facts.project.id, ownTypings(project, sources)]));
  const byName = new Map(projects.map(({ facts }) => [facts.project.name, facts]));

  // A member's program also holds the sources of the members that it depends on, and can import the root's libraries.
  const withBorrowed = ({ facts, locked }: InstalledProject): [string, WiredTyping[]] => {
    const typings = new Map(own.get(facts.project.id));
    const isSettled = (name: string): boolean =>
      typings.has(name) ||
      facts.managed.has(name) ||
      Object.hasOwn(locked?.requests ?? {}, name) ||
      Object.hasOwn(locked?.provided ?? {}, name);
    const lenders = new Set([facts]);
    for (const lender of lenders) {
      for (const { name, delivery } of lender.libraries)
        lenders.add((delivery === "workspace" && byName.get(name)) || lender);
    }
    for (const id of [...[...lenders].slice(1).map(({ project }) => project.id), "."]) {
      for (const [name, typing] of own.get(id) ?? []) {
        const mine = typings.get(name);
        if (!isSettled(name)) typings.set(name, { ...typing, borrowed: true, direct: typing.direct && id === "." });
        else if (mine && id === "." && typing.direct) typings.set(name, { ...mine, direct: true });
      }
    }
    return [facts.project.id, [...typings.values()].sort((a, b) => compareText(a.name, b.name))];
  };
  return new Map(projects.map(withBorrowed));
}

const contentsOf = oncePerObject((folder: Folder) => {
  const read = (path: string): string | undefined => folder.read(path)?.toString();
  return { shape: shapeOf(folder.manifest, folder.paths, read), files: folder.paths, read, globals: folder.globals };
});

function ownTypings(
  { facts, locked, locations }: InstalledProject,
  { session, root, folders, links }: TypingSources,
): Map<string, WiredTyping> {
  const { files } = session;
  const requests = Object.entries(locked?.requests ?? {});
  const libraries = new Map(facts.libraries.map((library) => [library.name, library]));
  const requesters = new Map<string, string[]>();
  // What only a library's declarations or a `types` list ask for is loaded through them, like a dependency.
  // An import of a built-in module loads nothing, though, so Node's types are asked for on a production library's behalf.
  const isLoadedForLibrary = (name: string, { via, dev }: LockedRequest): boolean =>
    name === "node" && !dev && !!via?.some((other) => libraries.has(other));
  for (const [name, request] of requests.filter(([name, request]) => !request.via || isLoadedForLibrary(name, request)))
    remember(requesters, request.typing ?? name, () => []).push(name);
  const role = (name: string) => {
    const asking = requesters.get(name) ?? [];
    const isImplied = name === "node" && locked?.requests.node?.request === "auto";
    const ambient =
      asking.length > 0 && !isImplied && asking.every((other) => libraries.get(other)?.delivery !== "npm");
    return {
      name,
      aliases: asking.filter((other) => other !== name),
      direct: asking.length > 0 || libraries.has(name),
      implied: asking.every((other) => locked?.requests[other]?.request === "auto"),
      ambient,
      borrowed: false,
    };
  };

  const typings = new Map<string, WiredTyping>();
  for (const [name, location] of locations) {
    const { folder, typeRoot, package: installed } = location;
    const found = folders.get(folder);
    if (!found) continue;
    const isCopy = /.@\d/.test(name) && !requesters.has(name);
    typings.set(name, {
      ...role(name),
      direct: requesters.has(name),
      ...contentsOf(found),
      origin: "installed",
      location,
      original: installed.source?.startsWith("file:") ? resolve(root, installed.source.slice(5)) : undefined,
      folder,
      typeRoot: isCopy ? undefined : typeRoot,
    });
  }
  const place = (name: string, local: LocalTyping | undefined): void => {
    if (local) typings.set(name, { ...role(name), ...local });
  };

  // Typings at the root can't see an @types package that only a member has in its node_modules.
  for (const [name, provider] of Object.entries(locked?.provided ?? {})) {
    const types =
      provider === "managed" && !seenFromRoot(typesPackageOf(name), facts)
        ? facts.installed(typesPackageOf(name))
        : undefined;
    const local = types && describeLocal(types.folder, "managed", files);
    place(name, local && { ...local, globals: undefined });
  }
  const isKnown = (name: string): boolean =>
    typings.has(name) || requesters.has(name) || libraries.has(name) || facts.managed.has(name);
  const candidates = new Map([...ownFolders(root, files), ...ownFolders(facts.project.dir, files)]);
  for (const [name, folder] of candidates) {
    const isSeenBy = ({ installed }: ProjectFacts) => installed(name) ?? installed(typesPackageOf(name));
    // An override may be of a typing that only a library can see, as under pnpm.
    const isOverride = isWithin(facts.project.dir, folder) && files.isFile(join(folder, OVERRIDE_MARKER));
    const isUsed = isKnown(name) || isSeenBy(facts) || (isOverride && !facts.members.some(isSeenBy));
    for (const [subpath, local] of isUsed ? describeOwn(folder, files) : []) {
      const fillsGap = local.globals === "script" && locked?.requests[name]?.status === "untyped";
      if (subpath || fillsGap || replacesInstalled(local)) place(name + subpath, local);
    }
  }
  for (const [name, folder] of links) {
    if (!isKnown(name) && facts.project.id !== ".") continue;
    const local = describeLocal(folder, "link", files);
    const advice = `\`dtspm link --undo ${name}\` ends the link.`;
    if (!local) session.warn("W_LINK", `${name} is linked to ${folder}, which has no declarations. ${advice}`);
    else typings.set(name, { ...role(name), ...local, ...(!isKnown(name) && { direct: true, ambient: true }) });
  }
  for (const [name, { status }] of requests) {
    const mayHide = status === "bundled" && libraries.get(name)?.delivery === "npm" && !typings.has(name);
    const hidden = mayHide && hiddenTyping(name, facts, files);
    if (hidden) typings.set(name, { ...role(name), ...hidden, direct: false });
  }
  return typings;
}
