import type { PackageDocument } from "../../sources/document.ts";
import { importNameOf, isTypesPackage } from "../../support/package-names.ts";
import { own } from "../../support/records.ts";
import { compareLines, isRange, isVersion, majorOf, satisfies } from "../../support/versions.ts";
import type { ResolveContext } from "./context.ts";
import { type Edge, isLoose } from "./dependencies.ts";
import { generationRanks, isOfGeneration, publishedAgainst } from "./generation.ts";
import type { PackageUse } from "./imported-names.ts";
import { correctionOf, isReal, type Match, rankVersions, significantPart } from "./ranking.ts";

/** Which version of one package is looked for. */
export interface Query {
  package: string;
  /** A range or a tag. */
  range: string;
  match: Match | undefined;
  /** Dependents' ranges: as many as possible are to be met. */
  edges: Edge[];
  /** Whether the project asked for it itself. Dependents can't pull such a typing off its library's line. */
  direct: boolean;
  /** Where the range is written, when the package manager's settings impose it. */
  pin?: string;
  /** The version that the project has now. It is not given up for one that describes the library worse. */
  current?: string;
  /** What the libraries that need it import from it. */
  imports?: PackageUse["imports"];
}

export interface Candidates {
  /** Best first. */
  candidates: string[];
  /** The releases that the loose dependents were published against. */
  baselines: string[];
  /** How many of the dependents' ranges a version is in. */
  score(version: string): number;
  explain(version: string): string;
  /** Set when a release that would have come first is too young: where that limit is written. */
  withheldBy: string | undefined;
}

// From this compiler on hardly any release is too new, and the rare one shows it in its own package.json.
const FIRST_COMPILER_WITHOUT_FULL_DOCUMENTS = "5.9";

/** The full form where dates or compiler floors have a say in the answer. */
export function documentFor(query: Query, { catalog, compiler }: ResolveContext): Promise<PackageDocument | undefined> {
  const isTypes = isTypesPackage(query.package);
  const needsDates = query.direct
    ? isTypes && !query.match && query.range === "*"
    : query.edges.some((edge) => edge.package === query.package && isLoose(edge));
  const needsFloors =
    !(query.direct && isVersion(query.range)) &&
    compiler !== undefined &&
    compareLines(compiler, FIRST_COMPILER_WITHOUT_FULL_DOCUMENTS) < 0;
  return catalog.document(query.package, needsDates || (isTypes && needsFloors) ? "full" : "abbreviated");
}

/** The versions that could answer a query, best first, and the words for choosing one. */
export async function candidatesFor(
  query: Query,
  document: PackageDocument,
  context: Pick<ResolveContext, "catalog" | "index">,
): Promise<Candidates> {
  const { catalog, index } = context;
  const { edges, match, direct } = query;
  const range = rangeOf(query.range, document);
  const dependents = edges.filter((edge) => edge.package === query.package);
  const ranges = dependents.map((edge) => edge.range);
  const score = (version: string): number => ranges.filter((wanted) => satisfies(version, wanted)).length;
  const isAllowed = (version: string): boolean =>
    direct || ranges.length === 0 ? satisfies(version, range) : score(version) > 0;
  const exact = document.versions.includes(range);
  const allowed = exact ? [range] : document.versions.filter(isAllowed);
  const correction = correctionOf(query.package, index);
  const ranking = await rankVersions(document, allowed, match, { catalog, correction });

  const best = ranking.versions.find((version) => isReal(document, version)) ?? "";
  const line = (version: string): string => significantPart(version, match);
  const mayMoveTo = (version: string): boolean => !direct || !match || line(version) === line(best);
  const against = direct ? [] : await Promise.all(dependents.map((edge) => publishedAgainst(edge, context)));
  const baselines = against.filter((version) => version !== undefined);
  const rankOf = generationRanks(baselines, match?.version);
  const ordered = ranking.versions
    .map((version) => ({
      version,
      merit: mayMoveTo(version) ? score(version) : -1,
      rank: rankOf(version),
    }))
    .sort((a, b) => b.merit - a.merit || a.rank - b.rank)
    .map(({ version }) => version);
  const limit = await catalog.releaseLimit(query.package);
  const mature = limit ? ordered.filter((version) => limit.allows(version, document.time(version))) : ordered;
  const candidates = mature.length > 0 || limit?.isStrict ? mature : ordered;
  const first = ordered.find((version) => isReal(document, version));
  const withheldBy = first && !candidates.includes(first) ? limit?.label : undefined;

  const explain = (version: string): string => {
    const pin =
      query.pin ?? (direct ? undefined : dependents.find((edge) => edge.pin && satisfies(version, edge.range))?.pin);
    if (pin) return `pinned by ${pin}`;
    const decisive = against.findIndex(
      (baseline) => isOfGeneration(version, baseline) && !isOfGeneration(best, baseline),
    );
    const dependent = score(version) === score(best) ? dependents[decisive]?.dependent : undefined;
    if (dependent)
      return `follows ${against[decisive]}, which ${importNameOf(dependent.package)} ${dependent.version} was published against`;
    if (exact && direct && match?.version === version && match.library === query.package)
      return `ships with ${match.label}`;
    if (exact && direct) return query.range === range ? "asked for by version" : `tagged ${query.range}`;
    const isHeldOff = (major: number): boolean =>
      majorOf(version) !== major &&
      !allowed.some((other) => majorOf(other) === major) &&
      document.versions.some((other) => majorOf(other) === major);
    if (direct && match && range !== "*" && !correction?.use && isHeldOff(majorOf(match.version)))
      return `within ${range}, which leaves out the types for ${match.label}`;
    const limits = [...new Set(direct ? [range] : ranges)].filter(
      (limit) => limit !== "*" && satisfies(version, limit),
    );
    const within = limits.sort().join(" and ");
    const ranked = ranking.explain(version);
    const reason = ranked
      ? ranked + (within && `, within ${within}`)
      : within
        ? `newest in ${within}`
        : "newest release";
    return direct && score(version) > score(best) ? `${reason}, within its dependents' ranges` : reason;
  };
  return { candidates, baselines, score, explain, withheldBy };
}

/** `latest` may name a stub, so it means the newest real release. An unknown tag matches nothing. */
function rangeOf(rangeOrTag: string, document: PackageDocument): string {
  if (isRange(rangeOrTag)) return rangeOrTag;
  return rangeOrTag === "latest" ? "*" : (own(document.tags, rangeOrTag) ?? "<0.0.0");
}

/** The reason for a choice that was made without a range, once it has one. */
export function reasonWithin(reason: string, range: string): string {
  if (range === "*" || !isRange(range)) return reason;
  if (isVersion(range)) return "asked for by version";
  if (reason.startsWith("newest release")) return reason.replace("newest release", () => `newest in ${range}`);
  return reason.replace(/(?=, within its dependents|, the newest |$)/, () => `, within ${range}`);
}
