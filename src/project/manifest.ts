import { basename, join } from "node:path";
import { DtspmError } from "../support/errors.ts";
import type { FileReader } from "../support/files.ts";
import { lineOfValue, parseJson } from "../support/json.ts";
import { isRecord } from "../support/records.ts";
import { type DecodedText, decodeText, encodingError, lineAt } from "../support/text.ts";
import type { ManifestSettings } from "./manifest-schema.ts";
import { MANIFEST_PLACES } from "./places.ts";

export interface Manifest {
  /** Where it is, or where it would be created. */
  file: string;
  /** Missing when the project has no manifest. */
  source: DecodedText | undefined;
  format: "json" | "yaml";
  /** The keys that lead to the settings: `dtspm` in package.json, none elsewhere. */
  prefix: string[];
  settings: ManifestSettings;
}

const CODE_MANIFESTS = [
  "dtspm.config.js",
  "dtspm.config.ts",
  "dtspm.config.mjs",
  "dtspm.config.cjs",
  ".dtspmrc.js",
  ".dtspmrc.cjs",
];

export async function loadManifest(
  folder: string,
  files: FileReader,
  packageJson: Record<string, unknown> | undefined,
): Promise<Manifest> {
  // Asked through `files`, so that a manifest that appears later is noticed.
  const present = MANIFEST_PLACES.filter((place) =>
    place === "package.json" ? packageJson?.dtspm !== undefined : files.isFile(join(folder, place)),
  );
  const [place, second] = present;
  if (second) {
    throw new DtspmError("E_MANIFEST", `There are two manifests, ${place} and ${second}.`, {
      file: join(folder, second),
      hint: "Merge them into one.",
    });
  }
  if (!place) {
    const code = CODE_MANIFESTS.map((name) => join(folder, name)).find((file) => files.isFile(file));
    if (code)
      throw new DtspmError("E_MANIFEST", "dtspm never runs a project's code, so it can't read this manifest.", {
        file: code,
        hint: "Move the settings to dtspm.json.",
      });
    return { file: join(folder, "dtspm.json"), source: undefined, format: "json", prefix: [], settings: {} };
  }

  const { searchManifest } = await import("./manifest-search.ts");
  const { checkManifest } = await import("./manifest-check.ts");
  const checkedSettings = (value: unknown, { file, source, format, prefix }: ManifestFile): ManifestSettings => {
    const { text, encoding } = source;
    if (encoding === "unknown" && JSON.stringify(value).includes("\uFFFD")) throw encodingError(text, file);
    const lineOf = (path: string[]): number | undefined =>
      format === "yaml"
        ? lineAt(text, Math.max(0, text.indexOf(path.at(-1) ?? "")))
        : lineOfValue(text, [...prefix, ...path]);
    return checkManifest(value, { file, lineOf });
  };
  const parseYaml = place.endsWith(".json") ? undefined : (await import("./yaml.ts")).parseYaml;
  const load = (file: string): unknown => {
    const manifest = openManifest(file, files);
    const parse = manifest.format === "yaml" && parseYaml ? parseYaml : parseJson;
    const value = manifest.prefix.length > 0 ? packageJson?.dtspm : parse(manifest.source.text, file, "E_MANIFEST");
    // cosmiconfig would follow `$import` to files that nothing here keeps track of. The check refuses the key.
    if (isRecord(value) && "$import" in value) checkedSettings(value, manifest);
    return value;
  };
  const found = searchManifest(folder, (file) =>
    basename(file) === "package.json" ? { dtspm: load(file) } : load(file),
  );
  // cosmiconfig looks at the disk, where a manifest that is only being rehearsed is not.
  const { file, settings } = found ?? { file: join(folder, place), settings: load(join(folder, place)) };
  const manifest = openManifest(file, files);
  return { ...manifest, settings: checkedSettings(settings ?? {}, manifest) };
}

type ManifestFile = Omit<Manifest, "settings"> & { source: DecodedText };

function openManifest(file: string, files: FileReader): ManifestFile {
  const source = decodeText(files.bytes(file) ?? Buffer.alloc(0));
  const isYaml = /\.ya?ml$/.test(file) || (!file.endsWith(".json") && /^\s*[^\s{/]/.test(source.text));
  return { file, source, format: isYaml ? "yaml" : "json", prefix: basename(file) === "package.json" ? ["dtspm"] : [] };
}
