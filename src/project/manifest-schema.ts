export const WIRING_MODES = ["paths", "node-modules", "none"] as const;
export type WiringMode = (typeof WIRING_MODES)[number];

/** A manifest's content. The public types reach this file, so the schema is kept apart, in manifest-check.ts. */
export interface ManifestSettings {
  typings?: Record<string, string>;
  devTypings?: Record<string, string>;
  aliases?: Record<string, string>;
  ignore?: string[];
  path?: string;
  bundle?: string;
  wiring?: WiringMode | "auto";
  /** Has no effect. Stored manifests may have it. */
  hook?: boolean;
  index?: string;
  /** `code` or `code:name` of each finding that `check` is to leave out. */
  silence?: string[];
  /** Base URLs of self-hosted git servers. */
  hosts?: Record<string, string>;
}
