import { posix } from "node:path";
import { scanDeclarations } from "../../../declarations/scan.ts";
import { textOf } from "../../../sources/external/content.ts";
import { type GitClient, isCommit } from "../../../sources/external/git-client.ts";
import { gitClient } from "../../../sources/external/git-hosts.ts";
import type { ExternalContext } from "../../../sources/external.ts";
import { allInOrder } from "../../../support/async.ts";
import { DtspmError, usageError } from "../../../support/errors.ts";
import { type Definition, parseDefinition } from "../definition-names.ts";
import { DEFINITELY_TYPED, type OldEntry, type OldManifest, TSD_SECTION, tsdOrigin, withEntry } from "../manifests.ts";
import { readAtCommit } from "../restore/sources.ts";
import { assertCount, dateMatcher, noMatch, selectorMatcher, type TsdSelector, withVersion } from "./selection.ts";

export interface RepositoryFile extends Definition {
  path: string;
}

export interface Revision {
  commit: string;
  date: string;
  message: string;
}

interface CommitAnswer {
  sha?: string;
  commit?: { message?: string; committer?: { date?: string } };
}

const PAGE_SIZE = 100;
const MOST_PAGES = 20;

/** A repository in DefinitelyTyped's old layout, `<project>/<module>.d.ts`, as a tsd.json names it. */
export class Repository {
  readonly repo: string;
  readonly client: GitClient;
  readonly #ref: string;
  readonly #pins: string[];
  readonly #context: ExternalContext;
  #head: Promise<string> | undefined;
  #snapshot: Promise<string> | undefined;

  /** `commit` is one more place to look for the old layout. */
  constructor(manifest: OldManifest | undefined, context: ExternalContext, commit?: string) {
    const { repo, ref } = manifest ? tsdOrigin(manifest) : { repo: DEFINITELY_TYPED, ref: "master" };
    const pins = [...new Set(manifest?.entries.map(({ request }) => request.replace(/.*#/, "")))].filter(isCommit);
    if (commit !== undefined && !/^[\da-f]{4,40}$/i.test(commit))
      throw usageError(`"${commit}" is not a commit.`, "Give at least four digits of a hash that --history lists.");
    this.repo = repo;
    this.#ref = ref;
    this.#pins = pins.length === 0 && commit ? [commit] : pins;
    this.#context = context;
    this.client = gitClient("github", context);
  }

  async select(selector: string, { version }: TsdSelector): Promise<RepositoryFile[]> {
    const exact = (await this.files()).filter(({ path }) => [selector, `${selector}.d.ts`].includes(path));
    if (exact[0]?.version !== undefined) return exact;
    return withVersion((await this.files()).filter(selectorMatcher(selector)), version);
  }

  async files(): Promise<RepositoryFile[]> {
    const commit = await this.snapshot();
    const list = async (): Promise<string[]> => (await this.client.list(this.repo, commit, "")) ?? [];
    return (await this.#cached(`files ${commit}`, list))
      .filter((path) => /^[^._][^/]*\/.*\.d\.ts$/.test(path))
      .sort()
      .map((path) => ({ ...parseDefinition(path), path }));
  }

  /** The head of the branch. Where that has moved on to `types/`, the newest commit that the project pins. */
  snapshot(): Promise<string> {
    this.#snapshot ??= (async () => {
      const head = await this.head();
      const hasMovedOn = await this.#cached(`layout ${head}`, async () => {
        const answer = await this.#api<{ tree?: { path: string }[] }>(`git/trees/${head}`);
        return answer?.tree?.some(({ path }) => path === "types") ?? false;
      });
      if (!hasMovedOn) return head;
      const dated = await Promise.all(this.#pins.map((pin) => this.#revision(pin)));
      const [newest] = dated.flatMap((found) => found ?? []).sort((a, b) => Date.parse(b.date) - Date.parse(a.date));
      if (newest) return newest.commit;
      throw new DtspmError("E_NOT_FOUND", `${this.repo} no longer has TSD's layout at ${this.#ref}.`, {
        hint: 'Run `dtspm migrate` to move to today\'s packages, or set "ref" in tsd.json to a commit from before 2017.',
      });
    })();
    return this.#snapshot;
  }

  head(): Promise<string> {
    this.#head ??= this.client.commitOf(this.repo, this.#ref).then((commit) => {
      if (commit) return commit;
      throw new DtspmError("E_NOT_FOUND", `There is no branch, tag or commit "${this.#ref}" in ${this.repo}.`, {
        hint: `Check "repo" and "ref" in tsd.json. ${this.client.server.credentialsHint}`,
      });
    });
    return this.#head;
  }

