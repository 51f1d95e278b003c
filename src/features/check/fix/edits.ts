import { join } from "node:path";
import { editSetting } from "../../../project/package-manager/edit.ts";
import { INSTALLED_SECTIONS } from "../../../project/package-manager/listing.ts";
import { ownValue, removeWiring } from "../../../project/tsconfig/marks.ts";
import type { Workspace } from "../../../project/workspace.ts";
import type { FileReader } from "../../../support/files.ts";
import { parseJsonObject } from "../../../support/json.ts";
import { addMembers, removeMembers, setProperty } from "../../../support/json-edit.ts";
import { isRecord, remember, stringList } from "../../../support/records.ts";
import { type DecodedText, decodeText } from "../../../support/text.ts";
import { pinChanges } from "./pins.ts";
import type { Repair } from "./repair.ts";

export interface EditedFile {
  before: DecodedText;
  after: string;
}

/** The new text of each file that some repairs change, by its path. */
export async function editedFiles(
  repairs: Repair[],
  workspace: Workspace,
  files: FileReader,
): Promise<Map<string, EditedFile>> {
  const texts = new Map<string, EditedFile>();
  const edit = async (file: string, change: (text: string) => string | Promise<string>): Promise<void> => {
    const edited = remember(texts, file, () => {
      const before = decodeText(files.bytes(file) ?? Buffer.alloc(0));
      return { before, after: before.text };
    });
    edited.after = await change(edited.after);
  };
  for (const repair of repairs) {
    if (repair.kind === "types") await edit(repair.file, (text) => editTypes(text, repair));
    if (repair.kind !== "dependency") continue;
    await edit(repair.file, (text) => editDependency(text, repair));
    const holder = workspace.projects.find(({ dir }) => join(dir, "package.json") === repair.file);
    for (const { pin, value } of holder ? pinChanges(workspace, holder, repair.package, repair.spec).twins : [])
      await edit(pin.file, (text) => editSetting(text, pin, value));
    for (const { file, entry } of repair.unlist ?? []) await edit(file, (text) => withoutTypesEntry(text, file, entry));
  }
  return new Map([...texts].filter(([, { before, after }]) => before.text !== after));
}

/** package.json with one package moved, added or taken out, and nothing else touched. */
function editDependency(text: string, repair: Extract<Repair, { kind: "dependency" }>): string {
  const { package: name, spec, file } = repair;
  const json = parseJsonObject(text, file, "E_PACKAGE_JSON");
  const namesIn = (section: string): string[] => Object.keys(isRecord(json[section]) ? json[section] : {});
  const sections = INSTALLED_SECTIONS.filter((section) => namesIn(section).includes(name));
  if (spec === undefined) return sections.reduce((result, section) => removeMembers(result, [section], [name]), text);
  if (sections.length > 0)
    return sections.reduce((result, section) => setProperty(result, [section, name], spec), text);

  // Package managers keep the names in order, so those that come after it are taken out and added again.
  const table = isRecord(json.devDependencies) ? json.devDependencies : {};
  const names = Object.keys(table);
  const at = names.findIndex((other) => other.localeCompare(name, "en") > 0);
  if (at <= 0) return setProperty(text, ["devDependencies", name], spec, at === 0 ? "first" : "last");
  const later = names.slice(at);
  const members = Object.fromEntries([[name, spec], ...later.map((other) => [other, table[other]])]);
  return addMembers(removeMembers(text, ["devDependencies"], later), ["devDependencies"], members, "last");
}

/** A config whose `types` has more names. */
function editTypes(text: string, { file, add, keep }: Extract<Repair, { kind: "types" }>): string {
  const listIn = (source: string): unknown => ownValue(parseJsonObject(source, file, "E_TSCONFIG"), "types");
  const usersList = listIn(removeWiring(text));
  const names = [...new Set(usersList ? add : [...keep, ...add])].filter(
    (name) => !stringList(usersList).includes(name),
  );
  const path = ["compilerOptions", "types"];
  return listIn(text) ? addMembers(text, path, names, "last") : setProperty(text, path, names);
}

function withoutTypesEntry(text: string, file: string, entry: string): string {
  const list = ownValue(parseJsonObject(text, file, "E_TSCONFIG"), "types");
  return removeMembers(text, ["compilerOptions", "types"], Array.isArray(list) ? [list.indexOf(entry)] : []);
}
