import { dirname, join, posix } from "node:path";
import picomatch from "picomatch";
import * as ts from "typescript/ast";
import { NodeModules } from "../../project/installed.ts";
import type { Config } from "../../project/tsconfig/config.ts";
import type { Project } from "../../project/workspace.ts";
import type { FileReader } from "../../support/files.ts";
import { relativePosix } from "../../support/paths.ts";
import { remember, stringEntries } from "../../support/records.ts";
import { majorOf } from "../../support/versions.ts";
import { isTypeOnly } from "../javascript/syntax.ts";
import { enclosingPackage, type Loading } from "./entry-files.ts";
import { isOwnSource, type LibraryImport } from "./references.ts";
import type { TypedProgram } from "./typed-program.ts";

export interface ImportLoading extends Loading {
  /** The config is for Node, and only this tool in package.json suggests that Node may not load the file itself. */
  suspectedBundler?: string;
  /** A tool in package.json that may run the sources, and that would translate an ES module for `require`. */
  suspectedTranspiler?: string;
}

const BUNDLERS =
  /^(?:vite|webpack|rollup|rolldown|esbuild|parcel|tsup|tsdown|unbuild|browserify|next|nuxt|astro|gatsby|expo|react-native|react-scripts|wrangler|bun|bun-types|@types\/bun|@(?:rspack|rsbuild)\/core|@vercel\/ncc|@angular\/cli|@vue\/cli-service|@sveltejs\/kit)$/;
const OTHER_RUNTIMES = /(?:^|[\s&;|])(bun|deno) (?:build|test|--|(?:run )?\S+\.[cm]?[jt]sx?\b)/;
/** From which major on, and for which files, a bundler follows Node's rule for the default import of CommonJS. */
const LIKE_NODE: Record<string, [major: number, files?: RegExp]> = {
  vite: [8],
  rolldown: [0],
  tsdown: [0],
  esbuild: [0],
  tsup: [6],
  webpack: [5, /\.m?js$/],
};
const TRANSPILERS = /^(?:tsx|jiti|vite-node|esbuild-register|esm)$/;
/** These load test files with interop rules of their own. */
const TEST_RUNNERS = /^(?:vitest|jest|@playwright\/test|cypress|storybook)$/;
export const TEST_FILE = /\.(?:test|spec|cy|stories)\.[^/]+$|\/(?:__)?tests?(?:__)?\//;

/** Says how each import in the files of one config comes to be loaded. Where that isn't clear, a bundler is assumed. */
export function loadingIn(
  config: Config,
  compiler: string,
  projects: Project[],
  files: FileReader,
): (source: LibraryImport) => ImportLoading {
  const manifests = projects.map(({ packageJson }) => packageJson ?? {});
  const tools = manifests
    .flatMap((it) => [it.dependencies, it.devDependencies].flatMap(stringEntries))
    .map(([name]) => name);
  const scripts = manifests.flatMap((it) => stringEntries(it.scripts)).map(([, script]) => script);
  const otherRuntime = OTHER_RUNTIMES.exec(scripts.join("\n"))?.[1];
  const bundlers = [...tools.filter((name) => BUNDLERS.test(name)), ...(otherRuntime ? [otherRuntime] : [])];
  const [bundler] = bundlers;
  const isCompiled = config.value("noEmit") !== true && scripts.some((script) => /\b(?:tsc|nest build)\b/.test(script));
  const transpiler = tools.find((name) => TRANSPILERS.test(name));
  const followsNode = nodeRuleIn(bundlers, projects, files);
  const runner = tools.find((name) => TEST_RUNNERS.test(name));
  const { kind, emitsCommonJs } = config.resolution(compiler);
  const isStated = !config.createdByUs && (config.value("moduleResolution") ?? config.value("module")) !== undefined;
  const types = new Map<string, unknown>();
  const packageType = (file: string): unknown =>
    remember(types, dirname(file), () => enclosingPackage(file, files)?.manifest.type);

  /** The format in which Node gets a file; undefined where it isn't Node that gets it. */
  const formatOf = (file: string): "import" | "require" | undefined => {
    const isJavaScript = /\.[cm]?js$/.test(file);
    if (file.endsWith(".jsx") || (kind === "bundler" && !emitsCommonJs && (isStated || !isJavaScript)))
      return undefined;
    if (/\.[cm][jt]s$/.test(file)) return /\.m[jt]s$/.test(file) ? "import" : "require";
    const inModule = packageType(file) === "module";
    if (isJavaScript || kind === "node16") return inModule ? "import" : "require";
    if (emitsCommonJs) return "require";
    return inModule && config.value("noEmit") !== true ? "import" : undefined;
  };

  return ({ literal, syntax }) => {
    const file = literal.getSourceFile().fileName;
    const format = formatOf(file);
    const isJavaScript = /\.[cm]?js$/.test(file);
    const isDynamic = ts.isCallExpression(literal.parent) && syntax === "import";
    const staysImport = format === "import" || (isDynamic && (isJavaScript || !emitsCommonJs));
    // Something has to translate an `import` statement in a CommonJS file, and there is no telling what.
    const isTranslated = isJavaScript && syntax === "import" && !staysImport;
    const testRunner = TEST_FILE.test(file.slice(config.dir.length)) ? runner : undefined;
    const isModule = /\.m[jt]s$/.test(file) || (!/\.c[jt]s$/.test(file) && packageType(file) === "module");
    const bundlerLikeNode = isModule && !testRunner && followsNode(file) ? bundler : undefined;
    if (!format || isTranslated) return { syntax, mode: syntax, isBundled: true, bundlerLikeNode };
    const mode = syntax === "import" && staysImport ? "import" : "require";
    const suspectedBundler = bundler ?? testRunner;
    const suspectedTranspiler = isCompiled && !isJavaScript ? undefined : transpiler;
    const isBundled = suspectedBundler !== undefined;
    return { syntax, mode, isBundled, bundlerLikeNode, suspectedBundler, suspectedTranspiler };
  };
}

