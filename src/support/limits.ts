import { DtspmError } from "./errors.ts";

const MB = 1024 * 1024;

/** Far above the largest real packages. docs/reliability.md states them. */
export const LIMITS = {
  documentBytes: 128 * MB,
  archiveBytes: 256 * MB,
  unpackedBytes: 768 * MB,
  archiveEntries: 200_000,
  pathDepth: 64,
  redirects: 10,
  typings: 10_000,
} as const;

export function megabytes(bytes: number): string {
  return `${Math.round(bytes / MB)} MB`;
}

export function limitError(subject: string, excess: string): DtspmError {
  return new DtspmError("E_LIMIT", `${subject} was refused: ${excess}.`, {
    package: subject,
    hint: "No real package comes near this limit. Check the registry or source that served it.",
  });
}
