/** Every kind of finding, in the order of a report. docs/check.md lists them, and a test holds it to that. */
export const FINDING_CODES = [
  "wrong-major",
  "ahead-of-library",
  "ahead-of-runtime",
  "ahead-of-compiler",
  "behind-compiler",
  "broken-declarations",
  "types-behind",
  "types-changed",
  "hidden-types",
  "unlisted-types",
  "untyped",
  "stub",
  "redundant",
  "unused",
  "duplicate",
  "broken-dependency",
  "globals-collide",
  "globals-not-loaded",
  "unpublished-types",
  "unpublished-declarations",
  "stale-lockfile",
  "missing-files",
  "edited-files",
  "broken-wiring",
  "tool-at-risk",
  "override-moved",
  "stale-mend",
] as const;

/** What `verify` reports. One `silence` list serves both commands, so each has to accept the other's codes. */
export const VERIFY_CODES = [
  "missing-export",
  "missing-member",
  "missing-subpath",
  "unseen-export",
  "wrong-default",
  "newer-node-api",
  "undeclared",
  "wrong-kind",
  "require-of-esm",
  "type-import",
  "read-only-member",
] as const;

export type FindingCode = (typeof FINDING_CODES)[number];
