// All that one project's lockfile, manifest and folders say of one name.

import { isBuiltin } from "node:module";
import { join, resolve } from "node:path";
import { type Need, projectNeeds } from "../../installer/resolve/project-needs.ts";
import type { Request } from "../../installer/resolve/request.ts";
import { requestDifference } from "../../installer/resolve/staleness.ts";
import { sourceImports } from "../../installer/resolve/usage.ts";
import { whyUntyped } from "../../installer/untyped.ts";
import type { WiredTyping } from "../../installer/wire/typing.ts";
import type { ProjectFacts } from "../../project/facts.ts";
import type { TypingsIndex } from "../../project/index/index.ts";
import type { Library } from "../../project/libraries.ts";
import { type LockedPackage, packageId } from "../../project/lockfile.ts";
import { OVERRIDE_MARKER } from "../../project/places.ts";
import type { FileReader } from "../../support/files.ts";
import { maskIfUrl } from "../../support/mask-secrets.ts";
import { importNameOf, packageOfSpecifier, typesPackageOf } from "../../support/package-names.ts";
import { relativePosix } from "../../support/paths.ts";
import { dig, own } from "../../support/records.ts";
import { wildcardMatcher } from "../../support/wildcard.ts";
import { importResolvers } from "./imports.ts";
import { hasTypesPackage, type Survey, type SurveyedProject } from "./survey.ts";
import type { Explanation, Requester } from "./why.ts";

type Verdict = Pick<Explanation, "status" | "reason" | "package" | "version">;

/** Every name that `explain` can say something about. */
export function knownNames({ facts, saved, locked, wired, graph }: SurveyedProject, index: TypingsIndex): Set<string> {
  return new Set([
    ...projectNeeds(facts, index, saved).keys(),
    ...[locked.requests, locked.provided ?? {}].flatMap(Object.keys),
    ...graph.typingKeys.map((key) => graph.nameOf(key)),
    ...[...facts.libraries, ...wired.filter(({ origin }) => origin === "link")].map(({ name }) => name),
    ...facts.managed.keys(),
  ]);
}

