import { splitNameAndRange } from "../../support/package-names.ts";
import type { Session } from "../../support/session.ts";
import { satisfies } from "../../support/versions.ts";
import { wildcardMatcher } from "../../support/wildcard.ts";
import { firstOf, labelOfEntry, type SettingEntry } from "./settings/entries.ts";

/** How new a release may be, by the package manager's `before` or minimum release age. */
export interface ReleaseLimit {
  before: Date;
  /** For messages: `before in .npmrc`. */
  label: string;
  /** Whether it holds even when that leaves no release to choose. pnpm's built-in day does not. */
  isStrict: boolean;
  /** `published` is the release's entry in the `time` of the registry's full document. */
  allows(version: string, published: string | undefined): boolean;
}

const MILLISECONDS: Record<string, number> = { "min-release-age": 86_400_000, "minimum-release-age": 60_000 };

/** Nothing when a package has no limit, or is exempt from it. `holdsUndated` is how the package manager treats a release without a date. */
export function releaseLimitOf(
  entries: SettingEntry[],
  name: string,
  now: number,
  holdsUndated: boolean,
  warn: Session["warn"],
): ReleaseLimit | undefined {
  const setting = strongestLimit(entries, name);
  if (!setting || setting.value === 0) return undefined;
  const exempt = [entries.find(({ key }) => key === "min-release-age-exclude")?.value ?? []]
    .flat()
    .flatMap((text) => String(text).split(","))
    .map((text) => splitNameAndRange(text.trim()))
    .flatMap(([pattern, range]) => (wildcardMatcher([pattern])(name) ? [range?.replace(/^npm:/, "")] : []));
  if (exempt.includes(undefined)) return undefined;

  const { key, value, source, writtenAs } = setting;
  const unit = MILLISECONDS[key.replace(/^@.*:/, "")];
  const before = new Date(unit ? Math.max(0, now - Number(value) * unit) : String(value));
  const label = labelOfEntry(setting);
  const switchOf = (name: string): boolean | undefined => {
    const found = firstOf(entries, `minimum-release-age-${name}`);
    return found && found.value === true;
  };
  const allowsUndated = switchOf("ignore-missing-time") ?? (!holdsUndated || setting.isFallback === true);
  return {
    before,
    label,
    isStrict: switchOf("strict") ?? (source !== "default" || writtenAs !== "minimumReleaseAge"),
    allows(version, published) {
      if (exempt.some((range) => range && satisfies(version, range))) return true;
      const time = Date.parse(published ?? "");
      if (!Number.isNaN(time)) return time <= before.getTime();
      const outcome = allowsUndated ? "can't hold for those without a date" : "holds back those without a date";
      if (source !== "default" || !allowsUndated)
        warn("W_SETTINGS", `The registry doesn't date every release of ${name}, and ${label} ${outcome}.`);
      return allowsUndated;
    },
  };
}

/** Yarn can give a scope its own. Otherwise the strongest source wins, and within one source a date beats an age. */
function strongestLimit(entries: SettingEntry[], name: string): SettingEntry | undefined {
  const limits = entries.filter(({ key }) => key === "before" || Object.hasOwn(MILLISECONDS, key));
  const scoped = entries.find(({ key }) => key === `${name.split("/")[0]}:minimum-release-age`);
  return scoped ?? limits.find(({ key, source }) => key === "before" && source === limits[0]?.source) ?? limits[0];
}
