// ts-node and ts-jest check a test file with the project's options even if no config takes it in.
import { dirname, join } from "node:path";
import type { CompileTarget } from "../../compiler/service/targets.ts";
import type { ProjectFacts } from "../../project/facts.ts";
import type { FileReader } from "../../support/files.ts";
import { isDeclarationFile } from "../../support/paths.ts";

const CHECKING_RUNNERS = ["ts-jest", "ts-node"];
const TEST_FILE = /(?:^|\/)(?:tests?|specs?|__tests__)\/.*\.[cm]?tsx?$|[.-](?:test|spec)\.[cm]?tsx?$/;
const SKIPPED_FOLDER = /^(?:\.|(?:node_modules|bower_components|dist|out|(?:__)?fixtures(?:__)?|templates?)$)/;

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
