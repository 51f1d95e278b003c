// The one editor of dependency entries. It returns new texts, and writes nothing.
import { join } from "node:path";
import { DtspmError } from "../../support/errors.ts";
import { lineOfValue, parseJson, parseJsonObject } from "../../support/json.ts";
import { insertProperty, removeMembers, setProperty } from "../../support/json-edit.ts";
import { relativePosix } from "../../support/paths.ts";
import { dig, isRecord } from "../../support/records.ts";
import type { Workspace } from "../workspace.ts";
import { INSTALLED_SECTIONS, listingOf, type PackageFolder } from "./listing.ts";
import type { Pin, SettingPlace } from "./pins.ts";

export interface EntryEdit {
  kind: "entry";
  project: PackageFolder;
  name: string;
  /** `undefined` removes the entry. */
  spec: string | undefined;
  /** Moves the entry to this section. By default it stays where it is, and a new one goes to `devDependencies`. */
  section?: string;
  /** The entry that a new one goes in front of, or `""` for the end. By default, alphabetical order decides. */
  before?: string;
  /** A reference such as `catalog:`. Writes `spec` into that catalog, and refers to it from package.json. An entry that is in a catalog stays there. */
  catalog?: string;
  /** Leaves a section in place when its last entry is removed. */
  keepSection?: boolean;
}

/** An override or resolution, which holds below `parent` or everywhere. A `spec` of `undefined` removes it. */
export interface PinEdit {
  kind: "pin";
  name: string;
  spec: string | undefined;
  parent?: string;
}

export type DependencyEdit = EntryEdit | PinEdit;

/** The new text of each file that the edits change, by its path. `read` returns a file's present text. */
export async function editDependencies(
  workspace: Workspace,
  edits: DependencyEdit[],
  read: (file: string) => string | undefined,
): Promise<Map<string, string>> {
  const { packageManager } = workspace;
  const texts = new Map<string, string>();
  const textOf = (file: string): string =>
    texts.get(file) ?? read(file) ?? (file.endsWith(".json") ? '{\n  "private": true\n}\n' : "");
  const set = async (place: SettingPlace, value: string | undefined): Promise<void> =>
    void texts.set(place.file, await editSetting(textOf(place.file), place, value));
  for (const edit of edits) {
    const { name, spec } = edit;
    if (edit.kind === "pin") {
      await set(packageManager.placeForOverride(name, edit.parent), spec);
      continue;
    }
    const file = join(edit.project.dir, "package.json");
    const reference = edit.catalog ?? listingOf(edit.project, name)?.spec ?? "";
    const inCatalog = spec && !/^(?:catalog|file|link):/.test(spec) && packageManager.placeInCatalog(name, reference);
    if (inCatalog && packageManager.catalogEntry(name, reference)?.spec !== spec) await set(inCatalog, spec);
    texts.set(file, editEntry(textOf(file), file, inCatalog ? { ...edit, spec: reference } : edit));
    for (const { pin, value } of pinChanges(workspace, edit.project, name, spec).twins) await set(pin, value);
  }
  return new Map([...texts].filter(([file, text]) => text !== read(file)));
}

export interface PinChanges {
  /** The overrides that have to change with the entry, each with its new value. */
  twins: { pin: Pin; value: string }[];
  /** Set when the change is the user's to make. Says what to do, without the final install. */
  obstacle?: string;
}

