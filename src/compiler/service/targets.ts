import { dirname, join } from "node:path";
import type { ProjectFacts } from "../../project/facts.ts";
import { readableConfigs } from "../../project/tsconfig/discovery.ts";
import { placementOf, type Workspace } from "../../project/workspace.ts";
import type { FileReader } from "../../support/files.ts";
import { isDeclarationFile, relativePosix } from "../../support/paths.ts";
import type { Session } from "../../support/session.ts";
import { compareLines } from "../../support/versions.ts";
import type { CompilerPackage } from "../checker/load.ts";
import { installedCompilers, ownCompiler } from "../find.ts";
import { loaderOf } from "../plug-n-play.ts";
import type { CompileRequest } from "./messages.ts";

/** A config, and the compiler that its project runs it with. */
export interface CompileTarget extends Omit<CompileRequest, "changes" | "inspect" | "only"> {
  /** For reports: the config's path from the root. */
  label: string;
  /** The folder of the workspace member; `.` for the root. */
  project: string;
  /** Set where dtspm's compiler stands in for the project's. */
  isStandIn?: boolean;
}

export interface FoundTargets {
  targets: CompileTarget[];
  /** Why something can't be compiled, as sentences. */
  obstacles: string[];
}

/** Whose TypeScript compiles. With `own`, dtspm's, none of the project's code runs. */
export type CompilerChoice = "project" | "project-or-own" | "own";

// Only a linter reads it, and it repeats the other configs' files.
const LINTER_CONFIG = /[.-](?:es)?lint\.json$/;
// The first release that reads a tsconfig.
const OLDEST = "1.5";
// What 6.0 changed, and a project that has no compiler, or an earlier one, may rely on.
const OLD_DEFAULTS = { types: ["*"], strict: false, noUncheckedSideEffectImports: false };

/** Every member's, whatever the filter: a package that is hoisted for one is seen by all. */
export function findTargets(
  session: Session,
  workspace: Workspace,
  allFacts: ProjectFacts[],
  choice: CompilerChoice = "project",
): FoundTargets {
  const { files } = session;
  const { packageManager, root } = workspace;
  const loader = loaderOf(files);
  if (packageManager.layout === "pnp" && !loader) {
    const lack = files.isFile(join(root, ".pnp.cjs"))
      ? "only `dtspm check` runs Yarn's loader"
      : "there is no .pnp.cjs";
    return { targets: [], obstacles: [`The project uses Plug'n'Play, and ${lack}.`] };
  }
  const typingsDir = join(root, placementOf(workspace).path);
  const targets: CompileTarget[] = [];
  const obstacles: string[] = [];
  for (const facts of allFacts) {
    const { id, dir } = facts.project;
    const found = readableConfigs(facts.project, typingsDir, files);
    const generated = found.generated.map((path) => join(root, id, path));
    const configs = [...found.programs.map(({ file }) => file), ...generated].filter(
      (file) => files.isFile(file) && !LINTER_CONFIG.test(file),
    );
    if (configs.length === 0) continue;
    const isListed = [facts, allFacts[0]].some((it) => it?.libraries.some(({ name }) => name === "typescript"));
    const installed = choice === "own" ? undefined : compilerOf(session, dir, facts);
    const isStandIn = !installed && (choice === "own" || (choice === "project-or-own" && !isListed));
    const compiler = isStandIn ? ownCompiler(session) : installed;
    const isOld = isStandIn && compareLines(facts.compilers[0]?.version ?? OLDEST, "6.0") < 0;
    const shared = { project: id, typingsDir, loader, isStandIn, defaults: isOld ? OLD_DEFAULTS : undefined };
    if (compiler && compareLines(compiler.version, OLDEST) >= 0)
      targets.push(...configs.map((config) => ({ ...shared, config, compiler, label: relativePosix(root, config) })));
    else if (compiler) obstacles.push(`TypeScript ${compiler.version} reads no tsconfig.`);
    else if (isListed)
      obstacles.push(`The project's TypeScript isn't installed: \`${packageManager.install}\` comes first.`);
    else obstacles.push("The project has no TypeScript of its own.");
  }
  if (targets.length + obstacles.length === 0) obstacles.push("There is no tsconfig or jsconfig to compile.");
  return { targets, obstacles: [...new Set(obstacles)] };
}

function compilerOf(session: Session, dir: string, facts: ProjectFacts): CompilerPackage | undefined {
  const [found] = installedCompilers(session, dir);
  if (found?.source === "project") return found;
  // The native preview goes by another name.
  const { version, folder } = facts.compilers.find(({ folder }) => folder) ?? {};
  return version && folder ? { version, folder: session.files.realPath(folder) } : undefined;
}

const CHECKING_RUNNERS = ["ts-jest", "ts-node"];
const TEST_FILE = /(?:^|\/)(?:tests?|specs?|__tests__)\/.*\.[cm]?tsx?$|[.-](?:test|spec)\.[cm]?tsx?$/;
const SKIPPED_FOLDER = /^(?:\.|(?:node_modules|bower_components|dist|out|(?:__)?fixtures(?:__)?|templates?)$)/;

/** ts-node and ts-jest check a test file with the project's options even if no config takes it in. */
export const checksTestsAtRunTime = ({ libraries }: ProjectFacts): boolean =>
  libraries.some(({ name }) => CHECKING_RUNNERS.includes(name));

/** A program of the tests beside a config that are in none of the `covered` files, if there are any. */
export function outsideTests(main: CompileTarget, covered: Set<string>, files: FileReader): CompileTarget[] {
  const dir = dirname(main.config);
  const below = (folder: string): string[] =>
    files.list(join(dir, folder)).flatMap((entry) => {
      const path = folder + entry.name;
      if (!entry.isDirectory()) return [path];
      return SKIPPED_FOLDER.test(entry.name) || files.isFile(join(dir, path, "package.json")) ? [] : below(`${path}/`);
    });
  const tests = below("").filter((path) => TEST_FILE.test(path) && !covered.has(join(dir, path)));
  if (tests.every(isDeclarationFile)) return [];
  // Those runners report only the errors of the files that they run.
  const text = JSON.stringify({
    extends: "./tsconfig.json",
    compilerOptions: { skipLibCheck: true },
    files: tests,
    include: [],
  });
  return [{ ...main, config: join(dir, "tsconfig.dtspm-tests.json"), label: `${main.label} (tests)`, text }];
}
