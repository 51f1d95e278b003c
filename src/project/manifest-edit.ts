import { removeMembers, setProperty } from "../support/json-edit.ts";
import type { Manifest } from "./manifest.ts";
import type { ManifestSettings } from "./manifest-schema.ts";

/** A copy of a manifest with new settings, whose text differs from the old one's only where they do. */
export async function withSettings(manifest: Manifest, settings: ManifestSettings): Promise<Manifest> {
  const changes = differences(manifest.settings, settings);
  if (changes.length === 0 && manifest.source) return manifest;
  const { text = "{}\n", encoding = "utf8" } = manifest.source ?? {};
  const edited =
    manifest.format === "yaml"
      ? (await import("./manifest-edit-yaml.ts")).editYaml(text, changes)
      : changes.reduce((current, change) => editJson(current, manifest.prefix, change), text);
  return { ...manifest, settings, source: { text: edited, encoding } };
}

/** A setting, or one entry of a table; no value means that it goes. */
export interface Change {
  path: string[];
  value: unknown;
}

function differences(before: object, after: object, path: string[] = []): Change[] {
  const [old, next] = [new Map(Object.entries(before)), new Map(Object.entries(after))];
  const isTable = (value: unknown): value is object => typeof value === "object" && !Array.isArray(value);
  return [...new Set([...old.keys(), ...next.keys()])].flatMap((key) => {
    const [was, value] = [old.get(key), next.get(key)];
    if (isTable(was) && isTable(value)) return differences(was, value, [...path, key]);
    return JSON.stringify(was) === JSON.stringify(value) ? [] : [{ path: [...path, key], value }];
  });
}

function editJson(text: string, prefix: string[], { path, value }: Change): string {
  const [parent, key] = [[...prefix, ...path.slice(0, -1)], path.at(-1) ?? ""];
  if (value === undefined) return removeMembers(text, parent, [key]);
  return setProperty(text, [...parent, key], value);
}