/** What it takes for the package manager to accept a new `spec` for an entry, or with none its removal. */
export function pinChanges(
  { packageManager, projects, root }: Workspace,
  holder: PackageFolder,
  name: string,
  spec: string | undefined,
): PinChanges {
  const [patch] = packageManager.patchesOf(name);
  if (patch) {
    const file = relativePosix(root, patch.file);
    const step = spec === undefined ? `take out both` : `set ${name} to ${spec}, and make the patch again or drop it`;
    return { twins: [], obstacle: `${file} patches ${name}: ${step}` };
  }
  const isRoot = holder.id === ".";
  const old = listingOf(holder, name)?.spec;
  // `$name` stands for the root's entry, and is an error without one.
  const references = isRoot ? packageManager.overridesOf(name).filter(({ written }) => written === `$${name}`) : [];
  if (spec === undefined) return { twins: references.map((pin) => ({ pin, value: pin.spec })) };

  const followsEntry = (pin: Pin): boolean =>
    references.includes(pin) || (pin.written === old && old.startsWith("catalog:"));
  const deciding = [old ?? spec, spec].flatMap((range) => packageManager.overrideFor(name, { range }) ?? []);
  const pins = [...new Set(deciding)].filter((pin) => !followsEntry(pin) && pin.spec !== spec);
  // npm refuses an override that differs from the root's entry.
  const isTwin = (pin: Pin): boolean =>
    pin.written === old && !pin.selector && (isRoot || !listingOf(projects[0], name));
  const deliberate = pins.find((pin) => !isTwin(pin));
  if (!deliberate) return { twins: pins.map((pin) => ({ pin, value: spec })) };
  return { twins: [], obstacle: `${deliberate.label} holds ${name} at ${deliberate.spec}: set that to ${spec}` };
}

/** A JSON or YAML file's text with one key set, or without it. Comments and the other lines stay as they are. */
export async function editSetting(
  text: string,
  { file, path }: SettingPlace,
  value: string | undefined,
): Promise<string> {
  if (/\.ya?ml$/.test(file)) return (await import("../manifest-edit-yaml.ts")).editYaml(text, [{ path, value }], true);
  if (value === undefined) return withoutKey(text, file, path);
  // In npm's overrides, a package that gets entries below it keeps its own version under ".".
  const above = dig(parseJson(text, file, "E_PACKAGE_JSON"), ...path.slice(0, -1));
  return setProperty(
    typeof above === "string" ? setProperty(text, path.slice(0, -1), { ".": above }) : text,
    path,
    value,
  );
}

/** A table goes with its last key. */
function withoutKey(text: string, file: string, path: string[]): string {
  const above = path.slice(0, -1);
  const table = dig(parseJson(text, file, "E_PACKAGE_JSON"), ...above);
  const isLast = above.length > 0 && isRecord(table) && Object.keys(table).join() === path.at(-1);
  return isLast ? withoutKey(text, file, above) : removeMembers(text, above, path.slice(-1));
}

function editEntry(text: string, file: string, { name, spec, section, before, keepSection }: EntryEdit): string {
  const fields = parseJsonObject(text, file, "E_PACKAGE_JSON");
  const listing = INSTALLED_SECTIONS.filter((other) => dig(fields, other, name) !== undefined);
  const kept = spec === undefined ? [] : listing.filter((other) => other === (section ?? other));
  let result = text;
  for (const other of listing) {
    if (kept.includes(other)) result = setProperty(result, [other, name], spec);
    else result = keepSection ? removeMembers(result, [other], [name]) : withoutKey(result, file, [other, name]);
  }
  if (spec === undefined || kept.length > 0) return result;

  const target = section ?? "devDependencies";
  const table = fields[target];
  if (table === undefined) {
    const keys = Object.keys(parseJsonObject(result, file, "E_PACKAGE_JSON"));
    const afterDependencies = keys.includes("dependencies") ? keys[keys.indexOf("dependencies") + 1] : undefined;
    return insertProperty(
      result,
      [target],
      { [name]: spec },
      target === "dependencies" ? "devDependencies" : afterDependencies,
    );
  }
  if (!isRecord(table)) {
    const details = { file, line: lineOfValue(text, [target]), hint: "Correct it and run the command again." };
    throw new DtspmError("E_PACKAGE_JSON", `"${target}" is not an object.`, details);
  }
  // Package managers keep the names in order, and would otherwise move the line at their next install.
  const names = Object.keys(table);
  const isPlaced = before === "" || names.includes(before ?? "");
  return insertProperty(
    result,
    [target, name],
    spec,
    isPlaced ? before : names.find((it) => it.localeCompare(name, "en") > 0),
  );
}
