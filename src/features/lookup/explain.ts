// All that one project's lockfile, manifest and folders say of one name.

import { isBuiltin } from "node:module";
import { type Need, projectNeeds } from "../../installer/resolve/project-needs.ts";
import { type Request, requestsOf } from "../../installer/resolve/request.ts";
import { requestDifference } from "../../installer/resolve/staleness.ts";
import { sourceImports } from "../../installer/resolve/usage.ts";
import { whyUntyped } from "../../installer/untyped.ts";
import type { WiredTyping } from "../../installer/wire/typing.ts";
import type { TypingsIndex } from "../../project/index/index.ts";
import { OVERRIDE_MARKER } from "../../project/places.ts";
import { importNameOf, packageOfSpecifier, typesPackageOf } from "../../support/package-names.ts";
import { relativePosix } from "../../support/paths.ts";
import { own } from "../../support/records.ts";
import type { Session } from "../../support/session.ts";
import { wildcardMatcher } from "../../support/wildcard.ts";
import { importResolvers } from "./imports.ts";
import { requestersOf } from "./requesters.ts";
import { hasTypesPackage, type Survey, type SurveyedProject } from "./survey.ts";
import type { Dependent, Explanation } from "./why.ts";

type Verdict = Pick<Explanation, "status" | "reason" | "package" | "version">;

export class Explainer {
  readonly #session: Session;
  readonly #survey: Survey;
  readonly #project: SurveyedProject;
  readonly #index: TypingsIndex;
  readonly #needs: Map<string, Need>;
  readonly #requests: Map<string, Request>;

  constructor(session: Session, survey: Survey, project: SurveyedProject, index: TypingsIndex) {
    const { facts, saved } = project;
    this.#session = session;
    this.#survey = survey;
    this.#project = project;
    this.#index = index;
    this.#needs = projectNeeds(facts, index, saved);
    const requests = requestsOf(facts, survey.workspace.projects[0].manifest.settings, index, saved);
    this.#requests = new Map(requests.map((request) => [request.name, request]));
  }

  /** Every name that it can say something about. */
  names(): Set<string> {
    const { facts, locked, wired } = this.#project;
    return new Set([
      ...this.#needs.keys(),
      ...[locked.requests, locked.provided ?? {}].flatMap(Object.keys),
      ...this.#project.graph.typingKeys.map((typingKey) => this.#project.graph.nameOf(typingKey)),
      ...[...facts.libraries, ...wired.filter(({ origin }) => origin === "link")].map(({ name }) => name),
      ...facts.managed.keys(),
    ]);
  }

  /** The name's own explanation, then one for each private copy. `typed` may be any import or `@types` package. */
  explain(typed: string): Explanation[] {
    const known = this.names();
    const plain = importNameOf(typed);
    const bare = packageOfSpecifier(plain) ?? plain;
    const builtin = isBuiltin(plain) && !known.has(bare);
    const name = [plain, bare, builtin ? "node" : this.#index.typingOfName(bare)].find((option) => known.has(option));
    if (name === undefined) return [];
    const subpath = name === bare ? plain.slice(name.length) : "";
    const specifier = builtin ? plain : name + subpath;

    const { facts, locked } = this.#project;
    const typingKey = own(locked.requests, name)?.typing ?? name;
    const copies = this.#project.graph.typingKeys.filter(
      (other) => other !== typingKey && this.#project.graph.nameOf(other) === typingKey,
    );
    const local = this.#project.wired.find((typing) => typing.name === typingKey);
    const main = this.#describe(name, typingKey, this.#verdict(name, typingKey, local));
    // Node's types are never imported by that name.
    const importable = builtin || typingKey !== "node";
    const imports = importable
      ? importResolvers(facts, this.#survey, this.#session.files).map((each) => each.target(specifier, builtin))
      : [];
    const shim = imports.find(({ declared }) => declared);
    if (shim && main.status === "untyped")
      Object.assign(main, { status: "own", reason: `your own declarations in ${shim.file}` });
    const shipping = name !== "node" && facts.installed(name)?.shipsTypes;
    const place = local ?? facts.installed(shipping ? name : typesPackageOf(name)) ?? this.#heldAt(typingKey);
    const folder = place && this.#relative(place.folder);
    const isUnseen = local && subpath === "" && !builtin && imports.some(({ file }) => !file);
    const problem = this.#problem(name, main, local) ?? (isUnseen ? "Run `dtspm install` to wire it in." : undefined);
    // Where every dependent has a private copy, nothing holds the plain name.
    const onlyCopies = main.status === "unresolved" && main.requestedBy.length === 0 && copies.length > 0;
    return [
      ...(onlyCopies ? [] : [{ ...main, folder, specifier, imports, problem }]),
      ...copies.map((copy): Explanation => {
        const location = this.#project.locations.get(copy);
        const described = this.#describe(name, copy, this.#lockedAs(copy));
        return {
          ...described,
          need: undefined,
          requestedBy: [],
          privateCopy: true,
          folder: location && this.#relative(location.folder),
        };
      }),
    ];
  }

  #describe(name: string, typingKey: string, verdict: Verdict): Explanation {
    const { id, locked, graph, production, broughtBy, facts } = this.#project;
    const need = this.#needs.get(name);
    const neededBy = graph.linksTo(typingKey).map(
      ({ from, range }): Dependent => ({
        name: graph.nameOf(from),
        version: graph.packageOf(from)?.version ?? "",
        range,
        chain: graph
          .chainTo(from)
          .flatMap((link, at) => [
            ...(at === 0 && !graph.direct.has(link) ? (broughtBy.get(link) ?? []) : []),
            graph.nameOf(link),
          ]),
      }),
    );
    const sharing = Object.keys(locked.requests).filter((other) => locked.requests[other]?.typing === typingKey);
    const askers = typingKey === name ? [name, ...sharing] : [name];
    return {
      project: id,
      name,
      ...verdict,
      ...(typingKey !== name && graph.direct.has(typingKey) && { aliasOf: typingKey }),
      dev: graph.packageOf(typingKey)
        ? !production.has(typingKey)
        : ((need ?? facts.libraries.find((library) => library.name === name))?.dev ?? false),
      ...(need && { need: { kind: need.kind, because: need.because } }),
      ...(broughtBy.has(typingKey) && { broughtBy: broughtBy.get(typingKey) }),
      ...(facts.installed(name) && sourceImports(facts).has(name) && { imported: true }),
      requestedBy: askers.flatMap((asker) =>
        requestersOf(asker, this.#requests.get(asker), facts, this.#survey.workspace.root),
      ),
      neededBy,
      imports: [],
    };
  }

  #heldAt(typingKey: string): { folder: string } | undefined {
    const location = this.#project.locations.get(typingKey);
    return location && this.#session.files.isFolder(location.folder) ? location : undefined;
  }

