// Versions that a root imposes on its projects and their dependencies: overrides, resolutions and catalogs.
import { basename, join } from "node:path";
import { splitNameAndRange } from "../../support/package-names.ts";
import { dig, isRecord, oncePerObject, stringEntries } from "../../support/records.ts";
import { parseRange, satisfies } from "../../support/versions.ts";
import { listingOf } from "./listing.ts";
import { type ManagedRoot, pnpmMajorOf } from "./root.ts";

/** A key in a JSON or YAML file. */
export interface SettingPlace {
  file: string;
  path: string[];
}

export interface Pin extends SettingPlace {
  kind: "override" | "catalog";
  name: string;
  /** What it asks for, with `$name` and `catalog:` followed. */
  spec: string;
  written: string;
  /** The packages below which it holds, outermost first, as `name` or `name@range`. Empty when it holds everywhere. */
  parents: string[];
  /** Set when it holds only for requests of this range. */
  selector?: string;
  /** For messages: `"resolutions" in package.json`. */
  label: string;
}

/** Who asks for a package, and for which range. */
export interface DependencyEdge {
  parent?: string;
  parentVersion?: string;
  range?: string;
}

const HOLDERS = {
  "package.json": "packageJson",
  "pnpm-workspace.yaml": "pnpmWorkspace",
  ".yarnrc.yml": "yarnrc",
} as const;

interface Table extends SettingPlace {
  value: unknown;
}

/** The entries of the catalog that `catalog:` or `catalog:name` refers to. */
export function catalogOf(root: ManagedRoot, spec: string): Pin[] {
  return (spec.startsWith("catalog:") && catalogsOf(root).get(spec.slice("catalog:".length).trim() || "default")) || [];
}

/** Later ones outrank earlier ones. The unnamed catalog is `default`. */
const catalogsOf = oncePerObject((root: ManagedRoot): Map<string, Pin[]> => {
  const holders = [
    table(root, "package.json"),
    table(root, "package.json", "workspaces"),
    table(root, ".yarnrc.yml"),
    table(root, "pnpm-workspace.yaml"),
  ];
  const catalogs = new Map<string, Pin[]>();
  for (const { file, path: above, value } of holders) {
    const named = Object.keys(dig(value, "catalogs") ?? {}).map((name) => ["catalogs", name]);
    for (const keys of [["catalog"], ...named]) {
      const place = { file, path: [...above, ...keys] };
      const pins = stringEntries(dig(value, ...keys)).map(([name, written]) =>
        pin("catalog", place, [name], [name], written),
      );
      if (pins.length > 0) catalogs.set(keys[1] ?? "default", pins);
    }
  }
  return catalogs;
});

/** The tables of overrides that the package manager obeys, or would if they existed. A new override goes in the first. */
export function overrideTables(root: ManagedRoot): [Table, ...Table[]] {
  const overrides = table(root, "package.json", "overrides");
  const resolutions = table(root, "package.json", "resolutions");
  const inManifest = table(root, "package.json", "pnpm", "overrides");
  const inWorkspaceFile = table(root, "pnpm-workspace.yaml", "overrides");
  if (!root.evidence) return [overrides, inManifest, resolutions];
  if (root.tool === "yarn") return [resolutions];
  if (root.tool === "npm") return [overrides];
  if (root.tool === "bun") return [resolutions.value && !overrides.value ? resolutions : overrides];
  // pnpm 11 stopped reading package.json. Before it, one override there switches off all those in the workspace file.
  const major = pnpmMajorOf(root);
  const isManifestEmpty = [inManifest, resolutions].every(({ value }) => stringEntries(value).length === 0);
  const usesWorkspaceFile = (major ?? 10) >= 11 || (isManifestEmpty && inWorkspaceFile.value && major !== 9);
  return usesWorkspaceFile ? [inWorkspaceFile] : [inManifest, resolutions];
}

export const overridesIn = oncePerObject((root: ManagedRoot): Pin[] => {
  const walk = (place: Table, keys: string[], chain: string[], value: unknown): Pin[] => {
    if (typeof value === "string") return chain.length > 0 ? [pin("override", place, keys, chain, value)] : [];
    // npm nests: the keys of an object are the packages below, and "." is the package itself.
    return Object.entries(isRecord(value) ? value : {}).flatMap(([key, inner]) =>
      walk(place, [...keys, key], key === "." ? chain : [...chain, ...packagesInKey(key)], inner),
    );
  };
  return overrideTables(root)
    .flatMap((place) => walk(place, [], [], place.value))
    .map((found) => {
      const referred = found.spec.startsWith("$") ? found.spec.slice(1) : undefined;
      const spec = (referred && listingOf(root, referred)?.spec) ?? found.spec;
      const inCatalog = catalogOf(root, spec).find(({ name }) => name === (referred ?? found.name));
      return { ...found, spec: inCatalog?.spec ?? spec };
    });
});

/** Of one package's overrides, the most specific that holds for an edge. */
export function overrideOfEdge(overrides: Pin[], { parent, parentVersion, range }: DependencyEdge): Pin | undefined {
  const holds = ({ parents, selector }: Pin): boolean => {
    const [parentName, parentRange] = splitNameAndRange(parents.at(-1) ?? "");
    if (parents.length > 0 && parentName !== parent) return false;
    if (parentRange && parentVersion && !satisfies(parentVersion, parentRange.replace(/^npm:/, ""))) return false;
    if (!selector || selector === range) return true;
    const [selected, asked] = [parseRange(selector), parseRange(range ?? "*")];
    return Boolean(selected && asked && selected.intersects(asked));
  };
  const specificity = ({ parents, selector }: Pin): number => (parents.length > 0 ? 2 : 0) + (selector ? 1 : 0);
  return overrides.filter(holds).sort((a, b) => specificity(b) - specificity(a))[0];
}

/** pnpm joins a parent and its dependency with `>`, and Yarn with `/`, where `**` stands for any packages between. */
function packagesInKey(key: string): string[] {
  return key
    .split(/(?<=[^ |@])>(?!=)/)
    .flatMap((part) => part.trim().match(/(?:@[^/]+\/)?[^/]+/g) ?? [])
    .filter((part) => part !== "**");
}

function pin(kind: Pin["kind"], { file, path }: SettingPlace, keys: string[], chain: string[], written: string): Pin {
  const [name, selector] = splitNameAndRange(chain.at(-1) ?? "");
  return {
    kind,
    name,
    spec: written.trim(),
    written,
    parents: chain.slice(0, -1),
    ...(selector && { selector: selector.replace(/^npm:/, "") }),
    file,
    path: [...path, ...keys],
    label: labelOf({ file, path }),
  };
}

export function labelOf({ file, path }: SettingPlace): string {
  return `"${path.join(".")}" in ${basename(file)}`;
}

export function table(root: ManagedRoot, name: keyof typeof HOLDERS, ...path: string[]): Table {
  return { file: join(root.dir, name), path, value: dig(root[HOLDERS[name]], ...path) };
}
