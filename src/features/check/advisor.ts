import type { Query } from "../../installer/resolve/candidates.ts";
import { type Failure, isFailure, VersionPicker } from "../../installer/resolve/version-picker.ts";
import type { ProjectFacts } from "../../project/facts.ts";
import type { TypingsIndex } from "../../project/index/index.ts";
import type { Library } from "../../project/libraries.ts";
import type { Workspace } from "../../project/workspace.ts";
import type { Catalog, Inspection } from "../../sources/catalog.ts";
import type { Remote } from "../../sources/connect.ts";
import type { PackageDocument, Release } from "../../sources/document.ts";
import { newestInRange, Packages } from "../../sources/packages.ts";
import { type DocumentForm, Registry } from "../../sources/registry.ts";
import { errorCode } from "../../support/errors.ts";
import { importNameOf, isTypesPackage } from "../../support/package-names.ts";
import { isDeclarationFile } from "../../support/paths.ts";
import type { Session } from "../../support/session.ts";
import { decodeText } from "../../support/text.ts";
import { satisfies } from "../../support/versions.ts";
import { isUnavailable } from "../rehearsal/rehearsal.ts";

/** A version to move to. Without the registry it may be a major alone. */
export interface AdvisedRelease {
  version: string;
  /** For package.json: it admits no published release that was passed over, a stub or one too new for the compiler. */
  range: string;
  typeScriptVersion?: string;
}

export interface Best extends AdvisedRelease {
  reason: string;
}

/** For a question that a finding can do without. */
export const ifAvailable = <T>(answer: Promise<T>): Promise<T | undefined> =>
  answer.catch((error: unknown) => (isUnavailable(error) ? undefined : Promise.reject(error)));

export const anyOf = (major: number): AdvisedRelease => ({ version: `${major}`, range: `^${major}` });

/** Answers the rules' questions from the registry, downloading as little as it can. */
export class Advisor extends Packages implements Catalog {
  /** Opens every package that it is asked about, unlike the advisor itself. */
  readonly thorough: Packages;
  readonly #index: TypingsIndex;
  readonly #cache: Registry;
  #outage: unknown;

  constructor(session: Session, remote: Remote, workspace: Workspace, index: TypingsIndex) {
    super({ session, remote, workspace });
    this.thorough = new Packages({ session, remote, workspace });
    this.#index = index;
    this.#cache = new Registry({ ...session, offline: true }, remote.http, remote.store);
  }

  /** Where the registry fails, a cached document of any age is better than none. */
  override async document(name: string, form: DocumentForm): Promise<PackageDocument | undefined> {
    try {
      if (this.#outage) throw this.#outage;
      return await super.document(name, form);
    } catch (error) {
      if (!isUnavailable(error)) throw error;
      if (errorCode(error) === "E_NETWORK") this.#outage = error;
      return this.#cache.document(name, form).catch(() => Promise.reject(error));
    }
  }

  /** Only a typing that may have become a stub is worth opening. */
  override async inspect(release: Release): Promise<Inspection> {
    if (!isTypesPackage(release.package) || this.#mayShipTypes(importNameOf(release.package)))
      return super.inspect(release);
    return { integrity: "", hasDeclarations: true, manifest: release.manifest };
  }

  /** The release that `install` would take. */
  async best(facts: ProjectFacts, query: Pick<Query, "package" | "match"> & Partial<Query>): Promise<Best | Failure> {
    const context = {
      catalog: this,
      thorough: this.thorough,
      index: this.#index,
      facts,
      compiler: facts.compilers[0]?.version,
      locked: undefined,
      lockedPackages: {},
      isUnlocked: () => true,
    };
    const choice = await new VersionPicker(context).choose({
      range: "*",
      edges: [],
      direct: true,
      ...query,
    });
    if (isFailure(choice)) return choice;
    const { version, typeScriptVersion } = choice.package;
    // A caret would let the next install move on to a line that the library hasn't reached.
    const range = `${query.package === "@types/node" ? "^" : "~"}${version}`;
    const { versions = [] } = (await this.document(query.package, "abbreviated")) ?? {};
    const passesOver = versions.some((other) => other !== version && satisfies(other, range));
    return { version, range: passesOver ? version : range, reason: choice.reason, typeScriptVersion };
  }

  /** The same, for a finding that stands without an answer. */
  async bestIfAny(...question: Parameters<Advisor["best"]>): Promise<Best | undefined> {
    const best = await ifAvailable(this.best(...question));
    return best && !isFailure(best) ? best : undefined;
  }

  /** The text of each declaration file in a release. */
  async declarations(name: string, version: string): Promise<string[]> {
    const release = (await this.document(name, "abbreviated"))?.release(version);
    const files = release && (await this.thorough.inspect(release)).contents?.files;
    return [...(files ?? [])].flatMap(([path, bytes]) => (isDeclarationFile(path) ? decodeText(bytes).text : []));
  }

  /** The version in use, or else the one that the package manager would install. */
  async versionOf({ package: name, version, range }: Library): Promise<string | undefined> {
    if (version !== undefined || range === undefined) return version;
    const document = await this.document(name, "abbreviated");
    return document && newestInRange(document, range);
  }

  /** `undefined` for a library that is neither installed nor the registry's. */
  async shipsTypes({ package: name, installed, version, range }: Library): Promise<boolean | undefined> {
    if (installed || range === undefined) return installed?.shipsTypes;
    return this.#mayShipTypes(name) && (await this.library(name, version ?? range))?.shipsTypes;
  }

  #mayShipTypes(library: string): boolean {
    return this.#index.entry(library)?.stub !== false;
  }
}