  /** The commits that changed a file, newest first. */
  async history(path: string): Promise<Revision[]> {
    const head = await this.head();
    return this.#cached(`history ${head} ${path}`, async () => {
      const revisions: Revision[] = [];
      for (let page = 1; page <= MOST_PAGES && revisions.length === (page - 1) * PAGE_SIZE; page++) {
        const query = `sha=${head}&path=${encodeURIComponent(path)}&per_page=${PAGE_SIZE}&page=${page}`;
        const answers = await this.#api<CommitAnswer[]>(`commits?${query}`);
        revisions.push(...(Array.isArray(answers) ? answers.flatMap(toRevision) : []));
      }
      return revisions;
    });
  }

  /** The commit to take a file from; none if the filters leave none. */
  async commitFor(path: string, { commit, date }: TsdSelector): Promise<string | undefined> {
    if (commit === undefined && date === undefined) return this.snapshot();
    const inRange = dateMatcher(date);
    const listed = (await this.history(path)).filter((entry) => entry.commit.startsWith(commit?.toLowerCase() ?? ""));
    const named = commit && listed.length === 0 ? await this.#revision(commit) : undefined;
    const revisions = (named ? [named] : listed).filter((entry) => inRange(entry.date));
    return this.#firstWith(path, revisions);
  }

  /** The head, or for a file that has since been moved or removed, the last commit that changed it. */
  async lastCommitWith(path: string): Promise<string | undefined> {
    const head = await this.head();
    return (await this.text(path, head)) === undefined ? this.#firstWith(path, await this.history(path)) : head;
  }

  async text(path: string, commit: string): Promise<string | undefined> {
    const bytes = await readAtCommit({ kind: "github", repo: this.repo, path, ref: commit }, this.#context);
    return bytes && textOf(bytes);
  }

  /** Every file that one leads to by `/// <reference path>`. */
  async referencesOf(path: string, commit: string): Promise<string[]> {
    const seen = new Set([path]);
    const present: string[] = [];
    for (const file of seen) {
      const text = await this.text(file, commit);
      if (text !== undefined) present.push(file);
      for (const { kind, specifier } of scanDeclarations(text ?? "").references) {
        const target = posix.join(posix.dirname(file), specifier.replaceAll("\\", "/"));
        if (kind === "path" && target.endsWith(".d.ts") && !target.startsWith("../")) seen.add(target);
      }
    }
    return present.filter((file) => file !== path);
  }

  /** A file's history includes the commit that removed it. */
  async #firstWith(path: string, revisions: Revision[]): Promise<string | undefined> {
    for (const { commit } of revisions) if ((await this.text(path, commit)) !== undefined) return commit;
    return undefined;
  }

  async #revision(commit: string): Promise<Revision | undefined> {
    const look = async (): Promise<Revision[]> => toRevision(await this.#api<CommitAnswer>(`commits/${commit}`));
    return (await (isCommit(commit) ? this.#cached(`commit ${commit}`, look) : look()))[0];
  }

  #api<T>(path: string): Promise<T | undefined> {
    return this.client.json<T>(`repos/${this.repo}/${path}`, this.repo, [409, 422]);
  }

  /** For answers that a commit fixes for good. Without a token GitHub gives only 60 an hour. */
  async #cached<T>(what: string, ask: () => Promise<T>): Promise<T> {
    const { store } = this.#context.remote;
    const key = `tsd ${this.client.server.api.href} ${this.repo} ${what}`;
    const known = store.readRecord(key);
    if (known) return JSON.parse(known.body.toString());
    const answer = await ask();
    store.writeRecord(key, { facts: {}, body: Buffer.from(JSON.stringify(answer)) });
    return answer;
  }
}

function toRevision(answer: CommitAnswer | undefined): Revision[] {
  const { sha = "", commit } = answer ?? {};
  const message = commit?.message?.split("\n")[0] ?? "";
  return isCommit(sha) ? [{ commit: sha, date: commit?.committer?.date ?? "", message }] : [];
}

export async function selectedEntries(
  selectors: string[],
  selection: TsdSelector,
  manifest: OldManifest,
  context: ExternalContext,
): Promise<OldEntry[]> {
  const repository = new Repository(manifest, context, selection.commit);
  const matches = await allInOrder(selectors.map((selector) => repository.select(selector, selection)));
  assertCount(matches.flat().length, selection, true);
  const commits = new Map<string, string>();
  for (const [at, selector] of selectors.entries()) {
    const paths = matches[at]?.map(({ path }) => path) ?? [];
    for (const path of paths) {
      const commit = await repository.commitFor(path, selection);
      if (commit) commits.set(path, commit);
    }
    if (paths.some((path) => commits.has(path))) continue;
    const known = (await repository.files()).map(({ file }) => file);
    throw noMatch(selector, known);
  }
  for (const [path, commit] of selection.resolve ? [...commits] : []) {
    // What is installed already keeps its commit.
    const isNew = (other: string): boolean =>
      !commits.has(other) && !manifest.entries.some(({ name, unsaved }) => name === other && !unsaved);
    for (const other of (await repository.referencesOf(path, commit)).filter(isNew)) commits.set(other, commit);
  }
  return [...commits].map(([path, commit]) => entryAt(repository, path, commit));
}

/** A copy of a tsd.json in which the chosen entries have their files' last commits. */
export async function withLatestCommits(
  manifest: OldManifest,
  isChosen: (entry: OldEntry) => boolean,
  context: ExternalContext,
): Promise<OldManifest> {
  const repository = new Repository(manifest, context);
  let updated = manifest;
  for (const entry of manifest.entries.filter(isChosen)) {
    const commit = await repository.lastCommitWith(entry.name);
    const moved = commit && { ...entry, ...entryAt(repository, entry.name, commit) };
    if (moved && moved.request !== entry.request) updated = withEntry(updated, moved);
  }
  return updated;
}

function entryAt({ repo }: Repository, path: string, commit: string): OldEntry {
  return { section: TSD_SECTION, name: path, request: `github:${repo}/${path}#${commit}` };
}
