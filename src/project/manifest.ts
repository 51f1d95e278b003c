import { join } from "node:path";
import { DtspmError } from "../support/errors.ts";
import type { FileReader } from "../support/files.ts";
import { lineOfValue, parseJson } from "../support/json.ts";
import { isRecord } from "../support/records.ts";
import { type DecodedText, decodeText, lineAt } from "../support/text.ts";
import { checkManifest, type ManifestSettings } from "./manifest-schema.ts";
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

  const file = join(folder, place);
  const source = decodeText(files.bytes(file) ?? Buffer.alloc(0));
  const isYaml = /\.ya?ml$/.test(place) || (!place.endsWith(".json") && /^\s*[^\s{/]/.test(source.text));
  const parse = isYaml ? (await import("./yaml.ts")).parseYaml : parseJson;
  const prefix = place === "package.json" ? ["dtspm"] : [];
  const lineOf = (path: string[]): number | undefined =>
    isYaml
      ? lineAt(source.text, Math.max(0, source.text.indexOf(path.at(-1) ?? "")))
      : lineOfValue(source.text, [...prefix, ...path]);
  const { searchManifest } = await import("./manifest-search.ts");
  const found = searchManifest(folder, present, () => {
    const value = parse(source.text, file, "E_MANIFEST");
    // cosmiconfig would follow `$import` to files that nothing here keeps track of.
    return isRecord(value) && "$import" in value ? checkManifest(value, file, lineOf) : value;
  });
  return { file, source, format: isYaml ? "yaml" : "json", prefix, settings: checkManifest(found ?? {}, file, lineOf) };
}
