import { join } from "node:path";
import { typesPackageOf } from "../../support/package-names.ts";
import { relativePosix } from "../../support/paths.ts";
import { dig, stringEntries } from "../../support/records.ts";
import type { ProjectFacts } from "../facts.ts";
import type { Project } from "../workspace.ts";
import type { Published } from "./walk.ts";

type Section = "dependencies" | "peerDependencies" | "devDependencies";

/** Something that gives a published package's users a compiler error, or a silent `any`. */
export interface PublishingFault {
  code: "unpublished-types" | "unpublished-declarations";
  /** The library that is imported, or the file that is left out. */
  name: string;
  /** Absolute. */
  file: string;
  line?: number;
  message: string;
  hint: string;
  /** False where many users get by: they import no such file, or have installed the types of a peer themselves. */
  isCertain: boolean;
  /** Set where listing the `@types` package there is the cure. */
  section?: Section;
}

const INSTALLED_FOR_USERS = ["dependencies", "optionalDependencies", "peerDependencies"];

/**
 * Where the `@types` package of a library belongs. That of a peer is a peer too, since a second copy would clash with
 * the user's, and is needed in `devDependencies` as well.
 */
export function typesSection(project: Project, published: Published | undefined, name: string): Section {
  const use = published?.imports.find((other) => other.name === name);
  // Users choose Node's types for the Node that they run.
  if (!use || name === "node") return "devDependencies";
  const library = sectionOf(project, name);
  if (library === "peerDependencies") return use.via === "inferred" ? "devDependencies" : library;
  return library || use.via !== "inferred" ? "dependencies" : "devDependencies";
}

export function publishingFaults(facts: ProjectFacts, published: Published | undefined): PublishingFault[] {
  const { dir } = facts.project;
  const leftOut = (published?.leftOut ?? []).map(({ file, from, line, via }): PublishingFault => {
    const name = relativePosix(dir, file);
    const use =
      from === join(dir, "package.json") ? "it is an entry point's" : `${relativePosix(dir, from)} refers to it`;
    return {
      code: "unpublished-declarations",
      name,
      file: from,
      line,
      message: `${name} won't be in the published package, although ${use}${line ? "" : " declaration file"}.`,
      hint: `See that it is there when you pack, and that "files" in package.json lists it.`,
      isCertain: via === "entry",
    };
  });
  const imports = (published?.imports ?? []).filter(({ name, via }) => via !== "inferred" && name !== "node");
  return [...leftOut, ...imports.flatMap((use) => importFault(facts, published, use) ?? [])];
}

function importFault(
  { project, installed, managed, hasNodeModules }: ProjectFacts,
  published: Published | undefined,
  { name, file, line, via }: Published["imports"][number],
): PublishingFault | undefined {
  const types = typesPackageOf(name);
  const direct = INSTALLED_FOR_USERS.flatMap((section) =>
    stringEntries(project.packageJson?.[section]).map(([key]) => key),
  );
  // `@types/express` brings `@types/express-serve-static-core`, and its users are meant to import that.
  const usersGet = (wanted: string): boolean =>
    direct.some((other) => other === wanted || dig(installed(other)?.manifest, "dependencies", wanted) !== undefined);
  const isDevOnly = (wanted: string): boolean => dig(project.packageJson, "devDependencies", wanted) !== undefined;
  // A library that isn't installed is taken to have types of its own, unless the project gets them from `@types`.
  const lacking = (installed(name)?.shipsTypes ?? !managed.has(name)) ? name : types;
  if (name === project.name || usersGet(types) || usersGet(lacking)) return undefined;
  // What the project doesn't list at all may come with a dependency, which only that one's files can tell.
  const isOpen = !isDevOnly(lacking) && !hasNodeModules;

  const section = typesSection(project, published, name);
  const state = isDevOnly(lacking) ? "is only a development dependency" : "is not among the dependencies";
  const cure =
    section === "peerDependencies"
      ? `List ${lacking} under "peerDependencies" too, and as optional under "peerDependenciesMeta".`
      : `List ${lacking} under "dependencies", or keep ${name} out of the exported types.`;
  return {
    code: "unpublished-types",
    name,
    file,
    line,
    message: `The published declarations import ${name}, but ${lacking} ${state}, so users don't get its types.`,
    hint: cure,
    isCertain: via === "entry" && section !== "peerDependencies" && !isOpen,
    section: lacking === types ? section : undefined,
  };
}

function sectionOf({ packageJson }: Project, name: string): string | undefined {
  return INSTALLED_FOR_USERS.find((section) => dig(packageJson, section, name) !== undefined);
}
