// Reading and editing tsd.json and typings.json.
import { basename, join } from "node:path";
import { loadManifest } from "../../project/manifest.ts";
import { nearestProject } from "../../project/old-tools.ts";
import { readPackageJson } from "../../project/workspace.ts";
import { DtspmError } from "../../support/errors.ts";
import type { FileReader } from "../../support/files.ts";
import { lineOfValue, parseJsonObject } from "../../support/json.ts";
import { removeMembers, setProperty } from "../../support/json-edit.ts";
import { dotRelative, relativePosix } from "../../support/paths.ts";
import { asString, isRecord } from "../../support/records.ts";
import type { Session } from "../../support/session.ts";
import { type DecodedText, decodeText } from "../../support/text.ts";

export type Tool = "tsd" | "typings" | "tpm";

/** A tsd.json or a typings.json. */
export interface OldManifest {
  tool: Tool;
  dir: string;
  file: string;
  source: DecodedText;
  json: Record<string, unknown>;
  entries: OldEntry[];
}

export interface OldEntry {
  section: string;
  /** For TSD the file's path in the repository; for Typings what code imports. */
  name: string;
  /** Where it comes from, in Typings' notation. */
  request: string;
  /** Set when it is installed, but not in the manifest. */
  unsaved?: true;
}

export const TSD_SECTION = "installed";
export const DEFINITELY_TYPED = "DefinitelyTyped/DefinitelyTyped";

// Of two entries that install the same thing, the earlier wins: Typings 1.0 stopped reading the ambient sections.
const TYPINGS_KINDS = ["", "peer", "global", "dev", "globalDev", "ambient", "ambientDev"];
const TYPINGS_SECTIONS = TYPINGS_KINDS.map((kind) => (kind ? `${kind}Dependencies` : "dependencies"));

export const isDev = ({ section }: OldEntry): boolean => /devDependencies$/i.test(section);
export const isGlobal = ({ section }: OldEntry): boolean => /^(?:global|ambient|installed)/.test(section);

/** A folder's old manifests. typings.json comes first: where there are both, it was made from the other. */
export function readOldManifests(dir: string, files: FileReader): OldManifest[] {
  return (["typings", "tsd"] as const).flatMap((tool) => {
    const bytes = files.bytes(join(dir, `${tool}.json`));
    const manifest = bytes && parseOldManifest(tool, dir, decodeText(bytes));
    return manifest && !onlyDescribesPackage(manifest) ? [manifest] : [];
  });
}

function parseOldManifest(tool: Tool, dir: string, source: DecodedText): OldManifest {
  const file = join(dir, `${tool}.json`);
  const json = parseJsonObject(source.text, file, "E_OLD_MANIFEST");
  const manifest = { tool, dir, file, source, json, entries: [] };
  const entries = (tool === "tsd" ? [TSD_SECTION] : TYPINGS_SECTIONS).flatMap((section) => {
    const table = json[section] ?? {};
    if (!isRecord(table)) throw settingError(manifest, section, "an object of names and values");
    return Object.entries(table).map(([name, value]) => ({
      section,
      name,
      request: tool === "tsd" ? tsdRequest(manifest, name, value) : typingsRequest(value),
    }));
  });
  return { ...manifest, entries };
}

const areRivals = (a: OldEntry, b: OldEntry): boolean => a.name === b.name && isGlobal(a) === isGlobal(b);

/** Of the entries that would be installed to one file, the first. */
export function withoutShadowed(entries: OldEntry[]): OldEntry[] {
  return entries.filter((entry) => entries.find((other) => areRivals(entry, other)) === entry);
}

/** Whether a typings.json is from before 1.0, when globals were called ambient. */
export function isAmbient({ json, entries }: OldManifest): boolean {
  const sections = [...Object.keys(json), ...entries.map(({ section }) => section)];
  return sections.some((key) => key.startsWith("ambient")) && !sections.some((key) => key.startsWith("global"));
}

