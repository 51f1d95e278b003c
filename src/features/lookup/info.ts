import { type Inventory, takeInventory } from "../../installer/inventory.ts";
import { isReal } from "../../installer/resolve/ranking.ts";
import type { TypingsIndex } from "../../project/index/index.ts";
import { PROJECT_MARKERS } from "../../project/places.ts";
import { parseSpecifier } from "../../project/specifier.ts";
import type { Catalog } from "../../sources/catalog.ts";
import { withRemote } from "../../sources/connect.ts";
import type { PackageDocument } from "../../sources/document.ts";
import { loadIndex } from "../../sources/index/load.ts";
import { Packages } from "../../sources/packages.ts";
import { DtspmError, usageError } from "../../support/errors.ts";
import type { CommonOptions } from "../../support/events.ts";
import { operate } from "../../support/operate.ts";
import { importNameOf, isPackageName, splitNameAndRange, typesPackageOf } from "../../support/package-names.ts";
import { own } from "../../support/records.ts";
import { detailsOf, versionLines } from "./releases.ts";
import type { ReleaseDetails, VersionChoice, VersionLine } from "./results.ts";
import { select, type VersionAnswer } from "./selection.ts";
import { surveyTypings } from "./survey.ts";

export interface InfoOptions extends CommonOptions {
  /** A library, an alias or an `@types` package, with `@range` to ask about other versions. */
  name: string;
}

export interface InfoResult {
  /** What code imports. */
  name: string;
  /** The package that `lines` and `release` describe: the `@types` one, unless the declarations are another's. */
  package: string;
  /** Whether the newest release only says that the library ships its own types. */
  stub: boolean;
  /** As of the index. */
  monthlyDownloads?: number;
  /** Newest first. */
  lines: VersionLine[];
  /** The release that would be chosen, else the newest that has declarations. */
  release?: ReleaseDetails;
  /** Whether there is a project for `selected` to go by. */
  inProject: boolean;
  selected: VersionChoice;
}

/** A typing's versions and details from the registry, and the version that this project would get. Needs no project. */
export function info(options: InfoOptions): Promise<InfoResult> {
  return operate(options, async (session) => {
    if (!options.name) throw usageError("No name was given.", "Usage: dtspm info <name>[@range]");
    const inventory = await takeInventory(session);
    const { workspace } = inventory;
    return withRemote(session, workspace.root, async (remote) => {
      const index = await loadIndex(session, workspace, remote);
      const catalog = new Packages({ session, remote, workspace });
      const [name, range] = parseName(options.name, inventory, index);
      const survey = await surveyTypings(session, inventory, index);
      const answer = await select({ name, range, survey, index, catalog });
      const { selection, failure } = answer;
      const document = await documentFor(name, answer, index, catalog);
      if (failure && (!document || range !== undefined)) throw failure;
      if (!document && selection.status === "untyped") {
        throw new DtspmError("E_NOT_FOUND", `${name} has no types of its own, and none were found for it.`, {
          package: name,
          hint: `\`dtspm generate ${name}\` writes some.`,
        });
      }

      const lines = document ? versionLines(document) : [];
      const chosen = selection.package === document?.name ? selection.version : undefined;
      const shown =
        chosen ??
        document?.versions.find(
          (version) => lines.some((line) => line.version === version) && isReal(document, version),
        );
      const release = document?.release(shown ?? document.versions[0] ?? "");
      const newest = document && (document.tags.latest ?? document.versions[0]);
      return {
        name,
        package: document?.name ?? selection.package ?? name,
        stub: document !== undefined && document.release(newest ?? "") !== undefined && !isReal(document, newest ?? ""),
        monthlyDownloads: (document?.name === typesPackageOf(name) && index.entry(name)?.monthlyDownloads) || undefined,
        lines,
        release: document && release && detailsOf(release, document),
        inProject: PROJECT_MARKERS.some((marker) => session.files.isFile(`${workspace.current.dir}/${marker}`)),
        selected: selection,
      };
    });
  });
}

/** A name that the project uses stays as it is; any other may be an alias. */
function parseName(
  text: string,
  { workspace, projects }: Inventory,
  index: TypingsIndex,
): [string, string | undefined] {
  const { settings } = workspace.current.manifest;
  const written = { ...settings.devTypings, ...settings.typings };
  const libraries = projects.find(({ id }) => id === workspace.current.id)?.facts.libraries ?? [];
  const uses = (name: string): boolean =>
    own(written, name) !== undefined || libraries.some((library) => library.name === name);
  // A URL that code imports may hold an @ of its own.
  const [given, range] = uses(text) ? [text, undefined] : splitNameAndRange(text);
  const name = importNameOf(given);
  const isOwn = uses(name);
  const meant = isOwn ? name : index.typingOfName(name);
  if ((isOwn || isPackageName(meant)) && (range === undefined || parseSpecifier(range)?.kind === "types"))
    return [meant, range];
  throw usageError(`"${text}" is not the name of a typing.`, "Write name or name@range. `dtspm search` finds names.");
}

async function documentFor(
  name: string,
  { selection, request }: VersionAnswer,
  index: TypingsIndex,
  catalog: Catalog,
): Promise<PackageDocument | undefined> {
  if (request?.specifier?.kind === "external") return undefined;
  if (selection.status === "typed" && selection.package) return catalog.document(selection.package, "full");
  if (request?.specifier?.kind === "npm") return catalog.document(request.specifier.package, "full");
  const typingOf = request?.typingOf ?? name;
  const types = typesPackageOf(typingOf);
  const isPrivate = !index.entry(typingOf) && (await catalog.wouldLeak(typingOf, types));
  const document = isPrivate ? undefined : await catalog.document(types, "full");
  if (document?.versions.length) return document;
  // A git or file dependency is not the registry's package of that name.
  const isPublished = selection.status === "bundled" && (!request?.library || request.library.range !== undefined);
  return isPublished ? catalog.document(selection.package ?? name, "full") : undefined;
}