/** Whether a module gets Node's default import of CommonJS, whichever of the project's bundlers takes it. */
function nodeRuleIn(bundlers: string[], projects: Project[], files: FileReader): (file: string) => boolean {
  const modules = new NodeModules(files);
  const rules = bundlers.map((name) => {
    const [since = Infinity, pattern = /./] = LIKE_NODE[name] ?? [];
    const version = modules.find(projects[0]?.dir ?? ".", name)?.version;
    return version && majorOf(version) >= since ? pattern : undefined;
  });
  // Vite has a setting, `legacy.inconsistentCjsInterop`, and a plugin, `cjsInterop`, that bring its old rule back.
  const isSwitchedOff = projects.some(({ dir }) =>
    files
      .list(dir)
      .some(({ name }) => /^vite\..*[jt]s$/.test(name) && /cjsInterop/i.test(files.text(join(dir, name)) ?? "")),
  );
  return (file) => !isSwitchedOff && rules.every((pattern) => pattern?.test(file));
}

/** With one of these flags, a hook may compile the file before Node sees it. */
const HOOK = /[\s"'=](?:-r|--require|--import|--(?:experimental-)?loader)[\s=](?!dotenv)/;
const TESTS = "**/*.test.ts **/*.test.mts **/test/**/*.ts";

/**
 * The TypeScript files that a script of package.json gives to `node`, and those of the project that they import. Node
 * only strips their types, and so keeps every import that lacks `type`.
 */
export function strippedFiles(
  { dir, packageJson }: Project,
  config: Config,
  sources: ts.SourceFile[],
  typed: TypedProgram,
): Set<string> {
  const patterns = stringEntries(packageJson?.scripts)
    .flatMap(([, script]) => script.split(/[&|;]+/))
    .filter((command) => !HOOK.test(command))
    // Without files, Node's test runner looks for them. Where the compiler emits nothing, it can only find sources.
    .map((command) =>
      /--test(?:\s+-\S+)*\s*$/.test(command) && config.value("noEmit") ? `${command} ${TESTS}` : command,
    )
    .flatMap((command) => /(?:^|\s)node(\s.*)/.exec(command)?.[1]?.split(/[\s"']+/) ?? [])
    .filter((word) => /\.m?ts$/.test(word));
  const isEntry = picomatch(patterns.map((word) => posix.normalize(word)));
  const found = new Set<string>(
    sources.map(({ fileName }) => fileName).filter((file) => isEntry(relativePosix(dir, file))),
  );
  for (const file of found) {
    for (const literal of typed.program.getSourceFile(file)?.imports ?? []) {
      const path =
        isTypeOnly(literal.parent) || ts.isLiteralTypeNode(literal.parent)
          ? undefined
          : typed.checker.getSymbolAtLocation(literal)?.declarations[0]?.path;
      if (path && isOwnSource(path)) found.add(typed.fileName(path));
    }
  }
  return found;
}
