import { join } from "node:path";
import type * as ts from "typescript/ast";
import type { JavaScriptCompiler } from "../../../compiler/javascript/compiler.ts";
import { COMPONENT } from "../../../compiler/program/source-files.ts";
import type { Loading } from "../../../compiler/uses/entry-files.ts";
import { type ImportLoading, loadingIn, strippedFiles } from "../../../compiler/uses/loading.ts";
import { isOwnSource, type LibraryImport, ReferenceTracer } from "../../../compiler/uses/references.ts";
import { type ImportRequest, requestFinder } from "../../../compiler/uses/requests.ts";
import { type ProgramPlan, planOf, TypedProgram } from "../../../compiler/uses/typed-program.ts";
import { DEFAULT_COMPILER } from "../../../declarations/options.ts";
import type { ProjectFacts } from "../../../project/facts.ts";
import type { NodeVersion } from "../../../project/node-version.ts";
import { Config } from "../../../project/tsconfig/config.ts";
import { findConfigs } from "../../../project/tsconfig/discovery.ts";
import { ConfigLoader } from "../../../project/tsconfig/loader.ts";
import { placementOf, type Workspace } from "../../../project/workspace.ts";
import { isDeclarationFile, isWithin, toPosix } from "../../../support/paths.ts";
import { remember } from "../../../support/records.ts";
import type { Session } from "../../../support/session.ts";
import { readSources } from "../../check/sources.ts";
import type { LibraryInspector } from "../library/inspector.ts";
import type { VerifyReport } from "../report.ts";
import { OwnWrites } from "./guards.ts";
import { isOfNode, judgeImport, judgeTypeLink, nodeChooser } from "./imports.ts";
import { judgeUse, judgeWrite } from "./judge.ts";
import { usesIn } from "./uses.ts";

/** What verifying a project and verifying a package both work with. */
export interface VerifyContext {
  session: Session;
  workspace: Workspace;
  compiler: JavaScriptCompiler;
  inspector: LibraryInspector;
  report: VerifyReport;
}

/** What the uses in one program are judged with. */
export interface JudgeContext extends VerifyContext {
  typed: TypedProgram;
  tracer: ReferenceTracer;
  writes: OwnWrites;
  /** What the project's package.json, or the root's, depends on. */
  listed: Set<string>;
  /** None where the code runs on something else. */
  nodeFor(file: string): NodeVersion | undefined;
  loadingOf(source: LibraryImport): Loading;
  /** What an import loads, or else why that isn't known. */
  requestOf(source: LibraryImport): ImportRequest | string;
}

/** The project's configs, its main one first, or else the root's. */
export function configsOf({ session, workspace }: VerifyContext, facts: ProjectFacts): Config[] {
  const { files } = session;
  const typingsDir = join(workspace.root, placementOf(workspace).path);
  const isMain = ({ file }: Config): number => Number(/[jt]sconfig\.json$/.test(file));
  const [own = [], shared = []] = [facts.project, workspace.projects[0]].map((project) =>
    findConfigs(project, typingsDir, new ConfigLoader(files), files).programs.sort((a, b) => isMain(b) - isMain(a)),
  );
  return own.length > 0 ? own : shared;
}

export const compilerOf = ({ compilers }: ProjectFacts): string => compilers.at(-1)?.version ?? DEFAULT_COMPILER;

