import type { ProjectFacts } from "../../../project/facts.ts";
import type { OldLayout } from "../layout.ts";
import type { OldEntry, OldManifest } from "../manifests.ts";
import type { MigratedEntry } from "./results.ts";

/** An entry for dtspm's manifest. */
export interface Wanted {
  name: string;
  spec: string;
  dev: boolean;
  /** Set when its source can't be reached now: it is recorded, and the next install fetches it. */
  deferred?: boolean;
}

export interface Conversion extends Pick<MigratedEntry, "status" | "reason"> {
  /** Its own entry first, then those of its dependencies. */
  wanted: Omit<Wanted, "dev">[];
  /** For an entry that is no longer needed: the typings that must not come back by way of a dependency. */
  supersedes?: string[];
  /** Whether the files that the old tool installed are still the only declarations. */
  keepsFiles?: boolean;
}

export interface ConvertedManifest {
  manifest: OldManifest;
  layout: OldLayout;
  conversions: (Conversion & { entry: OldEntry })[];
}

export interface ConvertedProject {
  id: string;
  facts: ProjectFacts;
  manifests: ConvertedManifest[];
  entries: MigratedEntry[];
  wanted: Wanted[];
}
