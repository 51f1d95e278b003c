import { takeInventory } from "../../installer/inventory.ts";
import { loadIndex } from "../../sources/index/load.ts";
import { DtspmError, usageError } from "../../support/errors.ts";
import type { CommonOptions } from "../../support/events.ts";
import { notInstalled } from "../../support/not-installed.ts";
import { operate } from "../../support/operate.ts";
import { importNameOf } from "../../support/package-names.ts";
import { Explainer } from "./explain.ts";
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

export interface Explanation {
  /** The folder of the workspace member; `.` for the root. */
  project: string;
  name: string;
  /**
   * Where its types come from: dtspm installs them (`typed`), the library ships them (`bundled`), the package manager
   * installs them (`managed`), they are the project's `own`, `link` provides them (`linked`), or it is a `workspace`
   * member. Otherwise it is `untyped`, `ignored` by the manifest, `unused` by any source, or `unresolved` until the
   * next install.
   */
  status:
    | "typed"
    | "bundled"
    | "managed"
    | "own"
    | "linked"
    | "workspace"
    | "untyped"
    | "ignored"
    | "unused"
    | "unresolved";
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

export interface WhyResult {
  /** One for each project that knows the name, and one more for each private copy. */
  explanations: Explanation[];
}

/** Who needs a typing, why it has this version, and which file an import of it resolves to. Makes no request. */
export function why(options: WhyOptions): Promise<WhyResult> {
  return operate(options, async (session) => {
    const { name } = options;
    if (!name) throw usageError("No name was given.", "Usage: dtspm why <name>");
    const inventory = await takeInventory(session, options.filter);
    const index = await loadIndex(session, inventory.workspace);
    const survey = await surveyTypings(session, inventory, index);
    const explainers = survey.projects.map((project) => new Explainer(session, survey, project, index));
    const explanations = explainers.flatMap((explainer) => explainer.explain(name));
    if (explanations.length > 0) return { explanations };
    const { projects, inPackageJson, workspace } = survey;
    if (inPackageJson && !projects.some(({ facts }) => facts.hasNodeModules)) {
      throw new DtspmError("E_NOT_INSTALLED", `package.json has no typing named ${importNameOf(name)}.`, {
        package: importNameOf(name),
        hint: `Run \`${workspace.packageManager.install}\` to see those that dependencies bring too.`,
      });
    }
    throw notInstalled(
      importNameOf(name),
      explainers.flatMap((explainer) => [...explainer.names()]),
    );
  });
}
