/** Stable names for failures. docs/codes.md lists them all, and a test holds it to that. */
export type ErrorCode = `E_${string}`;

export interface ErrorDetails {
  /** What to do next, as a sentence. */
  hint: string;
  file?: string;
  /** 1-based. */
  line?: number;
  package?: string;
  cause?: unknown;
}

/** The one error type that dtspm throws on purpose. */
export class DtspmError extends Error {
  override readonly name = "DtspmError";
  readonly code: ErrorCode;
  readonly hint: string;
  readonly file: string | undefined;
  readonly line: number | undefined;
  readonly package: string | undefined;
  /** The lines of `message`. A line break within one of them is part of a name or a path. */
  readonly lines: string[];

  constructor(code: ErrorCode, message: string | string[], details: ErrorDetails) {
    const lines = [message].flat().map(redact);
    super(lines.join("\n"), details.cause === undefined ? undefined : { cause: details.cause });
    this.lines = lines;
    this.code = code;
    this.hint = redact(details.hint);
    this.file = details.file;
    this.line = details.line;
    this.package = details.package;
  }
}

/** Wrong usage: the command line exits with 2. */
export function usageError(message: string, hint: string): DtspmError {
  return new DtspmError("E_USAGE", message, { hint });
}

/** Masks the credentials that a URL can carry. */
export function redact(text: string): string {
  return text
    .replace(/([a-z][a-z+]*:\/\/)[^\s/]*@/gi, "$1***@")
    .replace(/([?&][\w-]*(?:token|key|secret|signature|password|auth)[\w-]*=)[^\s&]+/gi, "$1***");
}

/** The `code` of a system error, or of one of ours. */
export function errorCode(error: unknown): string | undefined {
  const code = (error as { code?: unknown } | null | undefined)?.code;
  return typeof code === "string" ? code : undefined;
}

export function errorMessage(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** Gives any thrown value a code and a next step. */
export function toDtspmError(error: unknown): DtspmError {
  if (error instanceof DtspmError) return error;
  const { path: file, syscall, name } = (error ?? {}) as Partial<NodeJS.ErrnoException>;
  const code = errorCode(error);
  const details = { file, cause: error };
  if (name === "AbortError") {
    return new DtspmError("E_ABORTED", "Interrupted.", { hint: "Run the command again to finish.", cause: error });
  }
  if (code === "ENOSPC" || code === "EDQUOT" || code === "EFBIG") {
    const hint = "Free some space and run the command again.";
    return new DtspmError("E_DISK_FULL", `There is no room left to write (${code}).`, { ...details, hint });
  }
  if (code === "EACCES" || code === "EPERM" || code === "EROFS") {
    const hint = "Fix its permissions and run the command again. DTSPM_CACHE_DIR moves the cache.";
    return new DtspmError("E_PERMISSION", `Permission denied (${code}).`, { ...details, hint });
  }
  if (syscall) {
    const hint = "Check what is at that path, and run the command again.";
    return new DtspmError("E_FILESYSTEM", errorMessage(error), { ...details, hint });
  }
  const hint = "This is a fault in dtspm. Please report it with the output of --verbose.";
  return new DtspmError("E_INTERNAL", errorMessage(error), { ...details, hint });
}
