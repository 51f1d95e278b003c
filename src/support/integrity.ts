import { createHash, hash } from "node:crypto";
import { type Bytes, chunksOf } from "./bytes.ts";

const STRONGEST_FIRST = ["sha512", "sha384", "sha256", "sha1"];

/** The sha512 of some bytes, in the form that lockfiles use. */
export function integrityOf(bytes: Bytes, algorithm = "sha512"): string {
  const digest = createHash(algorithm);
  for (const chunk of chunksOf(bytes)) digest.update(chunk);
  return `${algorithm}-${digest.digest("base64")}`;
}

export function isSha512(integrity: string): boolean {
  return /^sha512-[A-Za-z0-9+/]{86}==$/.test(integrity);
}

/** The strongest hash that a registry offers for a tarball. Releases before April 2017 have only a hex SHA-1. */
export function strongestHash(integrity: string | undefined, shasum: string | undefined): string | undefined {
  const offered = integrity?.split(/\s+/).map((offer) => offer.replace(/\?.*/, "")) ?? [];
  if (shasum) offered.push(`sha1-${Buffer.from(shasum, "hex").toString("base64")}`);
  return STRONGEST_FIRST.flatMap((algorithm) => offered.filter((offer) => offer.startsWith(`${algorithm}-`)))[0];
}

export function matchesIntegrity(bytes: Bytes, integrity: string): boolean {
  return integrityOf(bytes, integrity.slice(0, integrity.indexOf("-"))) === integrity;
}

export function sha256Hex(content: Buffer | string | Buffer[]): string {
  if (!Array.isArray(content)) return hash("sha256", content, "hex");
  return content.reduce((digest, part) => digest.update(part), createHash("sha256")).digest("hex");
}

/** Line ends don't count, because git may convert them in a committed typings folder. */
export function fileDigest(bytes: Buffer): string {
  const content = bytes.includes(13) ? Buffer.from(bytes.toString("latin1").replaceAll("\r\n", "\n"), "latin1") : bytes;
  return sha256Hex(content).slice(0, 32);
}
