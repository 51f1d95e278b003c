// Which original a name means, and which `types/` gets its copy.
import { join } from "node:path";
import { type Inventory, takeInventory } from "../../installer/inventory.ts";
import { overridesIn } from "../../installer/overrides/marker.ts";
import { findOriginal, identityText, type Original } from "../../installer/overrides/original.ts";
import { selectProjects } from "../../project/filter.ts";
import { OWN_TYPES_FOLDER } from "../../project/places.ts";
import { DtspmError, usageError } from "../../support/errors.ts";
import type { FileReader } from "../../support/files.ts";
import { importNameOf, isPackageName } from "../../support/package-names.ts";
import { own } from "../../support/records.ts";
import type { Session } from "../../support/session.ts";
import { didYouMean } from "../../support/suggest.ts";
import { compareText, listOf } from "../../support/text.ts";
import { heldLocation } from "./contents.ts";

type Project = Inventory["projects"][number];

export interface OverridePlace {
  name: string;
  /** The project whose `types/` holds it. */
  project: string;
  folder: string;
}

export interface OverrideTarget extends OverridePlace {
  original: Original;
}

export interface OverrideChoice {
  /** Every project of the workspace. */
  inventory: Inventory;
  /** The members that the command was pointed at. None means the whole workspace. */
  members: Project[] | undefined;
  files: FileReader;
  /** The `@types` packages that only a library can see, as under pnpm, by member and name. */
  inherited?: (project: string, name: string) => Original | undefined;
}

export async function select(session: Session, filter: string[] | undefined): Promise<OverrideChoice> {
  const inventory = await takeInventory(session);
  const { workspace } = inventory;
  const inMember = workspace.current.id === "." ? undefined : [workspace.current];
  const picked = filter?.length ? selectProjects(workspace, filter, session.cwd) : inMember;
  const members = picked && inventory.projects.filter(({ facts }) => picked.includes(facts.project));
  return { inventory, members, files: session.files };
}

/** A member gets a copy of its own. The root's serves every member, so they must agree on the original. */
export function targetsOf(given: string, selection: OverrideChoice): OverrideTarget[] {
  const { inventory, members, files } = selection;
  const name = typingName(given, members ?? inventory.projects);
  if (!isPackageName(name)) {
    throw new DtspmError("E_OVERRIDE_NAME", `${name} can't be overridden: a folder in types/ has a package's name.`, {
      hint: 'Override the typing that imports it, or copy its files and name them with "file:" in the manifest.',
    });
  }
  const [root] = inventory.projects as [Project];
  const existing = ({ facts }: Project): string | undefined => overridesIn(facts.project.dir, files).get(name);
  const target = (home: Project, original: Original): OverrideTarget => ({
    name,
    project: home.id,
    folder: existing(home) ?? join(home.facts.project.dir, OWN_TYPES_FOLDER, name),
    original,
  });
  const users = (members ?? inventory.projects).flatMap((project) => {
    const original =
      findOriginal(project, name) ?? (members && findOriginal(root, name)) ?? selection.inherited?.(project.id, name);
    return original ? [{ project, original }] : [];
  });
  const separate = users.filter(({ project }) => members || (project !== root && existing(project)));
  const sharing = users.filter((user) => !separate.includes(user));
  const versions = [...new Set(sharing.map(({ original }) => identityText(original)))];
  if (versions.length > 1) {
    throw usageError(
      `The members of this workspace use different declarations for ${name}: ${listOf(versions)}.`,
      `Choose a member with --filter, such as --filter ${sharing.find(({ project }) => project !== root)?.project.id}.`,
    );
  }
  const shared = sharing[0]?.original ?? (users.length === 0 ? leftOver(name, inventory) : undefined);
  if (!shared && users.length === 0) throw noOriginal(name, members ?? inventory.projects);
  return [
    ...(shared ? [target(root, shared)] : []),
    ...separate.map(({ project, original }) => target(project, original)),
  ];
}

/** The overrides with these names, or all of them. A member without one of its own uses the root's. */
export function placesOf(names: string[], { inventory, members, files }: OverrideChoice): OverridePlace[] {
  const placesIn = ({ id, facts }: Project): OverridePlace[] =>
    [...overridesIn(facts.project.dir, files)].map(([name, folder]) => ({ name, project: id, folder }));
  const near = (members ?? inventory.projects).flatMap(placesIn);
  const inherited = members ? inventory.projects.slice(0, 1).flatMap(placesIn) : [];
  const all = [...near, ...inherited.filter(({ name }) => !near.some((place) => place.name === name))];
  const wanted = new Set(
    names.map((given) => {
      const name = [importNameOf(given), typingName(given, inventory.projects)].find((option) =>
        all.some((place) => place.name === option),
      );
      if (name) return name;
      const known = all.map((place) => place.name);
      throw new DtspmError("E_NOT_OVERRIDDEN", `\`dtspm override\` has made no copy of ${given} here.`, {
        package: given,
        hint:
          known.length > 0
            ? `${didYouMean(given, known)}It has copied ${listOf(known, 8)}.`
            : `\`dtspm override ${given}\` makes one.`,
      });
    }),
  );
  return all.filter(({ name }) => names.length === 0 || wanted.has(name)).sort((a, b) => compareText(a.name, b.name));
}

/** An alias shares another name's typing, and so its override. */
function typingName(given: string, projects: Project[]): string {
  const name = importNameOf(given);
  return projects.map(({ locked }) => own(locked.requests, name)?.typing).find(Boolean) ?? name;
}

/** A folder that the lockfile has dropped, and that `install` won't remove while it is edited. */
function leftOver(name: string, { workspace, placement, folders }: Inventory): Original | undefined {
  const typingsDir = join(workspace.root, placement.path);
  const folder = join(typingsDir, name);
  const installRecord = folders.get(folder)?.installRecord;
  if (!installRecord?.integrity) return undefined;
  const { package: held, version, copies } = installRecord;
  const location = heldLocation({ folder, typingsDir, typeRoot: typingsDir }, installRecord);
  return { source: "installed", location, package: held, version, copies };
}

function noOriginal(name: string, projects: Project[]): DtspmError {
  const status = projects.map(({ locked }) => own(locked.requests, name)?.status).find(Boolean);
  const known = projects.flatMap(({ facts, locations }) => [
    ...locations.keys(),
    ...facts.libraries.map((library) => library.name),
    ...facts.managed.keys(),
  ]);
  const isNpms = status === "bundled" || projects.some(({ facts }) => facts.managed.has(name));
  const hint = isNpms
    ? "They come with node_modules: run your package manager's install first."
    : status === "untyped"
      ? `None are published. \`dtspm generate ${name}\` writes a first version.`
      : known.includes(name)
        ? "Run `dtspm install` first."
        : `${didYouMean(name, known)}\`dtspm list\` shows what the project has.`;
  return new DtspmError("E_NOT_INSTALLED", `There are no declarations for ${name} to copy.`, { package: name, hint });
}
