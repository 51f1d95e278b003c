// All that one project's lockfile, manifest and folders say of one name.

import { isBuiltin } from "node:module";
import type { Inventory } from "../../installer/inventory.ts";
import { neededTypingKeys } from "../../installer/layout/locations.ts";
import { type Request, requestsOf } from "../../installer/resolve/request.ts";
import { requestDifference } from "../../installer/resolve/staleness.ts";
import { whyUntyped } from "../../installer/untyped.ts";
import type { WiredTyping } from "../../installer/wire/typing.ts";
import type { TypingsIndex } from "../../project/index/index.ts";
import { OVERRIDE_MARKER } from "../../project/places.ts";
import { importNameOf, packageOfSpecifier, typesPackageOf } from "../../support/package-names.ts";
import { relativePosix } from "../../support/paths.ts";
import { own } from "../../support/records.ts";
import type { Session } from "../../support/session.ts";
import { wildcardMatcher } from "../../support/wildcard.ts";
import { LockedGraph } from "./graph.ts";
import { importResolvers } from "./imports.ts";
import { requestersOf } from "./requesters.ts";
import type { Dependent, Explanation } from "./why.ts";

type Project = Inventory["projects"][number];
type Verdict = Pick<Explanation, "status" | "reason" | "package" | "version">;

export class Explainer {
  readonly #session: Session;
  readonly #inventory: Inventory;
  readonly #project: Project;
  readonly #index: TypingsIndex;
  readonly #graph: LockedGraph;
  readonly #requests: Map<string, Request>;

  constructor(session: Session, inventory: Inventory, project: Project, index: TypingsIndex) {
    this.#session = session;
    this.#inventory = inventory;
    this.#project = project;
    this.#index = index;
    this.#graph = new LockedGraph(project.locked, inventory.lockfile.packages);
    const requests = requestsOf(
      project.facts,
      inventory.workspace.projects[0].manifest.settings,
      index,
      project.locked,
    );
    this.#requests = new Map(requests.map((request) => [request.name, request]));
  }

