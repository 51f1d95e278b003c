import { existsSync } from "node:fs";
import { basename, join } from "node:path";
import { DtspmError } from "../support/errors.ts";
import type { FileReader } from "../support/files.ts";
import { ownPath } from "../support/installation.ts";
import { lineOfValue, parseJson } from "../support/json.ts";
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

  const file = join(folder, place);
  const source = decodeText(files.bytes(file) ?? Buffer.alloc(0));
  const { text, encoding } = source;
  const isYaml = /\.ya?ml$/.test(place) || (!place.endsWith(".json") && /^\s*[^\s{/]/.test(text));
  const prefix = place === "package.json" ? ["dtspm"] : [];
  const parse = isYaml ? (await import("./yaml.ts")).parseYaml : parseJson;
  const { checkManifest } = await import("./manifest-check.ts");
  const lineOf = (path: string[]): number | undefined =>
    isYaml ? lineAt(text, Math.max(0, text.indexOf(path.at(-1) ?? ""))) : lineOfValue(text, [...prefix, ...path]);
  // Checked before cosmiconfig sees it, which would follow a key `$import` to files that nothing here keeps track of.
  const read = (): ManifestSettings => {
    const value = (prefix.length > 0 ? packageJson?.dtspm : text.trim() && parse(text, file, "E_MANIFEST")) ?? {};
    if (encoding === "unknown" && JSON.stringify(value).includes("\uFFFD")) throw encodingError(text, file);
    return checkManifest(text.trim() ? value : {}, { file, lineOf });
  };
  // cosmiconfig reads the disk, where a manifest that is only being rehearsed is not.
  const settings = (existsSync(file) && (await loadSettings(file, read))) || read();
  return { file, source, format: isYaml ? "yaml" : "json", prefix, settings };
}

/** `read` is the only loader, so none that runs code is ever reached. */
async function loadSettings(file: string, read: () => ManifestSettings): Promise<ManifestSettings | undefined> {
  const { cosmiconfigSync } = await import("cosmiconfig");
  const load = (): unknown => (basename(file) === "package.json" ? { dtspm: read() } : read());
  const loaders = { ".json": load, ".yaml": load, ".yml": load, noExt: load };
  // While it makes an explorer, cosmiconfig executes `.config/config.js` of the working directory, and has no option
  // against it. So for this one synchronous call it is shown a folder of dtspm's. `chdir` would fail in a worker thread.
  const { cwd } = process;
  const own = ownPath("bin");
  process.cwd = (): string => own;
  try {
    return cosmiconfigSync("dtspm", { searchPlaces: MANIFEST_PLACES, loaders }).load(file)?.config;
  } finally {
    process.cwd = cwd;
  }
}
