import { join } from "node:path";
import * as ts from "typescript/ast";
import { ModuleKind, ModuleResolutionKind } from "typescript/sync";
import type { EntryRequest } from "../../../compiler/uses/entry-files.ts";
import { declarationOf, planOf, TypedProgram } from "../../../compiler/uses/typed-program.ts";
import { exportsTable } from "../../../declarations/exports.ts";
import type { ImportMode } from "../../../declarations/options.ts";
import { runtimeSubpaths } from "../../../declarations/runtime.ts";
import type { ProjectFacts } from "../../../project/facts.ts";
import { InstalledPackage } from "../../../project/installed.ts";
import { Config } from "../../../project/tsconfig/config.ts";
import { DtspmError } from "../../../support/errors.ts";
import { isDeclarationFile, isWithin, relativePosix, toPosix } from "../../../support/paths.ts";
import { remember } from "../../../support/records.ts";
import { listOf } from "../../../support/text.ts";
import { compilerOf, configsOf, type VerifyContext } from "../project/verify-project.ts";
import { missingSubpath, type Verdict } from "../report.ts";
import type { EntryComparison } from "../results.ts";
import { type Comparison, EntryComparer, type Symptom } from "./compare.ts";
import { type DeclaredModule, type DeclaredValue, declaredValues } from "./declared.ts";
import { findSubject, type PackageSubject, reportPublishing } from "./subject.ts";

interface DeclaredEntry {
  /** The same under both modes, although an ES module may have to add the file's extension. */
  specifier: string;
  request: EntryRequest;
  /** Missing where the entry point has no types. */
  root: DeclaredValue | undefined;
}

/** Compares the whole of a library's declarations with its code, for each entry point under `import` and `require`. */
export async function verifyPackage(
  context: VerifyContext,
  facts: ProjectFacts,
  target: string,
  from: string,
): Promise<EntryComparison[]> {
  const { session, inspector, report } = context;
  const subject = findSubject(session, target, from);
  const { name, library } = subject;
  report.project = facts.project.id;
  if (subject.typesFolder === library.folder) await reportPublishing(context, library.folder);
  const subpaths = subject.subpath ? [subject.subpath] : subpathsOf(context, facts, subject);
  const requests = subpaths.flatMap((subpath) =>
    (["import", "require"] as const).map((mode) => requestFor(context, library, subpath, mode)),
  );
  const typed = openProgram(context, facts, subject, requests);
  try {
    const modules = requests.map(({ mode }, at) => moduleAt(typed, mode, at >> 1));
    const homes = new Set(modules.flatMap((module) => module?.home ?? []));
    const entries = requests.map(
      (request, at): DeclaredEntry => ({
        specifier: name + subpaths[at >> 1]?.slice(1),
        request,
        root: modules[at] && declaredValues(typed, modules[at], homes),
      }),
    );
    if (!entries.some(({ root }) => root)) {
      const hint = isWithin(library.folder, session.cwd)
        ? 'Point "types" in package.json at them, or write them with `dtspm generate .`.'
        : `Run \`dtspm install ${name}\`, or write them with \`dtspm generate ${name}\`.`;
      const message = `The compiler finds no declarations for ${name}${subject.subpath?.slice(1) ?? ""}.`;
      throw new DtspmError("E_VERIFY_NO_TYPES", message, { package: name, hint });
    }
    const pathsOf = ({ path, members }: DeclaredValue): string[][] => [path, ...members.flatMap(pathsOf)];
    await inspector.prepare(entries.flatMap(({ request, root }) => (root ? [{ request, paths: pathsOf(root) }] : [])));
    const comparison: Comparison = { ...context, typed, name, symptoms: [], working: new Map() };
    const compared = entries.flatMap((entry) => compareEntry(comparison, entry));
    const causes = new Map<string, Symptom[]>();
    for (const symptom of comparison.symptoms) remember(causes, symptom.cause, () => []).push(symptom);
    for (const symptoms of causes.values()) {
      const [{ at, describe }] = symptoms as [Symptom];
      const modes = [...new Set(symptoms.map(({ mode }) => mode))];
      report.add({ ...describe([...new Set(symptoms.map(({ name }) => name))]), modes }, at);
    }
    return compared;
  } finally {
    typed.close();
  }
}