/** The name's own explanation, then one for each private copy. `typed` may be any import or `@types` package. */
export function explain(typed: string, project: SurveyedProject, survey: Survey, files: FileReader): Explanation[] {
  const { facts, graph, saved, locked, locations, broughtBy } = project;
  const { index, workspace } = survey;
  const known = knownNames(project, index);
  const plain = importNameOf(typed);
  const bare = packageOfSpecifier(plain) ?? plain;
  const builtin = isBuiltin(plain) && !known.has(bare);
  const name = [plain, bare, builtin ? "node" : index.typingOfName(bare)].find((option) => known.has(option));
  if (name === undefined) return [];
  const specifier = builtin || name === bare ? plain : name;
  const key = graph.keyOf(name);
  const need = projectNeeds(facts, index, saved).get(name);
  const requests = project.requests();
  const local = project.wired.find((typing) => typing.name === key);
  const shown = (place?: { folder: string }): string | undefined =>
    place && relativePosix(workspace.root, place.folder);

  const describe = (at: string, verdict: Verdict): Explanation => ({
    project: project.id,
    name,
    ...verdict,
    ...(at !== name && graph.direct.has(at) && { aliasOf: at }),
    dev: graph.packageOf(at) ? !project.production.has(at) : ((need ?? libraryNamed(facts, name))?.dev ?? false),
    ...(broughtBy.has(at) && { broughtBy: broughtBy.get(at) }),
    ...(facts.installed(name) && sourceImports(facts).has(name) && { imported: true }),
    requestedBy: [],
    neededBy: graph.linksTo(at).map(({ from, range }) => {
      const way = graph.chainTo(from);
      const libraries = way.slice(0, 1).flatMap((top) => (graph.direct.has(top) ? [] : (broughtBy.get(top) ?? [])));
      const chain = [...libraries, ...way.map((link) => graph.nameOf(link))];
      return { name: graph.nameOf(from), version: graph.packageOf(from)?.version ?? "", range, chain };
    }),
    imports: [],
  });

  // Node's types are never imported by that name.
  const resolvers = builtin || key !== "node" ? importResolvers(facts, survey, files) : [];
  const imports = resolvers.map((resolver) => resolver.target(specifier, builtin));
  const shim = imports.find(({ declared }) => declared);
  const isOwn = local?.origin === "own" || local?.origin === "link";
  let verdict = isOwn
    ? ownVerdict(local, graph.packageOf(key), workspace.root, files)
    : verdictOn(name, need, project, survey);
  if (shim && verdict.status === "untyped")
    verdict = { status: "own", reason: `your own declarations in ${shim.file}` };
  const sharing = Object.keys(locked.requests).filter((other) => locked.requests[other]?.typing === name);
  const requestedBy = [name, ...sharing].flatMap((asker) => requestersOf(asker, requests, facts, workspace.root));
  const shipping = name !== "node" && facts.installed(name)?.shipsTypes;
  const held = [locations.get(key)].find((place) => place && files.isFolder(place.folder));
  const folder = shown(local ?? facts.installed(shipping ? name : typesPackageOf(name)) ?? held);

  let problem = problemOf(name, verdict.status, requests, project);
  if (local && survey.placement.wiring === "none")
    problem ??= 'With "wiring": "none", the compiler sees it only if your own config leads there.';
  if (local && specifier === name && imports.some(({ file, requireFile }) => !file && !requireFile))
    problem ??= "Run `dtspm install` to wire it in.";
  const because = need && { need: { kind: need.kind, because: need.because } };
  const main = { ...describe(key, verdict), ...because, requestedBy, folder, specifier, imports, problem };
  const copies = graph.typingKeys
    .filter((other) => other !== key && graph.nameOf(other) === key)
    .map((copy): Explanation => {
      return { ...describe(copy, lockedAs(copy, project)), privateCopy: true, folder: shown(locations.get(copy)) };
    });
  // Where every dependent has a private copy, nothing holds the plain name.
  return main.status === "unresolved" && requestedBy.length === 0 && copies.length > 0 ? copies : [main, ...copies];
}

function libraryNamed({ libraries }: ProjectFacts, name: string): Library | undefined {
  return libraries.find((library) => library.name === name);
}

function lockedAs(key: string, { graph, managed }: SurveyedProject): Verdict {
  const found = graph.packageOf(key);
  const status = managed.has(key) ? "managed" : "typed";
  return { status, package: found?.package, version: found?.version, reason: graph.reasonOf(key) };
}

function ownVerdict(local: WiredTyping, held: LockedPackage | undefined, root: string, files: FileReader): Verdict {
  const where = `in ${relativePosix(root, local.folder)}${held ? `, in place of ${packageId(held)}` : ""}`;
  if (local.origin === "link") return { status: "linked", reason: `a linked checkout ${where}` };
  const isCopy = files.isFile(`${local.folder}/${OVERRIDE_MARKER}`);
  return { status: "own", reason: `${isCopy ? "your override" : "your own declarations"} ${where}` };
}

