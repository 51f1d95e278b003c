import { createHash } from "node:crypto";
import fs from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import semver from "semver";
import { Header, Pax } from "tar";

/** A real gzipped tar. An entry is `{ path, content }`, or has a `type` and a `linkpath`. */
export function tarball(entries) {
  const blocks = entries.flatMap(({ path, content = "", type = "File", linkpath }) => {
    const body = Buffer.from(content);
    const header = new Header({ path, type, linkpath, size: body.length, mode: 0o644, mtime: new Date(0) });
    header.encode();
    const extension = header.needPax ? [new Pax({ path, linkpath }).encode()] : [];
    return [...extension, header.block, body, Buffer.alloc(-body.length & 511)];
  });
  return gzipSync(Buffer.concat([...blocks, Buffer.alloc(1024)]));
}

/** Starts an HTTP server on loopback that never keeps the tests from ending. */
export async function serve(handler, create = createServer) {
  const server = create(handler);
  server.on("connection", (socket) => socket.unref());
  await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve).unref());
  const close = () => server.close().closeAllConnections();
  return { server, close, port: server.address().port, url: `http://127.0.0.1:${server.address().port}/` };
}

/** An npm registry on loopback that records its requests. */
export class Registry {
  documents = new Map();
  tarballs = new Map();
  requests = [];
  /** Set to `(request, response) => boolean` to answer some requests yourself; true means handled. */
  intercept = undefined;

  static async start() {
    const registry = new Registry();
    return Object.assign(registry, await serve((request, response) => registry.handle(request, response)));
  }

  /**
   * Publishes `name@version`. `fields` go into package.json, apart from `files` (path -> content), `bytes`
   * (the whole tarball), `time` and `dist`, which is laid over the real one.
   */
  publish(id, { files, bytes, time = "2024-01-01T00:00:00.000Z", dist, ...fields } = {}) {
    const at = id.lastIndexOf("@");
    const [name, version] = [id.slice(0, at), id.slice(at + 1)];
    const isTypes = name.startsWith("@types/");
    const base = name.split("/").at(-1);
    const manifest = { name, version, ...(isTypes && !files && { types: "index.d.ts" }), ...fields };
    const standard = isTypes ? { "index.d.ts": `export declare const version: "${version}";\n` } : { "index.js": "" };
    const contents = { "package.json": JSON.stringify(manifest), ...(files ?? standard) };
    const folder = isTypes ? base : "package";
    const archive =
      bytes ?? tarball(Object.entries(contents).map(([path, content]) => ({ path: `${folder}/${path}`, content })));
    const path = `${name}/-/${base}-${version}.tgz`;
    this.tarballs.set(`/${path}`, archive);

    const document = this.documents.get(name) ?? { name, "dist-tags": {}, versions: {}, time: {} };
    this.documents.set(name, document);
    document.versions[version] = {
      ...manifest,
      dist: {
        integrity: `sha512-${createHash("sha512").update(archive).digest("base64")}`,
        shasum: createHash("sha1").update(archive).digest("hex"),
        tarball: this.url + path,
        ...dist,
      },
    };
    document.time[version] = time;
    document["dist-tags"].latest = semver.maxSatisfying(Object.keys(document.versions), "*") ?? version;
    return this;
  }

  /** Publishes what DefinitelyTyped leaves behind once a library ships its own types. */
  publishStub(library, version) {
    const deprecated = `This is a stub types definition. ${library} provides its own type definitions.`;
    const files = { "README.md": deprecated };
    return this.publish(`@types/${library}@${version}`, { deprecated, dependencies: { [library]: "*" }, files });
  }

  /** Repacks a package that is installed in a folder. */
  publishFolder(folder) {
    const paths = fs
      .readdirSync(folder, { recursive: true })
      .filter((path) => !path.includes("node_modules") && fs.statSync(join(folder, path)).isFile());
    const files = Object.fromEntries(
      paths.map((path) => [path.replaceAll("\\", "/"), fs.readFileSync(join(folder, path))]),
    );
    const manifest = JSON.parse(files["package.json"]);
    return this.publish(`${manifest.name}@${manifest.version}`, { ...manifest, files });
  }

  async handle(request, response) {
    const path = decodeURIComponent(request.url);
    this.requests.push({ path, url: request.url, headers: request.headers });
    if (!(await this.intercept?.(request, response))) this.answer(request, response, path);
  }

  answer(request, response, path = decodeURIComponent(request.url)) {
    const archive = this.tarballs.get(path);
    if (archive) return response.end(archive);
    const document = this.documents.get(path.slice(1));
    if (!document) return response.writeHead(404).end('{"error":"Not found"}');
    const abbreviated = request.headers.accept?.startsWith("application/vnd.npm.install-v1+json");
    const body = JSON.stringify(abbreviated ? abbreviate(document) : document);
    const etag = `"${createHash("sha1").update(body).digest("hex")}"`;
    if (request.headers["if-none-match"] === etag) return response.writeHead(304).end();
    return response.writeHead(200, { "content-type": "application/json", etag }).end(body);
  }
}

const ABBREVIATED_FIELDS =
  /^(name|version|deprecated|dist|bin|engines|os|cpu|dependencies|optionalDependencies|peerDependencies(Meta)?)$/;

export function abbreviate({ time, versions, ...rest }) {
  const slim = (manifest) =>
    Object.fromEntries(Object.entries(manifest).filter(([key]) => ABBREVIATED_FIELDS.test(key)));
  return {
    ...rest,
    versions: versions && Object.fromEntries(Object.entries(versions).map(([key, value]) => [key, slim(value)])),
  };
}
