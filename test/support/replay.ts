// A loopback registry that replays real documents and tarballs. Each is fetched from the configured registry once, and kept.
import { createHash } from "node:crypto";
import fs from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import semver from "semver";
import { withRemote } from "../../src/sources/connect.ts";
import { statusFailure } from "../../src/sources/http.ts";
import { LIMITS } from "../../src/support/limits.ts";
import { remember } from "../../src/support/records.ts";
import { openSession } from "../../src/support/session.ts";
import { abbreviate, serve } from "./registry.ts";
import { checkout } from "./sandbox.ts";

const fileOf = (folder, path) => join(folder, encodeURIComponent(path));

/** Fetches the packages' documents and tarballs that a folder lacks. One that doesn't exist is kept as an empty file. */
export async function record(folder, paths) {
  fs.mkdirSync(folder, { recursive: true });
  await withRemote(openSession({ cwd: checkout }), checkout, async ({ http }) => {
    const settings = await http.settings();
    const fetchOne = async (path) => {
      const [name] = path.split("/-/");
      const url = new URL(path.endsWith(".tgz") ? path : name.replace("/", "%2f"), settings.registryFor(name));
      const read = (response) => {
        if (response.status === 200 || response.status === 404) return response.status === 200 ? response.body : "";
        throw statusFailure(name, response);
      };
      const authorization = settings.authorizationFor(url);
      const body = await http.get({ url, subject: name, maxBytes: LIMITS.archiveBytes, authorization, read });
      // A run that is killed must not leave half a file to be replayed.
      fs.writeFileSync(`${fileOf(folder, path)}.${process.pid}`, body);
      fs.renameSync(`${fileOf(folder, path)}.${process.pid}`, fileOf(folder, path));
    };
    await Promise.all(paths.filter((path) => !fs.existsSync(fileOf(folder, path))).map(fetchOne));
  });
}

/** Takes out what was published after a date, so that a later recording replays the same. */
function rewind(document, date) {
  for (const version of Object.keys(document.versions)) {
    if (!(document.time[version] > date)) continue;
    delete document.versions[version];
    delete document.time[version];
  }
  document["dist-tags"] = {
    latest: semver.maxSatisfying(Object.keys(document.versions), `<=${document["dist-tags"].latest}`),
  };
}

/**
 * With `plain` it behaves like many mirrors: always the full document, never compressed. `asOf` is an ISO date.
 * While `recording`, it fetches what it lacks; otherwise it notes that in `missed`.
 */
export async function startReplay(folder, { plain = false, delayMs = 0, asOf = undefined, recording = false } = {}) {
  const replay = { recording, delayMs, requests: 0, bytes: 0, asked: new Set(), missed: new Set() };
  const answers = new Map();
  const recorded = new Map();
  const prepare = async (path, abbreviated, gzip) => {
    const file = fileOf(folder, path);
    replay.asked.add(path);
    if (replay.recording) await remember(recorded, path, () => record(folder, [path]));
    if (!fs.existsSync(file)) replay.missed.add(path);
    if (!fs.existsSync(file) || fs.statSync(file).size === 0) return undefined;
    if (path.endsWith(".tgz")) return { body: fs.readFileSync(file), headers: {} };
    const document = JSON.parse(fs.readFileSync(file, "utf8"));
    if (!document.versions) return undefined;
    if (asOf) rewind(document, asOf);
    for (const { version, dist } of Object.values(document.versions))
      dist.tarball = `${replay.url}${path}/-/${path.split("/").at(-1)}-${version}.tgz`;
    const text = Buffer.from(
      JSON.stringify(
        abbreviated ? { ...abbreviate(document), modified: Object.values(document.time).sort().at(-1) } : document,
      ),
    );
    const type = abbreviated ? "application/vnd.npm.install-v1+json" : "application/json";
    const headers = {
      "content-type": type,
      etag: `"${createHash("sha1").update(text).digest("hex")}"`,
      ...(gzip && { "content-encoding": "gzip" }),
    };
    return { body: gzip ? gzipSync(text) : text, headers };
  };
  const { url } = await serve(async ({ url: target, headers }, response) => {
    replay.firstAsked ??= performance.now();
    const path = decodeURIComponent(target.slice(1));
    const form = [!plain && /install-v1/.test(headers.accept), !plain && /gzip/.test(headers["accept-encoding"])];
    const answer = path.startsWith("-/")
      ? undefined
      : await remember(answers, `${path} ${form}`, () => prepare(path, ...form));
    const unchanged = answer?.headers.etag !== undefined && answer.headers.etag === headers["if-none-match"];
    replay.requests++;
    replay.bytes += answer && !unchanged ? answer.body.length : 0;
    setTimeout(() => {
      replay.lastAnswered = performance.now();
      if (!answer || unchanged) response.writeHead(answer ? 304 : 404).end();
      else response.writeHead(200, { ...answer.headers, "content-length": answer.body.length }).end(answer.body);
    }, replay.delayMs);
  });
  return Object.assign(replay, { url });
}