  /** Every name that it can say something about. */
  names(): Set<string> {
    const { facts, locked, wired } = this.#project;
    return new Set([
      ...this.#requests.keys(),
      ...[locked.requests, locked.provided ?? {}].flatMap(Object.keys),
      ...this.#graph.typingKeys.map((typingKey) => this.#graph.nameOf(typingKey)),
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
    const copies = this.#graph.typingKeys.filter(
      (other) => other !== typingKey && this.#graph.nameOf(other) === typingKey,
    );
    const local = this.#project.wired.find((typing) => typing.name === typingKey);
    const main = this.#describe(name, typingKey, this.#verdict(name, typingKey, local));
    // Node's types are never imported by that name.
    const importable = builtin || typingKey !== "node";
    const imports = importable
      ? importResolvers(facts, this.#inventory, this.#session.files).map((each) => each.target(specifier, builtin))
      : [];
    const shim = imports.find(({ declared }) => declared);
    if (shim && main.status === "untyped")
      Object.assign(main, { status: "own", reason: `your own declarations in ${shim.file}` });
    const shipping = name !== "node" && facts.installed(name)?.shipsTypes;
    const place = local ?? facts.installed(shipping ? name : typesPackageOf(name));
    const folder = place && this.#relative(place.folder);
    const isUnseen = local && subpath === "" && !builtin && imports.some(({ file }) => !file);
    const problem = this.#problem(name, main, local) ?? (isUnseen ? "Run `dtspm install` to wire it in." : undefined);
    // Where every dependent has a private copy, nothing holds the plain name.
    const onlyCopies = main.status === "unresolved" && main.requestedBy.length === 0 && copies.length > 0;
    return [
      ...(onlyCopies ? [] : [{ ...main, folder, specifier, imports, problem }]),
      ...copies.map((copy): Explanation => {
        const location = this.#project.locations.get(copy);
        const described = this.#describe(name, copy, { status: "typed", ...this.#lockedAs(copy) });
        return {
          ...described,
          requestedBy: [],
          privateCopy: true,
          folder: location && this.#relative(location.folder),
        };
      }),
    ];
  }

  #describe(name: string, typingKey: string, verdict: Verdict): Explanation {
    const graph = this.#graph;
    const { id, locked } = this.#project;
    const neededBy = graph.linksTo(typingKey).map(
      ({ from, range }): Dependent => ({
        name: graph.nameOf(from),
        version: graph.packageOf(from)?.version ?? "",
        range,
        chain: graph.chainTo(from).map((link) => graph.nameOf(link)),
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
        ? !neededTypingKeys(locked, this.#inventory.lockfile.packages, true).has(typingKey)
        : (this.#requests.get(name)?.dev ?? false),
      requestedBy: askers.flatMap((asker) =>
        requestersOf(asker, this.#requests.get(asker), this.#project.facts, this.#inventory.workspace.root),
      ),
      neededBy,
      imports: [],
    };
  }

  #lockedAs(typingKey: string): Omit<Verdict, "status"> {
    const found = this.#graph.packageOf(typingKey);
    return { package: found?.package, version: found?.version, reason: this.#graph.reasonOf(typingKey) };
  }

  #verdict(name: string, typingKey: string, local: WiredTyping | undefined): Verdict {
    const { facts, locked } = this.#project;
    const entry = own(locked.requests, name);
    const provider = own(locked.provided, name);
    const held = this.#graph.packageOf(typingKey);
    if (local?.origin === "own" || local?.origin === "link") {
      const isCopy = this.#session.files.isFile(`${local.folder}/${OVERRIDE_MARKER}`);
      const what = local.origin === "link" ? "a linked checkout" : isCopy ? "your override" : "your own declarations";
      const reason = `${what} in ${this.#relative(local.folder)}${held ? `, in place of ${held.package}@${held.version}` : ""}`;
      return { status: local.origin === "link" ? "linked" : "own", reason };
    }
    if (held) return { status: "typed", ...this.#lockedAs(typingKey) };

    const library = facts.libraries.find((candidate) => candidate.name === name);
    const installed = facts.installed(name);
    const managed = facts.managed.get(name);
    if (managed && !installed?.shipsTypes) {
      const reason = `package.json lists ${managed.name}, so its version is your package manager's choice`;
      return { status: "managed", package: managed.name, version: managed.version, reason };
    }
    const itself = {
      package: library?.package ?? name,
      version: installed?.version ?? library?.version ?? entry?.library,
    };
    if (library?.delivery === "workspace")
      return { status: "workspace", ...itself, reason: "a member of this workspace" };
    if (installed ? installed.shipsTypes : entry?.status === "bundled" || provider === "library") {
      const unused = managed ? `, which the compiler prefers to ${managed.name}` : "";
      return { status: "bundled", ...itself, reason: `ships its own types${unused}` };
    }
    const ignored = [this.#inventory.workspace.projects[0], facts.project].flatMap(
      ({ manifest }) => manifest.settings.ignore ?? [],
    );
    if (!this.#requests.has(name) && wildcardMatcher(ignored)(name)) {
      return { status: "ignored", reason: 'left out by "ignore" in the manifest' };
    }
    if (provider === "none") return { status: "untyped", reason: "has no declarations, so it needs no folder" };
    if (entry?.status !== "untyped") return { status: "unresolved", reason: "not in the lockfile yet" };
    const reason = entry.note ? whyUntyped(entry.note) : "has no types of its own, and none were found";
    return { status: "untyped", reason };
  }

  #problem(name: string, { status }: Explanation, local: WiredTyping | undefined): string | undefined {
    const { locked, facts } = this.#project;
    const [request, entry] = [this.#requests.get(name), own(locked.requests, name)];
    const difference = request && entry && requestDifference(request, entry);
    if (difference) return `${name} ${difference}. Run \`dtspm install\`.`;
    if (entry && !request) return "Nothing asks for it any more. Run `dtspm install`.";
    if (status === "unresolved" || (status === "typed" && !local)) return "It is not installed. Run `dtspm install`.";
    const delivered = status === "managed" ? typesPackageOf(name) : status === "bundled" ? name : undefined;
    if (delivered && !facts.installed(delivered))
      return `${delivered} is not in node_modules. Run your package manager's install.`;
    if (local && this.#inventory.placement.wiring === "none") {
      return 'With "wiring": "none", the compiler sees it only if your own config leads there.';
    }
    return undefined;
  }

  #relative(path: string): string {
    return relativePosix(this.#inventory.workspace.root, path);
  }
}
