import { DtspmError } from "../support/errors.ts";
import { ancestors, relativePosix } from "../support/paths.ts";
import type { Session } from "../support/session.ts";
import { isServerProject } from "./browser/search.ts";
import { PROJECT_MARKERS } from "./places.ts";

/** In CI, a wrong working folder must not pass for a healthy project. */
export function assertProject(session: Session, root: string): void {
  const markers = [...PROJECT_MARKERS, "tsconfig.json", "jsconfig.json"];
  if (markers.some((name) => session.files.isFile(`${root}/${name}`))) return;
  const site = ancestors(root).find((folder) => isServerProject(session, folder));
  const start = `dtspm install${site && site !== root ? ` --cwd ${relativePosix(root, site)}` : ""}`;
  throw new DtspmError("E_NO_PROJECT", "There is no package.json, manifest or tsconfig.json here or above.", {
    hint: site
      ? `Start with \`${start}\`: it needs no npm, and finds the libraries that this site's templates load.`
      : `Name the project's folder with --cwd. For a site without npm, start with \`${start}\`.`,
  });
}
