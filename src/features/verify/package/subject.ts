import { realpathSync } from "node:fs";
import { basename, isAbsolute, join, resolve } from "node:path";
import { enclosingPackage } from "../../../compiler/uses/entry-files.ts";
import { isJavaScriptFile } from "../../../declarations/runtime.ts";
import { readWorkspaceFacts } from "../../../project/facts.ts";
import { InstalledPackage, NodeModules } from "../../../project/installed.ts";
import { OWN_TYPES_FOLDER } from "../../../project/places.ts";
import { publishingFaults, readPublished } from "../../../project/published/index.ts";
import { loadWorkspace } from "../../../project/workspace.ts";
import { DtspmError } from "../../../support/errors.ts";
import { importNameOf, isTypesPackage, packageOfSpecifier, unmangle } from "../../../support/package-names.ts";
import { ancestors, isDeclarationFile, relativePosix } from "../../../support/paths.ts";
import { asString } from "../../../support/records.ts";
import type { Session } from "../../../support/session.ts";
import { didYouMean } from "../../../support/suggest.ts";
import type { VerifyContext } from "../project/verify-project.ts";

/** A library and the declarations to compare it with. */
export interface PackageSubject {
  /** What code imports. */
  name: string;
  /** The folder from which it does. */
  from: string;
  library: InstalledPackage;
  /** The folder of declarations that was named. Without one, they are those that the project sees. */
  typesFolder?: string;
  /** The one entry point that was named. */
  subpath?: string;
}

/** Takes an installed package or one of its subpaths, a library's own folder, or a folder of declarations alone. */
export function findSubject(session: Session, target: string, from: string): PackageSubject {
  const { cwd, files } = session;
  const modules = new NodeModules(files);
  const open = (folder: string): InstalledPackage => new InstalledPackage(realpathSync.native(folder), files);
  const own = enclosingPackage(join(from, "package.json"), files);
  const installed = (name: string, typesFolder?: string): InstalledPackage => {
    const found = (typesFolder && modules.find(typesFolder, name)) || modules.find(from, name);
    if (found) return open(found.folder);
    if (own?.manifest.name === name) return open(own.folder);
    const others = modules.folders(from).flatMap((folder) => files.list(folder).map((entry) => entry.name));
    const message = typesFolder
      ? `${target} declares ${name}, which isn't installed.`
      : `"${target}" is neither an installed package nor a folder.`;
    const hint = `${didYouMean(name, others)}Install it first: the declarations are compared with its code.`;
    throw new DtspmError("E_VERIFY_NOT_FOUND", message, { package: name, hint });
  };

  const listed = target.startsWith(".") || isAbsolute(target) ? undefined : packageOfSpecifier(target);
  const isOwn = listed === target && listed === own?.manifest.name && !modules.find(from, listed);
  const path = isOwn && own ? own.folder : resolve(cwd, target);
  if (listed && (modules.find(from, listed) || !files.isFolder(path))) {
    const name = importNameOf(listed);
    const typesFolder = name === listed ? undefined : installed(listed).folder;
    const subpath = target === listed ? undefined : `.${target.slice(listed.length)}`;
    return { name, from, library: installed(name), typesFolder, subpath };
  }
  if (!files.isFolder(path)) {
    throw new DtspmError("E_VERIFY_NOT_FOUND", `${target} is not a folder.`, {
      hint: "Give an installed package's name, a library's folder, or a folder of declarations.",
    });
  }
  const folder = open(path);
  const stated = asString(folder.manifest.name);
  const scope = basename(join(path, ".."));
  const ofFolder =
    scope.startsWith("@") && scope !== "@types" ? `${scope}/${basename(path)}` : unmangle(basename(path));
  const name = stated ? importNameOf(stated) : ofFolder;
  const contents = folder.list();
  if (!contents.some(isDeclarationFile)) {
    const hint = `Build them first, name the folder that has them, or write them with \`dtspm generate ${target}\`.`;
    throw new DtspmError("E_VERIFY_NO_TYPES", `${target} holds no declarations.`, { package: name, hint });
  }
  const isLibrary =
    !isTypesPackage(stated ?? "") && contents.some((file) => isJavaScriptFile(file) || file.endsWith(".node"));
  const generated = join(folder.folder, OWN_TYPES_FOLDER, name);
  if (isLibrary && !folder.shipsTypes && files.isFolder(generated)) {
    const advice = `Its users won't get them until "types" in package.json leads there.`;
    session.warn("W_VERIFY_TYPES_UNLISTED", `The declarations in ${OWN_TYPES_FOLDER}/${name} were compared. ${advice}`);
    return { name, from, library: folder, typesFolder: generated };
  }
  return { name, from, library: isLibrary ? folder : installed(name, folder.folder), typesFolder: folder.folder };
}

/** Reports what the users of the library in this folder would lack, were it packed as it is. */
export async function reportPublishing({ session, report }: VerifyContext, folder: string): Promise<void> {
  // What is installed has been packed already.
  if (ancestors(folder).some((parent) => parent.endsWith("node_modules"))) return;
  const there = { ...session, cwd: folder };
  const facts = (await readWorkspaceFacts(there, await loadWorkspace(there))).find(
    ({ project }) => project.dir === folder,
  );
  const published = facts && (await readPublished(facts.project, session.files));
  if (!published) return;
  for (const { code, name, message, hint, file, line } of publishingFaults(facts, published)) {
    const evidence = ["This goes by the files that `npm pack` would ship, without running its scripts."];
    report.add({ code, name, specifier: facts.project.name ?? name, message, evidence, hint }, { file, line });
  }
  for (const file of published.unbuilt)
    report.leaveOpen(relativePosix(folder, file), "it isn't built yet", { file: join(folder, "package.json") });
}
