// Libraries without types that no compiler has said anything about.
import { isBuiltin } from "node:module";
import { COMPONENT, languageOf } from "../../../compiler/program/source-files.ts";
import { isHeldBack } from "../../../installer/resolve/leave-out.ts";
import type { Need } from "../../../installer/resolve/project-needs.ts";
import { importsOfSources } from "../../../installer/resolve/usage.ts";
import type { InstalledPackage } from "../../../project/installed.ts";
import { allInOrder } from "../../../support/async.ts";
import { typesPackageOf } from "../../../support/package-names.ts";
import { isRecord, own } from "../../../support/records.ts";
import { lineAt } from "../../../support/text.ts";
import type { CheckedProject } from "../checked-project.ts";
import type { Diagnosis, Remedy } from "../finding.ts";
import { dtspmCommand } from "../remedies.ts";
import { mentions } from "../sources.ts";
import { waysToTypes } from "./ways-to-types.ts";

const ASSET =
  /\.(?:css|scss|sass|less|styl|svg|png|jpe?g|gif|webp|avif|ico|woff2?|ttf|otf|eot|json5?|ya?ml|toml|html|md|mdx|txt|wasm|node|vue|svelte|astro|graphql|gql|mp[34]|webm)$|[?!]/;
const NOT_FOR_IMPORT = /polyfill|^core-js|-runtime$|-loader$|^babel-|^@babel\/(?:preset|plugin)|^eslint-|^postcss-/;

/** Whether a path within a package is of something that a bundler loads, rather than of code. */
export const isAsset = (subpath: string): boolean => ASSET.test(subpath);

/** Those that TypeScript imports in a component, and as advice those that nothing imports yet. */
export async function checkUntyped(subject: CheckedProject): Promise<Diagnosis[]> {
  const { graph, session, compiles } = subject.context;
  if (!compiles) return [];
  const lacking = [...subject.needs.values()].filter(
    ({ name, library }) =>
      library?.delivery === "npm" && !graph.typesOf(subject.project.dir, name) && !awaitsInstall(subject, name),
  );
  const judged = lacking.flatMap((need) => {
    const { name, library } = need;
    const imports = importsOfSources(subject.facts).filter(
      (it) => it.name === name && !isAsset(it.specifier.slice(name.length)),
    );
    const use = imports.find(
      ({ file }) => COMPONENT.test(file) && languageOf(file, session.files.text(file) ?? "") === "typescript",
    );
    if ((!use && !isUnaccountedFor(subject, need)) || isDeclared(subject, name)) return [];
    const text = use ? (session.files.text(use.file) ?? "") : "";
    const place = use
      ? subject.place(use.file, lineAt(text, text.search(`["']${use.specifier}`)))
      : subject.placeOf(name);
    const evidence = use
      ? `${place.file} imports "${use.specifier}".`
      : "It is a dependency, though no file imports it yet.";
    const message = `Whether ${name}, which is not installed, ships types.`;
    return subject.judge({ code: "untyped", name, message }, async (): Promise<Diagnosis[]> => {
      const found = await withoutTypes(subject, name, library?.installed);
      return found
        ? [{ code: "untyped", name, ...place, ...found, evidence: [evidence, ...found.evidence], isAdvice: !use }]
        : [];
    });
  });
  return (await allInOrder(judged)).flat();
}

/** Says that a library has no types and how to get some. */
export async function withoutTypes(
  subject: CheckedProject,
  name: string,
  installed: InstalledPackage | undefined,
  isForGlobals = false,
): Promise<(Remedy & Pick<Diagnosis, "message" | "evidence" | "isAdvice">) | undefined> {
  const library = name === "node" ? undefined : subject.library(name);
  const request = own(subject.state.locked.requests, name);
  const isKnownUntyped = request?.status === "untyped";
  if (library && !isKnownUntyped && !isForGlobals && (await subject.context.advisor.shipsTypes(library)) !== false)
    return undefined;
  const version = library?.version ?? installed?.version;
  const label = `${name}${version ? ` ${version}` : ""}`;
  const message =
    name === "node"
      ? "Node has no types."
      : isForGlobals
        ? `The globals of ${label} have no types.`
        : `${label} has no types.`;
  if (isHeldBack(request)) {
    const evidence = ["`dtspm install` held its typing back, as the project doesn't compile with it."];
    return { message, evidence, command: dtspmCommand(subject, "install", name), isAdvice: true };
  }
  return { message, ...(await waysToTypes(subject, name, installed)) };
}

/** Whether the project has asked for the types, and only an install, its package manager's or dtspm's, is missing. */
export function awaitsInstall(subject: CheckedProject, name: string): boolean {
  const { facts, state } = subject;
  return (
    state.locations.has(name) ||
    subject.isWired(name) ||
    (facts.managed.has(name) && !facts.managed.get(name)?.installed) ||
    (!facts.hasNodeModules && facts.versionOf(typesPackageOf(name)) !== undefined)
  );
}

const isDeclared = ({ sources }: CheckedProject, name: string): boolean =>
  sources.some(({ text }) => text.includes(`module "${name}"`) || text.includes(`module '${name}'`));

/** A run-time dependency that nothing imports, and that is no tool, plug-in, style sheet or polyfill. */
function isUnaccountedFor(subject: CheckedProject, { name, kind, library }: Need): boolean {
  if (kind !== "dependency" || subject.imported.has(name) || isBuiltin(name) || NOT_FOR_IMPORT.test(name)) return false;
  const { project, facts, sources, context } = subject;
  const { dependencies: _, devDependencies: __, ...settings } = project.packageJson ?? {};
  const isPeer = facts.libraries.some(({ installed }) =>
    [installed?.manifest.peerDependencies, installed?.manifest.peerDependenciesMeta].some(
      (it) => isRecord(it) && name in it,
    ),
  );
  if (isPeer || JSON.stringify(settings).includes(name) || mentions(sources, name)) return false;
  if (library?.installed && !isImportable(library.installed)) return false;
  if (sources.some(({ language }) => language !== "other"))
    return !!library?.installed && sources.some(({ language }) => language === "typescript");
  const wantsTypes =
    context.usesDtspm || facts.compilers.length + facts.managed.size + subject.configs.programs.length > 0;
  return wantsTypes && context.subjects.length === 1;
}

function isImportable({ manifest: { bin, main, exports, style }, has }: InstalledPackage): boolean {
  if (bin || style) return false;
  return typeof main === "string" && main !== ""
    ? !isAsset(main)
    : has("index.js") || typeof exports === "string" || (isRecord(exports) && "." in exports);
}