function compareEntry(context: Comparison, { specifier, request, root }: DeclaredEntry): EntryComparison[] {
  const { inspector, report, symptoms, name } = context;
  const { library, subpath, mode } = request;
  const problem = inspector.problem(request);
  const none = { specifier, mode, matched: 0, absent: 0, undeclared: 0, unjudged: 0 };
  if (!problem && root) {
    report.noteLibrary(name, inspector.obstacle(request));
    return [new EntryComparer(context, specifier, request).compare(root)];
  }
  if (!problem) {
    const isListed = subpath === "." || Object.hasOwn(exportsTable(library.manifest) ?? {}, subpath);
    if (!isListed || !inspector.isJavaScript(request)) return [];
    const describe = (names: string[]): Verdict => ({
      code: "undeclared",
      name,
      specifier,
      message: `${listOf(names.map((it) => `"${it}"`))} can be loaded, but the compiler finds no declarations.`,
      evidence: ["The library's package.json lists each as an entry point."],
      hint: "Add a declaration file for each.",
    });
    report.judged++;
    const at = { file: join(library.folder, "package.json") };
    symptoms.push({ cause: "untyped", name: specifier, mode, at, describe });
    return [{ ...none, undeclared: 1 }];
  }
  // A file of types alone needs no code, and a library need not serve both ways of loading it.
  const hasValues =
    root !== undefined && (root.members.length > 0 || root.kind === "function" || root.kind === "class");
  if (!hasValues || (problem.kind === "not-exported" && problem.otherMode)) return [];
  const at = { file: declarationOf(root.symbol)?.getSourceFile().fileName ?? library.folder, line: 1 };
  const verdict = missingSubpath(name, request, problem, "Keep only types in its declarations.");
  const describe = ([, ...others]: string[]): Verdict =>
    others.length > 0
      ? { ...verdict, evidence: [...verdict.evidence, `The same holds for ${listOf(others)}.`] }
      : verdict;
  report.judged++;
  // Whatever `exports` shuts out has one cause, and each file that is missing has its own.
  const cause = problem.kind === "not-exported" ? problem.kind : specifier;
  symptoms.push({ cause, name: specifier, mode, at, describe });
  return [{ ...none, absent: 1 }];
}

/** An ES module names the file of a package that has no `exports` in full. */
function requestFor(
  { inspector }: VerifyContext,
  library: InstalledPackage,
  subpath: string,
  mode: ImportMode,
): EntryRequest {
  const request = { library, subpath, mode, syntax: mode, isBundled: false };
  const problem = inspector.problem(request);
  return problem?.kind === "inexact"
    ? { ...request, subpath: `./${relativePosix(library.folder, problem.file)}` }
    : request;
}

/** The subpaths that the library exports, and those that separate declarations offer. */
function subpathsOf(context: VerifyContext, facts: ProjectFacts, subject: PackageSubject): string[] {
  const { library } = subject;
  const listed = runtimeSubpaths(library);
  const main = [requestFor(context, library, ".", "import"), requestFor(context, library, ".", "require")];
  const typed = openProgram(context, facts, subject, main);
  try {
    const file = moduleAt(typed, "require", 0)?.home ?? moduleAt(typed, "import", 0)?.home;
    const types = file ? typed.packageOf(file) : undefined;
    const isApart = (other: string): boolean =>
      !isWithin(library.folder, other) && !context.workspace.projects.some(({ dir }) => dir === other);
    const named = subject.typesFolder === library.folder ? undefined : subject.typesFolder;
    const folder = named ?? (types && isApart(types.folder) && types.folder);
    if (!folder) return listed;
    const reached = new Set<string>(typed.program.getSourceFileNames());
    const exists = (subpath: string): boolean =>
      !context.inspector.problem(requestFor(context, library, subpath, "require"));
    const offered = declaredSubpaths(context, folder).filter(
      ({ subpath, file }) => exists(subpath) || !file || !reached.has(file),
    );
    return [...new Set([...listed, ...offered.map(({ subpath }) => subpath)])];
  } finally {
    typed.close();
  }
}

