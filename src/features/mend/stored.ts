// The mends that a project has. This is read on every `check`, and so loads no compiler.
import { join } from "node:path";
import type { Inventory } from "../../installer/inventory.ts";
import { overridesIn } from "../../installer/overrides/marker.ts";
import { findOriginal } from "../../installer/overrides/original.ts";
import { OWN_TYPES_FOLDER } from "../../project/places.ts";
import type { FileReader } from "../../support/files.ts";
import { importNameOf } from "../../support/package-names.ts";
import { isDeclarationFile } from "../../support/paths.ts";
import { lineAt } from "../../support/text.ts";
import { isMendFile, type Mark, marksIn, type Release } from "./marks.ts";
import type { Lines } from "./search.ts";

type Member = Inventory["projects"][number];

export interface StoredMend extends Mark {
  file: string;
  line: number;
  /** The override that holds it, if one does. */
  override?: { name: string; project: string; folder: string };
}

export interface StaleMend extends StoredMend {
  /** The uses that it lets through, if the library no longer has it. With none, the project compiles without it. */
  wrongUses: Lines[];
  /** The configs that may list its file. */
  configs: string[];
}

export function storedMends({ id, facts }: Member, files: FileReader): StoredMend[] {
  const { dir } = facts.project;
  const base = join(dir, OWN_TYPES_FOLDER);
  const read = (file: string, override?: StoredMend["override"]): StoredMend[] => {
    const text = files.text(file) ?? "";
    const lineOf = ({ start, original }: Mark): number => lineAt(text, start) + Number(!original);
    return marksIn(text).map((mark) => ({ ...mark, file, override, line: lineOf(mark) }));
  };
  const inOverrides = [...overridesIn(dir, files)].flatMap(([name, folder]) =>
    files
      .walk(folder, (inner) => inner !== "node_modules")
      .filter(isDeclarationFile)
      .flatMap((path) => read(join(folder, path), { name, project: id, folder })),
  );
  return [...files.list(base).flatMap(({ name }) => (isMendFile(name) ? read(join(base, name)) : [])), ...inOverrides];
}

/** Whether the library or its declarations have changed since a mend was written. */
export function isOutdated({ lackedBy, shownBy }: StoredMend, member: Member): boolean {
  const hasMoved = ({ package: name, version }: Release): boolean => {
    const original = findOriginal(member, importNameOf(name));
    return version !== (original?.package === name ? original.version : member.facts.installed(name)?.version);
  };
  return hasMoved(lackedBy) || hasMoved(shownBy);
}
