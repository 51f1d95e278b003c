import { unescape as decoded } from "node:querystring";
import { parseManifest } from "../../declarations/entries.ts";
import { type IndexLayer, isNewer, TypingsIndex } from "../../project/index/index.ts";
import { parseLayer } from "../../project/index/layer.ts";
import { basicAuthorization } from "../../project/package-manager/settings/credentials.ts";
import { readArchive } from "../../support/archive/read.ts";
import { DtspmError } from "../../support/errors.ts";
import { LIMITS } from "../../support/limits.ts";
import { isPackageName, unmangle } from "../../support/package-names.ts";
import { asString, isRecord } from "../../support/records.ts";
import type { Session } from "../../support/session.ts";
import { decodeText } from "../../support/text.ts";
import { isVersion } from "../../support/versions.ts";
import type { Remote } from "../connect.ts";
import { statusFailure } from "../http.ts";
import { newestInRange } from "../packages.ts";
import { readSaved, savedPath } from "./load.ts";
import { type RefreshedCopy, seal, type TeamCopy, teamCopyName } from "./saved.ts";

const SOURCE_PACKAGE = "types-registry";

/** Asks for a team's index and keeps the answer in the cache. */
export async function fetchTeamCopy(session: Session, remote: Remote, url: URL, known?: TeamCopy): Promise<TeamCopy> {
  const copy = await requestTeamCopy(remote, url, known);
  remote.store.writeFile(savedPath(session, teamCopyName(url)), seal(copy));
  // Puts the new file on record, in place of the one that it replaced.
  readSaved(session, teamCopyName(url));
  return copy;
}

export async function requestTeamCopy({ http }: Remote, url: URL, known: TeamCopy | undefined): Promise<TeamCopy> {
  // Unlike decodeURIComponent, this lets a lone % in a password stand for itself.
  const authorization = url.username
    ? basicAuthorization(decoded(url.username), decoded(url.password))
    : (await http.settings()).authorizationFor(url);
  return http.get({
    url,
    subject: "the team's index",
    maxBytes: LIMITS.documentBytes,
    headers: { accept: "application/json, */*", ...(known?.etag && { "if-none-match": known.etag }) },
    authorization,
    read(response) {
      const fetched = Date.now();
      if (response.status === 304 && known) return { ...known, fetched };
      if (response.status !== 200) throw statusFailure("the team's index", response);
      const { text } = decodeText(response.body);
      if (/^\s*(?:<|$)/.test(text)) {
        const what = text.trim() ? "a web page" : "nothing";
        throw new DtspmError("E_BAD_RESPONSE", `${url.host} answered with ${what} when asked for the team's index.`, {
          hint: 'Check that "index" is the address of the raw JSON file, and that no login page is in the way.',
        });
      }
      return { fetched, etag: response.headers.etag, layer: parseFetched(text, url) };
    },
  });
}

/** What DefinitelyTyped's own index knows beyond the shipped one. */
export async function requestRefreshed({ registry }: Remote): Promise<RefreshedCopy> {
  const document = await registry.document(SOURCE_PACKAGE);
  const limit = await registry.releaseLimit(SOURCE_PACKAGE);
  const release = document?.release(newestInRange(document, "*", limit) ?? "");
  if (!release) {
    throw new DtspmError(
      "E_NOT_FOUND",
      `The registry has no ${SOURCE_PACKAGE}${document && limit ? ` that ${limit.label} allows` : ""}.`,
      {
        package: SOURCE_PACKAGE,
        hint: "Ask for it to be mirrored, or name another registry with --registry. The index stays as it is.",
      },
    );
  }
  const id = `${SOURCE_PACKAGE}@${release.version}`;
  const files = await readArchive((await registry.tarball(release)).bytes, id, (path) => path === "index.json");
  const { entries } = parseManifest(files.get("index.json"));
  const listed = Object.entries(isRecord(entries) ? entries : {}).flatMap(([key, tags]) => {
    const latest = isRecord(tags) ? asString(tags.latest) : undefined;
    return latest && isVersion(latest) && isPackageName(unmangle(key)) ? [[unmangle(key), latest] as const] : [];
  });
  if (listed.length === 0) {
    throw new DtspmError("E_INDEX", `${id} has no index.json that lists typings.`, {
      package: id,
      hint: "Its format may have changed: upgrade dtspm. The index stays as it is.",
    });
  }
  const shipped = new Map(new TypingsIndex().entries().map(({ name, latest }) => [name, latest]));
  const news = listed.filter(([name, latest]) => !shipped.has(name) || isNewer(latest, shipped.get(name) ?? ""));
  return { version: release.version, fetched: Date.now(), latest: Object.fromEntries(news) };
}

/** A URL is no file, so its place goes into the message. */
function parseFetched(text: string, url: URL): IndexLayer {
  try {
    return parseLayer(text, "");
  } catch (error) {
    if (!(error instanceof DtspmError)) throw error;
    const place = `The team's index from ${url.host}${error.line ? `, line ${error.line}` : ""}`;
    throw new DtspmError(error.code, `${place}: ${error.message}`, { hint: error.hint });
  }
}
