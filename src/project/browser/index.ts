import type { Session } from "../../support/session.ts";
import type { Library } from "../libraries.ts";
import type { Project, Workspace } from "../workspace.ts";
import { findBrowserFiles } from "./search.ts";

/** The libraries that reach a project's code without npm. `npm` are the names that package.json has settled. */
export async function browserLibraries(
  session: Session,
  project: Project,
  workspace: Workspace,
  npm: Library[],
): Promise<Library[]> {
  const files = findBrowserFiles(session, project, workspace);
  if (files.found.length === 0) return [];
  const { readLibraries } = await import("./libraries.ts");
  return readLibraries(session, project, workspace, files, new Set(npm.map(({ name }) => name)));
}