/** The repository and the branch that a tsd.json installs from. */
export function tsdOrigin(manifest: OldManifest): { repo: string; ref: string } {
  const repo = textSetting(manifest, "repo") ?? DEFINITELY_TYPED;
  if (!/^[\w.-]+\/[\w.-]+$/.test(repo)) throw settingError(manifest, "repo", 'written as "owner/name"');
  // The repository moved, and its first home is not promised to redirect for ever.
  const moved = repo.toLowerCase() === "borisyankov/definitelytyped";
  return { repo: moved ? DEFINITELY_TYPED : repo, ref: textSetting(manifest, "ref") ?? "master" };
}

export function textSetting(manifest: OldManifest, key: string): string | undefined {
  const value = manifest.json[key] ?? "";
  if (typeof value !== "string") throw settingError(manifest, key, "text");
  return value.trim() || undefined;
}

export function settingError({ file, source }: OldManifest, key: string, what: string): DtspmError {
  return new DtspmError("E_OLD_MANIFEST", `"${key}" must be ${what}.`, {
    file,
    line: lineOfValue(source.text, [key]),
    hint: `Correct it in ${basename(file)} and run the command again.`,
  });
}

function tsdRequest(manifest: OldManifest, path: string, value: unknown): string {
  const { repo, ref } = tsdOrigin(manifest);
  const commit = asString(isRecord(value) ? value.commit : value)?.trim() || ref;
  return `github:${repo}/${path.trim().replaceAll("\\", "/")}#${commit}`;
}

/** Early releases also took a list of mirrors. */
function typingsRequest(value: unknown): string {
  return asString(Array.isArray(value) ? value[0] : value)?.trim() ?? JSON.stringify(value);
}

/** A library may ship a typings.json only to tell Typings where its declarations are. */
function onlyDescribesPackage({ tool, entries, json }: OldManifest): boolean {
  return tool === "typings" && entries.length === 0 && ("main" in json || "files" in json);
}

/** A copy of an old manifest with an entry in place of any that is installed to the same file. */
export function withEntry(manifest: OldManifest, entry: OldEntry): OldManifest {
  const rivals = manifest.entries.filter((other) => areRivals(other, entry));
  const entries = [...manifest.entries.filter((other) => !rivals.includes(other)), entry];
  // A pin in the manifest outranks an install that isn't saved: the next plain install would undo it.
  if (entry.unsaved) return rivals.some(({ unsaved }) => !unsaved) ? manifest : { ...manifest, entries };
  const elsewhere = rivals.filter(({ section }) => section !== entry.section);
  const { source } = withoutEntries(manifest, elsewhere);
  const text =
    manifest.tool === "tsd"
      ? setProperty(source.text, [entry.section, entry.name, "commit"], entry.request.replace(/.*#/, ""))
      : setProperty(source.text, [entry.section, entry.name], entry.request);
  return { ...manifest, entries, source: { ...source, text } };
}

export function withoutEntries(manifest: OldManifest, doomed: OldEntry[]): OldManifest {
  const text = doomed.reduce((rest, { section, name }) => removeMembers(rest, [section], [name]), manifest.source.text);
  const entries = manifest.entries.filter((entry) => !doomed.includes(entry));
  return { ...manifest, entries, source: { ...manifest.source, text } };
}

/** The old manifests that are in charge of the nearest project: none once it has a manifest of dtspm's. */
export async function manifestsInCharge({ cwd, files }: Session): Promise<OldManifest[]> {
  const dir = nearestProject(cwd, (path) => files.isFile(path));
  if (!["tsd.json", "typings.json"].some((name) => files.isFile(join(dir, name)))) return [];
  const manifest = await loadManifest(dir, files, readPackageJson(dir, files));
  return manifest.source ? [] : readOldManifests(dir, files);
}

/** An old manifest speaks for its own folder, and not for the rest of a workspace. */
export function nearestFilter({ cwd, files }: Session): string[] {
  const dir = nearestProject(cwd, (path) => files.isFile(path));
  return [dotRelative(cwd, dir)];
}

/** The start of the keys that a manifest's entries have in the lockfile. */
export function lockPrefix({ file }: OldManifest, root: string): string {
  return `${relativePosix(root, file)}#`;
}

export function lockKey(manifest: OldManifest, { section, name }: OldEntry, root: string): string {
  return `${lockPrefix(manifest, root)}${section}/${name}`;
}