  #lockedAs(typingKey: string): Verdict {
    const { graph, managed } = this.#project;
    const found = graph.packageOf(typingKey);
    const status = managed.has(typingKey) ? "managed" : "typed";
    return { status, package: found?.package, version: found?.version, reason: graph.reasonOf(typingKey) };
  }

  #verdict(name: string, typingKey: string, local: WiredTyping | undefined): Verdict {
    const { facts, locked } = this.#project;
    const entry = own(locked.requests, name);
    const provider = own(locked.provided, name);
    const held = this.#project.graph.packageOf(typingKey);
    if (local?.origin === "own" || local?.origin === "link") {
      const isCopy = this.#session.files.isFile(`${local.folder}/${OVERRIDE_MARKER}`);
      const what = local.origin === "link" ? "a linked checkout" : isCopy ? "your override" : "your own declarations";
      const reason = `${what} in ${this.#relative(local.folder)}${held ? `, in place of ${held.package}@${held.version}` : ""}`;
      return { status: local.origin === "link" ? "linked" : "own", reason };
    }
    const library = facts.libraries.find((candidate) => candidate.name === name);
    const installed = facts.installed(name);
    const managed = facts.managed.get(name);
    // The compiler takes a library's own declarations before an `@types` package in node_modules.
    const isHidden = this.#project.managed.has(typingKey) && name !== "node" && installed?.shipsTypes && !local;
    if (held && !(isHidden && held.package !== installed.manifest.name)) return this.#lockedAs(typingKey);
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
    const ignored = [this.#survey.workspace.projects[0], facts.project].flatMap(
      ({ manifest }) => manifest.settings.ignore ?? [],
    );
    const need = this.#needs.get(name);
    if (!need && wildcardMatcher(ignored)(name)) {
      return { status: "ignored", reason: 'left out by "ignore" in the manifest' };
    }
    if (provider === "none") return { status: "untyped", reason: "has no declarations, so it needs no folder" };
    if (!need && library) return { status: "unused", reason: "needs none: no source imports it or uses its globals" };
    if (this.#survey.inPackageJson && need && (!installed || hasTypesPackage(need.typingOf, this.#index)))
      return { status: "unresolved", reason: "not in package.json yet" };
    if (entry?.status !== "untyped") return { status: "unresolved", reason: "not in the lockfile yet" };
    const reason = entry.note ? whyUntyped(entry.note) : "has no types of its own, and none were found";
    return { status: "untyped", reason };
  }

  #problem(name: string, { status }: Explanation, local: WiredTyping | undefined): string | undefined {
    const { saved, facts } = this.#project;
    const [request, entry] = [this.#requests.get(name), own(saved.requests, name)];
    const difference = request && entry && requestDifference(request, entry);
    if (difference) return `${name} ${difference}. Run \`dtspm install\`.`;
    if (request?.kind === "locked") return "`dtspm prune` removes it.";
    if (entry && !request) return "Nothing asks for it any more. Run `dtspm install`.";
    if (status === "unresolved" || (status === "typed" && !local)) return "It is not installed. Run `dtspm install`.";
    const delivered = status === "bundled" ? name : status === "managed" ? facts.managed.get(name)?.name : undefined;
    if (delivered && !facts.installed(delivered))
      return `${delivered} is not in node_modules. Run your package manager's install.`;
    if (local && this.#survey.placement.wiring === "none") {
      return 'With "wiring": "none", the compiler sees it only if your own config leads there.';
    }
    return undefined;
  }

  #relative(path: string): string {
    return relativePosix(this.#survey.workspace.root, path);
  }
}
