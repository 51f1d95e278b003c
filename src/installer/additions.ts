// `install <name>`: from what the user typed to what the manifest records.
import { posix, resolve } from "node:path";
import { readWorkspaceFacts } from "../project/facts.ts";
import type { Lockfile } from "../project/lockfile.ts";
import { EXTERNAL_PREFIXES, isTypingName, parseSpecifier } from "../project/specifier.ts";
import type { Project, Workspace } from "../project/workspace.ts";
import { usageError } from "../support/errors.ts";
import { importNameOf, isPackageName, isTypesPackage, splitNameAndRange } from "../support/package-names.ts";
import { relativePosix } from "../support/paths.ts";
import { isRecord, own } from "../support/records.ts";
import { majorOf } from "../support/versions.ts";
import type { InstallRequest, Resolved } from "./homes/linker.ts";
import {
  changeSettings,
  lockedPackageOf,
  narrowRequest,
  targetProjects,
  writeSpec,
  writtenSpec,
} from "./manifest-changes.ts";
import { resolveInstall } from "./plan.ts";
import { type State, withWorkspace } from "./state.ts";

interface Addition {
  name: string;
  /** Missing when the user gave a name alone. */
  spec: string | undefined;
}

const SOURCE = new RegExp(`^(?:npm:|${EXTERNAL_PREFIXES.join("|")})`);

/** Resolves an install with more typings, and records those in the manifests. */
export async function resolveWithAdditions(
  state: State,
  texts: string[],
  dev: boolean,
  request: InstallRequest,
): Promise<{ state: State; resolved: Resolved }> {
  const typed = texts.map(parseAddition);
  const added = targetProjects(state.workspace, request.filter, state.session.cwd).flatMap((project) =>
    typed.map((addition) => ({ id: project.id, ...adapt(addition, project, state) })),
  );
  const record = async (specOf: (addition: Addition & { id: string }) => string | undefined): Promise<Workspace> => {
    let { workspace } = state;
    for (const addition of added) {
      const [{ id, name }, spec] = [addition, specOf(addition)];
      workspace = await changeSettings(workspace, id, (settings) => {
        if (spec !== undefined) writeSpec(settings, name, spec, dev || undefined);
        if (settings.ignore?.includes(name)) settings.ignore = settings.ignore.filter((other) => other !== name);
        if (settings.ignore?.length === 0) delete settings.ignore;
      });
    }
    return workspace;
  };
  const resolved = await resolveInstall({ ...state, workspace: await record(({ spec }) => spec ?? "*") }, request);
  const { entries } = resolved.linker;
  const allFacts = entries ? await readWorkspaceFacts(state.session, state.workspace) : [];
  const workspace = await record((addition) => {
    const { id, name, spec = "*" } = addition;
    const facts = allFacts.find(({ project }) => project.id === id);
    const isSource = parseSpecifier(spec)?.kind === "external" || !isPackageName(name);
    if (!facts || isSource || writtenSpec(facts.project.manifest.settings, name))
      return settledSpec(addition, id, resolved.lockfile);
    return entries?.isEvident(state, facts, name) ? undefined : "*";
  });
  return { state: withWorkspace(state, workspace), resolved };
}

/** What the manifest is to say once the version is known, if anything. The lockfile is given the same words. */
function settledSpec({ name, spec }: Addition, id: string, lockfile: Lockfile): string | undefined {
  const request = own(own(lockfile.projects, id)?.requests, name);
  const found = lockedPackageOf(lockfile, id, name);
  if (request?.status === "bundled" && !spec) {
    request.request = "auto";
    return undefined;
  }
  const open = !spec || /^npm:@?[^@]+$/.test(spec);
  // With a library to follow, "*" is right for good. Without one, a new major would arrive unasked.
  if (found && open && !request?.library) {
    const range = name === "node" ? `${majorOf(found.version)}` : `^${found.version}`;
    const narrowed = spec || !isTypesPackage(found.package) ? `npm:${found.package}@${range}` : range;
    narrowRequest(lockfile, id, name, narrowed, range);
  }
  return request?.request;
}

function parseAddition(text: string): Addition {
  const invalid = (): Error =>
    usageError(
      `"${text}" is not a typing that can be installed.`,
      "Write name, name@range, npm:package@range, or name@ and a file:, https://, github: or bitbucket: source.",
    );
  const local = /^(?:\.\.?[\\/]|[\\/]|[a-z]:[\\/])/i.test(text) ? `file:${text}` : text;
  const [, key, source] = /^(.+?)[@=]((?:npm|file|https?|github|bitbucket):.*)$/.exec(local) ?? [];
  const [name, spec] =
    key && source && !/^(?:npm|file|github|bitbucket):/.test(key)
      ? [key, source]
      : SOURCE.test(local)
        ? [nameOfSource(local), local]
        : splitNameAndRange(local);
  const specifier = parseSpecifier(spec ?? "*");
  if (!specifier || !(specifier.kind === "types" ? isPackageName(name) || /^node:\w+$/.test(name) : isTypingName(name)))
    throw invalid();
  return { name: importNameOf(name), spec };
}

function nameOfSource(source: string): string {
  if (source.startsWith("npm:")) return splitNameAndRange(source.slice(4))[0];
  const path = source
    .replaceAll("\\", "/")
    .replace(/^\w+:\/*|[?#].*$/g, "")
    .replace(/\/(?:index\.d\.[cm]?ts)?$/, "");
  return posix
    .basename(path)
    .replace(/(?:\.d)?\.[cm]?ts$/, "")
    .replace(/(.)@.*/, "$1");
}

/** Settles what depends on the project: the name behind an alias, a path's start, and an entry that is already there. */
function adapt({ name: typed, spec }: Addition, project: Project, { index, session, workspace }: State): Addition {
  const { settings } = project.manifest;
  if (spec?.startsWith("file:") && !spec.startsWith("file://")) {
    return {
      name: typed,
      spec: `file:${relativePosix(project.dir, resolve(session.cwd, spec.slice(5).replaceAll("\\", "/"))) || "."}`,
    };
  }
  const isDependency = Object.entries(project.packageJson ?? {}).some(
    ([key, value]) => /ependencies$/.test(key) && isRecord(value) && Object.hasOwn(value, typed),
  );
  const isAlias = own({ ...workspace.projects[0].manifest.settings.aliases, ...settings.aliases }, typed) !== undefined;
  const keepsName = isDependency || isAlias || writtenSpec(settings, typed) !== undefined || SOURCE.test(spec ?? "");
  const name = keepsName ? typed : index.typingOfName(typed);
  return { name, spec: spec ?? writtenSpec(settings, name) };
}
