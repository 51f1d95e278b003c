import { posix } from "node:path";
import { parseTree } from "jsonc-parser";
import picomatch from "picomatch";
import { at, type PackageJsonFile } from "../../project/package-json.ts";
import { DtspmError } from "../../support/errors.ts";
import type { FileReader } from "../../support/files.ts";
import { lineOfValue } from "../../support/json.ts";
import { isDeclarationFile, relativePosix } from "../../support/paths.ts";
import { asString, dig, isRecord, own, stringList } from "../../support/records.ts";
import type { Session } from "../../support/session.ts";
import { listOf } from "../../support/text.ts";
import type { TestMessage } from "./file-check.ts";
import { isSourceFile } from "./recognise.ts";

/** A package as tsd sees it. */
export interface TsdPackage {
  manifest: PackageJsonFile;
  compilerOptions: object | undefined;
  /** Relative to the package. */
  typings: string;
  directory: string;
  /** Whether the package or the command line says that it uses tsd. */
  declared: boolean;
  /** The files beside the typings, and those in the test folder. tsd runs the second only without the first. */
  beside: string[];
  inFolder: string[];
}

export function readTsdPackage(files: FileReader, manifest: PackageJsonFile, given: string | undefined): TsdPackage {
  const { tsd = {}, types, typings: legacy, main } = manifest.fields;
  const { directory: name = "test-d", compilerOptions } = Object(tsd);
  if (!isRecord(tsd) || typeof name !== "string" || !isRecord(compilerOptions ?? {})) {
    const hint = 'Write it as { "directory": "test-d", "compilerOptions": { … } }; both are optional.';
    const line = lineOfValue(manifest.text, ["tsd"]);
    throw new DtspmError("E_TEST_CONFIG", "The `tsd` key has the wrong shape.", { file: manifest.file, line, hint });
  }
  const entry = posix.parse(asString(main) || "index");
  const guesses = [`${entry.name}.d.ts`, posix.join(entry.dir, `${entry.name}.d.ts`)];
  const guess = guesses.find((path) => files.isFile(at(manifest.folder, path))) ?? guesses[0];
  const typings = posix.normalize((given || asString(types) || asString(legacy) || guess || "").replace(/\\/g, "/"));
  const [, stem, extension] = /^(.*)\.d\.([cm]?ts)$/.exec(given ? posix.basename(typings) : typings) ?? [];
  const beside = [...new Set(stem ? ["ts", "tsx", extension] : [])]
    .map((ending) => at(manifest.folder, `${stem}.test-d.${ending}`))
    .filter((file) => files.isFile(file));
  const directory = at(manifest.folder, name);
  const inFolder = files
    .walk(directory, (folder) => folder !== "node_modules" && !folder.startsWith("."))
    .filter((path) => isSourceFile(path) && !posix.basename(path).startsWith("."))
    .map((path) => at(directory, path));
  const declared = given !== undefined || "tsd" in manifest.fields || dependsOn(manifest, "tsd");
  return { manifest, compilerOptions, typings, directory, declared, beside, inFolder };
}

export function dependsOn({ fields }: PackageJsonFile, name: string): boolean {
  return (dig(fields, "dependencies", name) ?? dig(fields, "devDependencies", name)) !== undefined;
}

/** tsd says nothing of the tests that its search passes over. */
export function warnOfSkipped(
  session: Session,
  { beside: [first], inFolder, directory }: TsdPackage,
  skipped: string[],
): void {
  const shown = (path: string): string => relativePosix(session.cwd, path);
  const warn = (message: string): void => session.warn("W_TESTS_NOT_RUN", message);
  if (first && skipped.some((file) => inFolder.includes(file) && !isDeclarationFile(file))) {
    const [file, folder] = [shown(first), shown(directory)];
    const reason = `like tsd, dtspm skips that folder when ${file} exists`;
    warn(`The tsd tests in ${folder}/ were not run: ${reason}. \`dtspm test ${file} ${folder}\` runs both.`);
  }
  const strays = skipped.filter((file) => !inFolder.includes(file)).map(shown);
  if (strays[0]) warn(`tsd doesn't look for ${listOf(strays, 2)}, so neither did dtspm. Name a file to run it.`);
}

/** What is wrong with the package.json. Throws if the declarations under test are missing. */
export function checkRules(disk: FileReader, { manifest, typings, declared }: TsdPackage): TestMessage[] {
  const { types, typings: legacy, files } = manifest.fields;
  if (!disk.isFile(at(manifest.folder, typings))) {
    if (!declared && !types && !legacy) return [];
    throw new DtspmError("E_NO_TYPINGS", `The package's declaration file, ${typings}, doesn't exist.`, {
      file: manifest.file,
      hint: "Build it first, or name it with `types` in package.json or with --typings.",
    });
  }
  const problems = {
    typings: !types && legacy && "Use `types` in place of `typings`.",
    files:
      Array.isArray(files) &&
      !covers(stringList(files), typings) &&
      `\`files\` leaves ${typings} out of the published package.`,
  };
  const keys = parseTree(manifest.text)?.children?.flatMap((property) => property.children?.[0] ?? []) ?? [];
  return keys.flatMap(({ value, offset, length }) => {
    const message = own(problems, value);
    return typeof message === "string" && message ? { message, start: offset, end: offset + length } : [];
  });
}

function covers(patterns: string[], file: string): boolean {
  return patterns
    .map((pattern) => pattern.replace(/^(?:!!)*(?:\.?\/)*/, "").replace(/\/+$/, ""))
    .filter((pattern) => !pattern.startsWith("!"))
    .some((pattern) => pattern === "." || (pattern !== "" && picomatch.isMatch(file, [pattern, `${pattern}/**`])));
}
