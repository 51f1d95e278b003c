// Runs in every project, so it lists few folders and reads nothing but .gitignore.
import type { Dirent } from "node:fs";
import { join } from "node:path";
import { errorCode } from "../../support/errors.ts";
import { relativePosix } from "../../support/paths.ts";
import { stringEntries } from "../../support/records.ts";
import type { Session } from "../../support/session.ts";
import { IgnoreRules } from "../gitignore.ts";
import { PROJECT_MARKERS } from "../places.ts";
import type { Project, Workspace } from "../workspace.ts";

export interface BrowserFile {
  kind: "bower" | "import-map" | "rails-pins" | "userscript" | "page" | "asset";
  /** Relative to the project, with forward slashes. */
  path: string;
}

export interface BrowserFiles {
  /** Those that may name a library, nearest first. */
  found: BrowserFile[];
  /** The absolute folders from which the site may serve scripts. */
  served: string[];
  isIgnored(file: string): boolean;
}

const MOST_FOLDERS = 2000;
const MOST_FILES = 2000;
const DEEPEST = 8;

const PAGE =
  /\.(?:x?html?|shtml|erb|ejs|hbs|handlebars|mustache|njk|liquid|twig|jinja2?|j2|php|cshtml|razor|jsp|gohtml|tmpl|[hl]?eex)$/i;
const IMPORT_MAP = /(?:^|\.)import[-_]?map(?:\.json)?$/i;
// Output, other people's code, and pages that are not the product.
const SKIPPED_FOLDER = new RegExp(
  `^(?:\\..*|${[
    "node_modules|bower_components|jspm_packages|vendors?|third[-_]?party|libs?|plugins|site-packages|v?env",
    "dist|_?build|out|_site|target|bin|obj|staticfiles|storybook-static|coverage|htmlcov|(?:.*-)?reports?",
    "te?mp|logs?|cache|uploads|media|migrations|__\\w+__",
    "tests?|specs?|e2e|cypress|fixtures|examples?|samples?|demos?|docs?|bench(?:marks?)?",
  ].join("|")})$`,
  "i",
);
const TEMPLATE_FOLDER = /^(?:templates|views|_?layouts|_includes)$/i;
const PUBLIC_FOLDER = /^(?:public|static|www|wwwroot)$/i;
// Rails loads what is in these through manifests and helpers, and so without a tag that names it.
const RAILS_ASSETS = ["app/assets/javascripts", "vendor/assets/javascripts"];
const SERVER_PROJECT =
  /^(?:manage\.py|config\.ru|composer\.json|mix\.exs|_config\.yml|hugo\.(?:toml|yaml)|.*\.csproj)$/;

export function findBrowserFiles(session: Session, project: Project, workspace: Workspace): BrowserFiles {
  const { dir, packageJson } = project;
  const top = list(session, dir);
  const has = (name: string): boolean => top.some((entry) => entry.name === name);
  const isSite =
    !packageJson ||
    isServerProject(session, dir) ||
    (has("index.html") && stringEntries(packageJson.dependencies).length === 0);
  // Where npm brings the libraries, pages are few and in known places.
  const isWorthEntering = ([first = "", ...rest]: string[]): boolean =>
    isSite || TEMPLATE_FOLDER.test(first) || (rest.length === 0 && (first === "src" || PUBLIC_FOLDER.test(first)));

  const rules = new IgnoreRules(session.files);
  const isIgnored = (path: string[], isFolder: boolean): boolean =>
    rules.ignores(workspace.root, join(dir, ...path), isFolder);
  const typings = join(workspace.root, workspace.projects[0].manifest.settings.path ?? "typings");

  const found: BrowserFile[] = has("bower.json") ? [{ kind: "bower", path: "bower.json" }] : [];
  const queue: string[][] = [[]];
  for (const [visited, folder] of queue.entries()) {
    if (visited >= MOST_FOLDERS || found.length >= MOST_FILES) {
      session.report({ type: "debug", message: `Stopped looking for pages at ${join(dir, ...folder)}.` });
      break;
    }
    const entries = visited === 0 ? top : list(session, join(dir, ...folder));
    if (visited > 0 && entries.some(({ name }) => PROJECT_MARKERS.includes(name) || name === "pyvenv.cfg")) continue;
    // Below `templates`, a folder called `docs` or `reports` is a part of the site like any other.
    const inTemplates = folder.some((name) => TEMPLATE_FOLDER.test(name));
    for (const entry of entries.toSorted((a, b) => Number(isHome(b)) - Number(isHome(a)))) {
      const path = [...folder, entry.name];
      if (entry.isDirectory()) {
        const skipped = inTemplates ? /^(?:\.|node_modules$)/.test(entry.name) : SKIPPED_FOLDER.test(entry.name);
        if (skipped || path.length > DEEPEST || !isWorthEntering(path) || join(dir, ...path) === typings) continue;
        if (!isIgnored(path, true)) queue.push(path);
      } else {
        const kind = kindOf(entry.name);
        if (kind && !isIgnored(path, false)) found.push({ kind, path: path.join("/") });
      }
    }
  }
  const rails = has("config.ru") ? RAILS_ASSETS : [];
  for (const folder of rails) {
    for (const { name } of list(session, join(dir, folder)))
      if (name.endsWith(".js")) found.push({ kind: "asset", path: `${folder}/${name}` });
  }
  const served = queue.filter(
    (path) => path.length === 0 || /^assets$/.test(path.at(-1) ?? "") || PUBLIC_FOLDER.test(path.at(-1) ?? ""),
  );
  return {
    found: found.slice(0, MOST_FILES),
    served: [...served.map((path) => path.join("/")), ...rails, "vendor/javascript"].map((path) => join(dir, path)),
    isIgnored: (file) =>
      relativePosix(dir, file)
        .split("/")
        .some((_, at, parts) => isIgnored(parts.slice(0, at + 1), at < parts.length - 1)),
  };
}

function kindOf(name: string): BrowserFile["kind"] | undefined {
  if (name.startsWith(".")) return undefined;
  if (name === "importmap.rb") return "rails-pins";
  if (IMPORT_MAP.test(name) && name.includes(".")) return "import-map";
  if (/\.user\.[jt]s$/.test(name)) return "userscript";
  return PAGE.test(name) ? "page" : undefined;
}

const isHome = ({ name }: Dirent): boolean => /^index\.html?$/i.test(name);

/** A folder that this user may not read, such as a database's, is none of the project's pages. */
function list({ files }: Session, folder: string): Dirent[] {
  try {
    return files.list(folder);
  } catch (error) {
    if (errorCode(error) === "EACCES" || errorCode(error) === "EPERM") return [];
    throw error;
  }
}

/** Whether a folder is the root of a Django, Rails or similar project. */
export function isServerProject(session: Session, folder: string): boolean {
  return list(session, folder).some(({ name }) => SERVER_PROJECT.test(name));
}
