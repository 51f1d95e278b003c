import type { JestSettings } from "./jest-files.ts";
import type { TstycheConfig } from "./tstyche/config.ts";

/** Test files that compile together, and where their options come from. Paths have forward slashes. */
export interface Suite {
  /** Whose rules decide the options, and which files' errors count. */
  kind: "tsd" | "definitely-typed" | "tsd-lite" | "dts-jest" | "tstyche" | "plain";
  root: string;
  /** Empty means whatever the tsconfig lists, apart from `elsewhere`: the files that run in other suites. */
  files: string[];
  elsewhere?: Set<string>;
  tsconfig?: string;
  /** A config that exists only as text in another file, and the place that its paths start from. */
  inlineConfig?: { values: object; file: string };
  /** Options that lie over the tsconfig's, and the file that holds them. */
  options?: { values: object; file: string };
  /** Packages that should resolve though they aren't installed: where each would be, and its real folder. */
  links?: Map<string, string>;
  /** The compiler lines it is meant for. */
  versions?: { from?: string; after?: string; upTo?: string };
  jest?: JestSettings;
  tstyche?: TstycheConfig;
}
