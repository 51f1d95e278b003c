// Libraries without types, and the ways to get some.
import { isBuiltin } from "node:module";
import { COMPONENT, languageOf } from "../../../compiler/program/source-files.ts";
import { isHeldBack } from "../../../installer/resolve/leave-out.ts";
import { hostMatch, libraryMatch } from "../../../installer/resolve/matches.ts";
import type { Need } from "../../../installer/resolve/project-needs.ts";
import { importsOfSources } from "../../../installer/resolve/usage.ts";
import { isFailure } from "../../../installer/resolve/version-picker.ts";
import type { InstalledPackage } from "../../../project/installed.ts";
import { quoted } from "../../../project/package-manager/commands.ts";
import { listingOf } from "../../../project/package-manager/listing.ts";
import { allInOrder } from "../../../support/async.ts";
import { typesPackageOf } from "../../../support/package-names.ts";
import { isRecord, own } from "../../../support/records.ts";
import { lineAt } from "../../../support/text.ts";
import { majorOf, newestFirst } from "../../../support/versions.ts";
import { isUnavailable } from "../../rehearsal/rehearsal.ts";
import { type AdvisedRelease, anyOf } from "../advisor.ts";
import type { CheckedProject } from "../checked-project.ts";
import type { Diagnosis, Remedy } from "../finding.ts";
import { byHand, dtspmCommand, inProject, listVersion } from "../remedies.ts";
import { mentioning } from "../sources.ts";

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
        ? [
            {
              code: "untyped",
              name,
              ...place,
              ...found,
              evidence: [evidence, ...(found.evidence ?? [])],
              isAdvice: !use,
            },
          ]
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
  { isForGlobals = false, isForDeclarations = false } = {},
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
  return { message, ...(await waysToTypes(subject, name, installed, isForDeclarations)) };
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
  if (isPeer || JSON.stringify(settings).includes(name) || sources.some(mentioning(name))) return false;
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

type WayToTypes = Remedy & { evidence: string[] };

/** Which of `@types`, an upgrade and `generate` would give a library types. */
async function waysToTypes(
  subject: CheckedProject,
  name: string,
  installed: InstalledPackage | undefined,
  isForDeclarations: boolean,
): Promise<WayToTypes> {
  const { index, packageManager } = subject.context;
  const host = hostMatch(name, subject.facts);
  const isPresent = host !== undefined || subject.library(name) !== undefined || installed !== undefined;
  const entry = index.entry(name);
  // The name may be a typo or a private one, so no registry hears of it.
  if (!isPresent && entry?.stub !== false) {
    return {
      evidence: ["It is neither in package.json nor installed."],
      command: packageManager.add(subject.project, name, "dependencies"),
      hint: 'If it is an alias of your bundler\'s, add it to "paths" in the tsconfig.',
    };
  }
  let version = subject.library(name)?.version ?? installed?.version;
  try {
    const library = name === "node" ? undefined : subject.library(name);
    version ??= library && (await subject.context.advisor.versionOf(library));
    const way = await askRegistry(subject, name, version);
    // Types alone are right for aws-lambda, and would hide a missing dependency elsewhere.
    const hint = `If the code needs ${name} when it runs, install that too.`;
    return isPresent || isForDeclarations ? way : { ...way, repair: undefined, hint };
  } catch (error) {
    if (!isUnavailable(error)) throw error;
    const unasked = "The registry could not be asked";
    if (!entry)
      return { evidence: [`${unasked}, and the index has no typing for it.`], command: generate(subject, name) };
    if (entry.stub)
      return { evidence: [`${unasked}, but later releases ship types.`], ...upgrade(subject, name, "latest") };
    const major = majorOf(host?.version ?? version ?? entry.latest);
    const remedy = byHand(getTypes(subject, name, typesPackageOf(name), anyOf(Math.min(major, majorOf(entry.latest)))));
    return { evidence: [`${unasked}, but the index lists ${typesPackageOf(name)}.`], ...remedy };
  }
}

async function askRegistry(subject: CheckedProject, name: string, version: string | undefined): Promise<WayToTypes> {
  const { advisor, index } = subject.context;
  const library = subject.library(name);
  const real = library?.package ?? name;
  const types = typesPackageOf(real);
  const match = hostMatch(name, subject.facts) ?? libraryMatch(real, version);
  const mayAsk = index.entry(real) !== undefined || !(await advisor.wouldLeak(real, types));
  const best = mayAsk ? await advisor.best(subject.facts, { package: types, match }) : undefined;
  if (best && !isFailure(best)) {
    const evidence = match ? `${types} ${best.version} ${best.reason}.` : `${types} has them.`;
    return { evidence: [evidence], ...getTypes(subject, name, types, best) };
  }
  const lacking = best?.obstacle
    ? `${best.obstacle}.`
    : `There is no ${types}${best?.failure === "no-declarations" ? " with declarations" : ""}.`;
  const latest = library && library.range === undefined ? undefined : await advisor.library(real, "latest");
  if (latest?.shipsTypes && version && newestFirst([version, latest.version])[0] !== version) {
    return {
      evidence: [lacking, `${real} ${latest.version} ships its own.`],
      ...upgrade(subject, name, latest.version),
      hint: `To stay on ${version}, run \`${generate(subject, name)}\`.`,
    };
  }
  return {
    evidence: [lacking, ...(latest ? ["Its latest release ships none either."] : [])],
    command: generate(subject, name),
  };
}

function getTypes(subject: CheckedProject, name: string, types: string, target: AdvisedRelease): Remedy {
  if (!subject.context.usesDtspm) return listVersion(subject, subject.project, typesPackageOf(name), target, types);
  return own(subject.state.locked.requests, name)
    ? { command: dtspmCommand(subject, "update", name), repair: { kind: "install", unlock: name } }
    : { command: dtspmCommand(subject, "install", name) };
}

function upgrade({ project, context }: CheckedProject, name: string, version: string): Remedy {
  const section = listingOf(project, name)?.section ?? "dependencies";
  return { command: context.packageManager.add(project, `${name}@${version}`, section) };
}

const generate = (subject: CheckedProject, name: string): string =>
  inProject(subject, `dtspm generate ${quoted(name)}`);
