/** What an operation reports while it works. More types may be added: ignore those you don't know. */
export type ProgressEvent =
  | { type: "stage"; message: string }
  | { type: "download"; package: string; version: string; bytes: number }
  | { type: "warning"; code: string; message: string }
  | { type: "debug"; message: string };

/** The options that every operation takes. */
export interface CommonOptions {
  /** Where to start looking for the project. Default: the working directory. */
  cwd?: string;
  /** Read in place of `process.env`. */
  env?: Record<string, string | undefined>;
  /** Default: `DTSPM_CACHE_DIR`, else the platform's usual place. */
  cacheDir?: string;
  /** A registry URL that takes the place of npm's `registry` setting. */
  registry?: string;
  /** Make no request at all. */
  offline?: boolean;
  signal?: AbortSignal;
  onProgress?: (event: ProgressEvent) => void;
}

export interface Warning {
  code: string;
  message: string;
}
