import { takeInventory } from "../../installer/inventory.ts";
import { DtspmError, usageError } from "../../support/errors.ts";
import type { CommonOptions } from "../../support/events.ts";
import { notInstalled } from "../../support/not-installed.ts";
import { operate } from "../../support/operate.ts";
import { importNameOf } from "../../support/package-names.ts";
import { explain, knownNames } from "./explain.ts";
import type { ImportTarget } from "./results.ts";
import { surveyTypings } from "./survey.ts";

export interface WhyOptions extends CommonOptions {
  /** A library, its `@types` package, or any import such as `lodash/fp` or `node:fs`. */
  name: string;
  filter?: string[];
}

/** A line in one of the project's files that asks for a name. */
export interface Requester {
  /** Relative to the root. */
  file: string;
  name: string;
  /** The range or source as it is written there. */
  request?: string;
  /** The version of the library that is in use. */
  version?: string;
}

/** A typing that depends on another. */
export interface Dependent {
  name: string;
  version: string;
  range: string;
  /** The shortest way from a typing that the project asks for to this dependent, both included. */
  chain: string[];
}

export interface WhyResult {
  /** One for each project that knows the name, and one more for each private copy. */
  explanations: Explanation[];
}

export interface Explanation {
  /** The folder of the workspace member; `.` for the root. */
  project: string;
  name: string;
  status: Provided | Lacking;
  package?: string;
  version?: string;
  reason: string;
  /** The typing that an alias shares. */
  aliasOf?: string;
  /** Set for a second version that only its dependents see. */
  privateCopy?: true;
  /** Whether --production leaves it out. */
  dev: boolean;
  /** Why the project itself needs types for the name, if it does. `because` is a clause such as "a.ts imports it". */
  need?: {
    kind: "manifest" | "dependency" | "import" | "globals" | "runtime" | "types-list" | "declarations" | "locked";
    because: string;
  };
  /** For an `@types` package that a library depends on: the way to that library from a dependency of the project's. */
  broughtBy?: string[];
  /** Set for a library that is installed, and that a source imports. */
  imported?: true;
  requestedBy: Requester[];
  neededBy: Dependent[];
  /** Relative to the root. Missing when nothing is on disk. */
  folder?: string;
  /** The import that `imports` is about. */
  specifier?: string;
  /** One for each config. */
  imports: ImportTarget[];
  /** What is not as the lockfile says, and what to do about it. */
  problem?: string;
}

/** The types come from dtspm, the library, the package manager, the project, `link`, or a member of the workspace. */
type Provided = "typed" | "bundled" | "managed" | "own" | "linked" | "workspace";
/** None were found, the manifest leaves the name out, no source uses it, or an install is due. */
type Lacking = "untyped" | "ignored" | "unused" | "unresolved";

/** Who needs a typing, why it has this version, and which file an import of it resolves to. Makes no request. */
export function why(options: WhyOptions): Promise<WhyResult> {
  return operate(options, async (session) => {
    if (!options.name) throw usageError("No name was given.", "Usage: dtspm why <name>");
    const survey = await surveyTypings(session, await takeInventory(session, options.filter));
    const { projects, inPackageJson, workspace, index } = survey;
    const explanations = projects.flatMap((project) => explain(options.name, project, survey, session.files));
    if (explanations.length > 0) return { explanations };
    const name = importNameOf(options.name);
    const known = projects.flatMap((project) => [...knownNames(project, index)]);
    if (!inPackageJson || projects.some(({ facts }) => facts.hasNodeModules)) throw notInstalled(name, known);
    const hint = `Run \`${workspace.packageManager.install}\` to see those that dependencies bring too.`;
    throw new DtspmError("E_NOT_INSTALLED", `package.json has no typing named ${name}.`, { package: name, hint });
  });
}