/** Without `exports`, each declaration file can be imported. Some are only parts of the main one. */
function declaredSubpaths({ session }: VerifyContext, folder: string): { subpath: string; file?: string }[] {
  const types = new InstalledPackage(folder, session.files);
  const table = exportsTable(types.manifest);
  if (table)
    return Object.keys(table)
      .filter((key) => !key.includes("*"))
      .map((subpath) => ({ subpath }));
  return types
    .list()
    .filter((file) => isDeclarationFile(file) && !/^(?:ts|v)[\d.]+\/|^index\.d\./.test(file))
    .map((file) => ({
      subpath: `./${file.replace(/(?:\/index)?\.d\.ts$/, "").replace(/\.d\.([cm])ts$/, ".$1js")}`,
      file: toPosix(join(folder, file)),
    }));
}

const IMPORTERS = { import: "entries.mts", require: "entries.cts" };

/** A program of two files that exist only for the compiler, and import each entry point as Node's users would. */
function openProgram(
  context: VerifyContext,
  facts: ProjectFacts,
  subject: PackageSubject,
  requests: EntryRequest[],
): TypedProgram {
  const { session, compiler } = context;
  const { name, typesFolder } = subject;
  const folder = toPosix(join(subject.from, ".dtspm-verify"));
  const [config = new Config(join(facts.project.dir, "tsconfig.json"), undefined)] = configsOf(context, facts);
  const plan = planOf(compiler.api, config, compilerOf(facts));
  const paths = Object.entries(plan.options.paths ?? {}).filter(
    ([key]) => !typesFolder || (key !== name && !key.startsWith(`${name}/`)),
  );
  const files = Object.fromEntries(
    Object.entries(IMPORTERS).map(([mode, file]) => {
      const lines = requests
        .filter((request) => request.mode === mode)
        .map(({ subpath }, at) => {
          const specifier = JSON.stringify(name + subpath.slice(1));
          return mode === "import"
            ? `import * as m${at} from ${specifier}; m${at};`
            : `import m${at} = require(${specifier}); m${at};`;
        });
      return [`${folder}/${file}`, lines.join("\n")];
    }),
  );
  const options = {
    ...plan.options,
    paths: Object.fromEntries(paths),
    module: ModuleKind.NodeNext,
    moduleResolution: ModuleResolutionKind.NodeNext,
    resolvePackageJsonExports: true,
    allowJs: false,
    checkJs: false,
  };
  // The project's own declaration files may hold `declare module "name"`.
  const roots = [...Object.keys(files), ...(typesFolder ? [] : plan.roots.filter(isDeclarationFile))];
  const links = typesFolder ? { [`${folder}/node_modules/${name}`]: toPosix(typesFolder) } : {};
  return new TypedProgram(compiler.api, { roots, options, files, links }, session.files);
}

function moduleAt(typed: TypedProgram, mode: ImportMode, index: number): DeclaredModule | undefined {
  const importer = typed.program.getRootFileNames().find((file) => file.endsWith(IMPORTERS[mode])) as string;
  const { statements } = typed.program.getSourceFile(importer) as ts.SourceFile;
  const statement = statements[2 * index] as ts.ImportDeclaration | ts.ImportEqualsDeclaration;
  const literal = ts.isImportDeclaration(statement)
    ? statement.moduleSpecifier
    : (statement.moduleReference as ts.ExternalModuleReference).expression;
  const module = typed.checker.getSymbolAtLocation(literal);
  const { expression } = statements[2 * index + 1] as ts.ExpressionStatement;
  const path = module?.declarations.find((it) => isDeclarationFile(it.path))?.path;
  return module && path ? { symbol: module, expression, mode, home: typed.fileName(path) } : undefined;
}
