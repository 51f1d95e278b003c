// What a project would get for one name, from a real run of the resolver.

import { reopenEntries, withRequests } from "../../installer/homes/package-json/reopen.ts";
import { writtenSpec } from "../../installer/manifest-changes.ts";
import { type Request, requestsOf } from "../../installer/resolve/request.ts";
import { resolveProject } from "../../installer/resolve/resolve.ts";
import { requestDifference } from "../../installer/resolve/staleness.ts";
import type { TypingsIndex } from "../../project/index/index.ts";
import { packageId } from "../../project/lockfile.ts";
import type { Catalog } from "../../sources/catalog.ts";
import { DtspmError } from "../../support/errors.ts";
import { own } from "../../support/records.ts";
import type { VersionChoice } from "./results.ts";
import type { Survey, SurveyedProject } from "./survey.ts";

export interface Question {
  name: string;
  /** A range that takes the place of the manifest's. */
  range: string | undefined;
  survey: Survey;
  index: TypingsIndex;
  catalog: Catalog;
}

export interface VersionAnswer {
  selection: VersionChoice;
  /** Missing for a typing that only other typings need. */
  request: Request | undefined;
  /** Why nothing could be chosen. */
  failure: DtspmError | undefined;
}

const NO_CHOICE = ["E_NOT_FOUND", "E_NO_VERSION", "E_NO_DECLARATIONS", "E_COMPILER_TOO_OLD"];

/** As `update <name>` would choose for a name that the project has, and `install <name>` for any other. */
export async function select({ name, range, survey, index, catalog }: Question): Promise<VersionAnswer> {
  const { workspace, lockfile, projects, inPackageJson } = survey;
  const current = projects.find(({ id }) => id === workspace.current.id) ?? (projects[0] as SurveyedProject);
  const { facts: actual, saved: locked, graph: now, id } = current;
  const rootSettings = workspace.projects[0].manifest.settings;
  const isPresent =
    requestsOf(actual, rootSettings, index, locked).some((request) => request.name === name && !request.managed) ||
    own(locked.typings, name) !== undefined;
  const reopened = inPackageJson ? reopenEntries(actual, { workspace, isUnlocked: (other) => other === name }) : actual;
  const isUpdatable = reopened !== actual;
  const written = writtenSpec(reopened.project.manifest.settings, name);
  const facts = withRequests(reopened, [[name, range ?? written ?? (isPresent ? undefined : "*")]]);
  // Requests that the lockfile doesn't answer would have all their packages downloaded, to answer for one.
  const isLocked = (other: Request): boolean => {
    const entry = own(locked.requests, other.name);
    return entry !== undefined && requestDifference(other, entry) === undefined;
  };
  const requests = requestsOf(facts, rootSettings, index, locked).filter(
    (other) => other.name === name || isLocked(other),
  );
  const request = requests.find((other) => other.name === name);
  const lockedTypingKey = own(locked.requests, name)?.typing ?? name;
  const managed = actual.managed.get(name);
  const known = {
    project: id,
    locked: now.packageOf(lockedTypingKey)?.version,
    managed: managed && {
      package: managed.name,
      version: managed.version,
      ...(isUpdatable && { updatable: true as const }),
    },
  };

  try {
    const { project, packages } = await resolveProject(requests, {
      catalog,
      index,
      facts,
      compiler: facts.compilers[0]?.version,
      locked,
      lockedPackages: lockfile.packages,
      isUnlocked: (other) => other === name || other === lockedTypingKey,
    });
    const entry = own(project.requests, name);
    const typing = own(project.typings, entry?.typing ?? name);
    const found = packages.find((candidate) => packageId(candidate) === typing?.resolved);
    const shipped = entry?.status === "bundled" || own(project.provided, name) === "library";
    const verdict: Omit<VersionChoice, "project"> =
      found && typing
        ? { status: "typed", package: found.package, version: found.version, reason: typing.reason }
        : shipped
          ? {
              status: "bundled",
              package: request?.library?.package ?? name,
              version: entry?.library ?? facts.versionOf(name),
              reason: "ships its own types",
            }
          : { status: "untyped", reason: entry?.note ?? "no release has declarations" };
    return { selection: { ...known, ...verdict }, request, failure: undefined };
  } catch (error) {
    if (!(error instanceof DtspmError) || !NO_CHOICE.includes(error.code)) throw error;
    return { selection: { ...known, status: "untyped", reason: error.message }, request, failure: error };
  }
}