/** Judges each use of a library in one project's sources. */
export async function verifyProject(context: VerifyContext, facts: ProjectFacts): Promise<void> {
  const { session, workspace, compiler, report } = context;
  const { dir, id } = facts.project;
  report.project = id;
  const members = workspace.projects.map((project) => project.dir).filter((other) => !isWithin(other, dir));
  const isMine = (file: string): boolean =>
    isOwnSource(file) && !file.endsWith(".json") && isWithin(dir, file) && !members.some((it) => isWithin(it, file));
  const configs = configsOf(context, facts);
  const output = configs.flatMap((config) => config.absolute("outDir") ?? []);
  const sources = readSources(dir, [...members, ...output], session.files).filter(
    ({ home }) => home === dir || configs.some((it) => it.dir === home),
  );
  const plans = configs.map((config) => ({ config, plan: planOf(compiler.api, config, compilerOf(facts)) }));
  const programs = plans.filter(({ plan }) => plan.roots.some(isMine));
  if (programs.length === 0) {
    const config = configs[0] ?? new Config(join(dir, "jsconfig.json"), undefined);
    const { options, roots } = planOf(compiler.api, config, compilerOf(facts));
    const loose = sources
      .filter(({ file, language }) => language !== "other" && !COMPONENT.test(file))
      .map(({ file }) => toPosix(file));
    const plan = { roots: [...roots.filter(isDeclarationFile), ...loose], options: { ...options, allowJs: true } };
    if (loose.some(isMine)) programs.push({ config, plan });
  }
  const done = new Set<string>();
  for (const program of programs) await verifyProgram(context, facts, program, isMine, done);
  for (const { file } of sources.filter((source) => COMPONENT.test(source.file))) {
    const [name, reason] = [file.replace(/.*\./, "*."), "the scripts of components aren't read"];
    report.leaveOpen(name, reason, { file });
    report.noteLibrary(name, reason);
  }
}

async function verifyProgram(
  outer: VerifyContext,
  facts: ProjectFacts,
  { config, plan }: { config: Config; plan: ProgramPlan },
  isMine: (file: string) => boolean,
  done: Set<string>,
): Promise<void> {
  const { session, workspace, compiler, inspector } = outer;
  // A file that two configs compile in the same way is judged once.
  const { kind, emitsCommonJs } = config.resolution(compilerOf(facts));
  const isNew = (file: string): boolean => isMine(file) && !done.has(`${file} ${kind} ${emitsCommonJs}`);
  if (!plan.roots.some(isNew)) return;
  const typed = new TypedProgram(compiler.api, plan, session.files);
  try {
    const names = typed.program.getSourceFileNames().filter(isMine);
    const sources = names.map((file) => typed.program.getSourceFile(file) as ts.SourceFile);
    const tracer = new ReferenceTracer(typed);
    const stripped = strippedFiles(facts.project, config, sources, typed);
    const keepsImports = (file: string): boolean =>
      /\.[cm]?jsx?$/.test(file) || plan.options.verbatimModuleSyntax === true || stripped.has(file);
    const found = sources
      .filter(({ fileName }) => isNew(fileName))
      .map((file) => {
        session.signal?.throwIfAborted();
        return usesIn(file, typed, tracer, keepsImports(file.fileName));
      });
    for (const file of names) done.add(`${file} ${kind} ${emitsCommonJs}`);
    const configured = loadingIn(config, compilerOf(facts), [facts.project, workspace.projects[0]], session.files);
    const loadingOf = (source: LibraryImport): ImportLoading =>
      stripped.has(source.literal.getSourceFile().fileName)
        ? { syntax: source.syntax, mode: source.syntax, isBundled: false }
        : configured(source);
    const requestOf = requestFinder(typed, loadingOf, session.files);

    const pathsBySource = new Map(found.flatMap(({ imports }) => imports.map((source) => [source, [] as string[][]])));
    for (const { reference } of found.flatMap(({ uses }) => uses))
      if (reference) remember(pathsBySource, reference.source, () => []).push(reference.path);
    const inquiries = [...pathsBySource].flatMap(([source, paths]) => {
      const request = !isOfNode(source) && source.module && requestOf(source);
      return typeof request === "object" ? { request, paths } : [];
    });
    await inspector.prepare(inquiries);

    const listed = new Set([...facts.libraries, ...(facts.root?.libraries ?? [])].map(({ name }) => name));
    const [writes, nodeFor] = [new OwnWrites(sources, tracer), nodeChooser(facts)];
    const context = { ...outer, typed, tracer, writes, listed, nodeFor, loadingOf, requestOf };
    for (const { imports, uses, assignments, typeLinks } of found) {
      for (const source of imports) judgeImport(context, source);
      for (const node of typeLinks) judgeTypeLink(context, node);
      for (const use of uses) judgeUse(context, use);
      for (const use of assignments) judgeWrite(context, use);
    }
  } finally {
    typed.close();
  }
}
