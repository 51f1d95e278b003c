import { realpathSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { placementOf } from "../../project/workspace.ts";
import { DtspmError } from "../../support/errors.ts";
import { listIfPresent } from "../../support/files.ts";
import { ancestors, isDeclarationFile, isWithin, relativePosix } from "../../support/paths.ts";
import { didYouMean } from "../../support/suggest.ts";
import type { ExternalContext } from "../external.ts";
import { isSkippedFolder } from "./collect.ts";
import {
  ARCHIVE_NAME,
  archiveSource,
  fileSource,
  invalidSource,
  notDeclarationFile,
  type Source,
  type Tree,
} from "./source.ts";

/** Opens `file:`. Every read goes through the session, so that `install` notices an edit. */
export async function openLocal(location: string, dir: string, context: ExternalContext): Promise<Source> {
  const { session, workspace } = context;
  const { files } = session;
  const path = pathOf(location, dir);
  const pinned = `file:${relativePosix(workspace.root, path) || "."}`;
  const typingsDirs = workspace.projects.map((project) => join(project.dir, placementOf(workspace).path));
  if (files.isFolder(path)) {
    if (typingsDirs.includes(path))
      throw invalidSource(location, "is the folder that dtspm writes to", "Name one file or folder in it.");
    const written = typingsDirs.filter((folder) => isWithin(path, folder)).map((at) => `${relativePosix(path, at)}/`);
    const walk = (prefix: string): string[] =>
      files.list(resolve(path, prefix)).flatMap((entry) => {
        const inner = prefix + entry.name;
        if (!entry.isDirectory()) return [inner];
        return isSkippedFolder(entry.name) || written.includes(`${inner}/`) ? [] : walk(`${inner}/`);
      });
    return { pinned, tree: localTree(path, context), folder: "", listing: walk("") };
  }
  if (!files.isFile(path)) {
    const neighbours = listIfPresent(dirname(path)).map(({ name }) => name);
    throw new DtspmError("E_NOT_FOUND", `There is no file or folder at ${location}.`, {
      file: path,
      hint: `${didYouMean(basename(path), neighbours)}A file: path starts at the folder of the manifest.`,
    });
  }
  if (ARCHIVE_NAME.test(path)) return archiveSource(files.bytes(path) ?? Buffer.alloc(0), pinned);
  if (!isDeclarationFile(path)) throw notDeclarationFile(location);
  // A file of a package may refer to the rest of it. The project itself is no such package.
  const root =
    ancestors(dirname(path))
      .filter((folder) => !isWithin(folder, dir))
      .find((folder) => files.isFile(join(folder, "package.json"))) ?? dirname(path);
  return { pinned, tree: localTree(root, context, path), ...fileSource(relativePosix(root, path)) };
}

function pathOf(location: string, dir: string): string {
  const text = location.slice("file:".length).trim().replaceAll("\\", "/");
  try {
    if (text)
      return text.startsWith("///")
        ? resolve(fileURLToPath(`file:${text}`))
        : resolve(dir, text.replace(/^\/\/(?=\.)/, ""));
  } catch {
    // Reported below.
  }
  throw invalidSource(location, "names no file", "Write file: and a path, such as file:vendor/x.d.ts.");
}

/** `named` is the user's own choice, and so may be a link to anywhere. */
function localTree(root: string, { session, workspace }: ExternalContext, named?: string): Tree {
  const realRoot = realpathSync.native(root);
  const describe = (path: string): string => relativePosix(workspace.root, join(root, path)) || ".";
  const boundary = {
    name: `the folder ${describe("")}`,
    hint: 'Move the file that it refers to inside, or name a folder that holds both and give it an index.d.ts or a package.json with "types".',
  };
  return {
    describe,
    boundary,
    async read(path) {
      const file = join(root, path);
      const bytes = session.files.bytes(file);
      if (!bytes || file === named || isWithin(realRoot, realpathSync.native(file))) return bytes;
      throw new DtspmError("E_SOURCE_REFERENCE", `${describe(path)} is a link that leads out of ${boundary.name}.`, {
        file,
        hint: "Put the file itself there, or name a folder that holds both.",
      });
    },
  };
}