function verdictOn(name: string, need: Need | undefined, project: SurveyedProject, survey: Survey): Verdict {
  const { facts, locked, graph, wired } = project;
  const key = graph.keyOf(name);
  const [entry, provider, held] = [own(locked.requests, name), own(locked.provided, name), graph.packageOf(key)];
  const [library, installed, managed] = [libraryNamed(facts, name), facts.installed(name), facts.managed.get(name)];
  // The compiler takes a library's own declarations before an `@types` package in node_modules.
  const isHidden =
    project.managed.has(key) && name !== "node" && installed?.shipsTypes && !wired.some((one) => one.name === key);
  if (held && !(isHidden && held.package !== installed.manifest.name)) return lockedAs(key, project);
  if (managed && !installed?.shipsTypes) {
    const reason = `the root's package.json asks for ${managed.range}`;
    return { status: "managed", package: managed.name, version: managed.version, reason };
  }
  const itself = {
    package: library?.package ?? name,
    version: installed?.version ?? library?.version ?? entry?.library,
  };
  if (library?.delivery === "workspace")
    return { status: "workspace", ...itself, reason: "a member of this workspace" };
  if (installed ? installed.shipsTypes : entry?.status === "bundled" || provider === "library") {
    const unused = (held ?? managed) ? `, which the compiler prefers to ${typesPackageOf(name)}` : "";
    return { status: "bundled", ...itself, reason: `ships its own types${unused}` };
  }
  const ignored = [survey.workspace.projects[0], facts.project].flatMap((one) => one.manifest.settings.ignore ?? []);
  if (!need && wildcardMatcher(ignored)(name))
    return { status: "ignored", reason: 'left out by "ignore" in the manifest' };
  if (provider === "none") return { status: "untyped", reason: "has no declarations, so it needs no folder" };
  if (!need && library) return { status: "unused", reason: "needs none: no source imports it or uses its globals" };
  if (survey.inPackageJson && need && (!installed || hasTypesPackage(need.typingOf, survey.index)))
    return { status: "unresolved", reason: "not in package.json yet" };
  if (entry?.status !== "untyped") return { status: "unresolved", reason: "not in the lockfile yet" };
  const reason = entry.note ? whyUntyped(entry.note) : "has no types of its own, and none were found";
  return { status: "untyped", reason };
}

function problemOf(
  name: string,
  status: Verdict["status"],
  requests: Request[],
  project: SurveyedProject,
): string | undefined {
  const { saved, facts, wired, graph } = project;
  const [request, entry] = [requests.find((one) => one.name === name), own(saved.requests, name)];
  const difference = request && entry && requestDifference(request, entry);
  if (difference) return `${name} ${difference}. Run \`dtspm install\`.`;
  if (request?.kind === "locked") return "`dtspm prune` removes it.";
  if (entry && !request) return "Nothing asks for it any more. Run `dtspm install`.";
  const isAbsent = status === "typed" && !wired.some((typing) => typing.name === graph.keyOf(name));
  if (status === "unresolved" || isAbsent) return "It is not installed. Run `dtspm install`.";
  const delivered = status === "bundled" ? name : status === "managed" && facts.managed.get(name)?.name;
  if (!delivered || facts.installed(delivered)) return undefined;
  return `${delivered} is not in node_modules. Run your package manager's install.`;
}

/** The lines in a project's files that ask for a name. */
function requestersOf(name: string, requests: Request[], facts: ProjectFacts, root: string): Requester[] {
  const { dir, manifest, packageJson = {} } = facts.project;
  const found: Requester[] = [];
  const add = (file: string, key: string, request?: string, version?: string): void =>
    void found.push({ file: relativePosix(root, resolve(dir, file)), name: key, request, version });
  const { node, host, implied, specifier, text = "" } = requests.find((one) => one.name === name) ?? {};
  const [library, managed] = [libraryNamed(facts, name), facts.managed.get(name)];
  if (library) add(library.origin, name, library.range, library.version);
  // A member also has the `@types` packages that the root lists.
  const isMine = Object.keys(packageJson).some(
    (key) => /ependencies$/.test(key) && dig(packageJson, key, managed?.name ?? ""),
  );
  if (managed) add(join(isMine ? dir : root, "package.json"), managed.name, managed.range, managed.version);
  if (facts.namesNode && node?.stated) add(node.stated.file, node.stated.key, node.stated.value);
  const runtime = host?.source ?? (facts.namesNode && node?.host && node.source);
  if (runtime) add("package.json", name, runtime);
  for (const via of implied?.via ?? []) {
    const user = libraryNamed(facts, via);
    add(user ? (user.installed?.folder ?? "package.json") : via, user ? "its declarations" : "types", name);
  }
  if (specifier) add(manifest.file, name, maskIfUrl(text));
  return found;
}
