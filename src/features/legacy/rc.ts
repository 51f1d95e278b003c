// .tsdrc and .typingsrc, turned into the variables that dtspm's own settings read.
import { homedir } from "node:os";
import { join, resolve } from "node:path";
import { type CommitOptions, changeProject } from "../../installer/change-project.ts";
import type { State } from "../../installer/state.ts";
import { type ProjectFacts, readWorkspaceFacts } from "../../project/facts.ts";
import { DtspmError } from "../../support/errors.ts";
import type { FileReader } from "../../support/files.ts";
import { parseJsonObject } from "../../support/json.ts";
import { ancestors } from "../../support/paths.ts";
import { asString, stringEntries } from "../../support/records.ts";
import type { Session } from "../../support/session.ts";
import { listOf } from "../../support/text.ts";

interface OldSettings {
  /** The session with the old tools' token, proxy and certificates in force. */
  session: Session;
  /** The part of the Typings registry that a name without `source~` means. */
  defaultSource: string;
  rewriteUrl(url: string): string;
}

const CONNECTION_SETTINGS = ["proxy", "httpProxy", "httpsProxy", "noProxy", "strictSSL", "rejectUnauthorized", "ca"];

/** A project as the old tools' commands see it. `dir` is the folder that an entry's paths start from. */
export interface OldContext extends State, OldSettings {
  facts: ProjectFacts;
  dir: string;
}

/** Like `changeProject`, with the old settings in force, for the project that the command was started in. */
export function changeOldProject<T extends object>(
  outer: Session,
  options: CommitOptions,
  plan: (context: OldContext) => Promise<T>,
): Promise<T> {
  const settings = readOldSettings(outer);
  return changeProject(settings.session, options, async (state) => {
    const allFacts = await readWorkspaceFacts(state.session, state.workspace);
    const facts = allFacts.find(({ project }) => project === state.workspace.current) as ProjectFacts;
    return plan({ ...settings, ...state, facts, dir: facts.project.dir });
  });
}

export function readOldSettings(session: Session): OldSettings {
  const { cwd, env, files } = session;
  const home = files.realPath(env.HOME ?? env.USERPROFILE ?? homedir());
  const read = (name: string): Record<string, unknown> => {
    const nearest = ancestors(cwd).find((folder) => files.isFile(join(folder, name))) ?? home;
    const [own, near] = [home, nearest].map((folder) => readRc(join(folder, name), files));
    // A cloned project's proxy could read the user's tokens.
    const refused = nearest === home ? [] : CONNECTION_SETTINGS.filter((key) => near?.[key] !== undefined);
    for (const key of refused) delete near?.[key];
    if (refused.length > 0)
      session.warn(
        "W_SETTINGS",
        `The project's ${name} can't set ${listOf(refused)}. If you trust that, copy it to the ${name} in your home folder.`,
      );
    return { ...own, ...near };
  };
  const tsd = read(".tsdrc");
  const variables = stringEntries(env).flatMap(([key, value]) =>
    /^typings_/i.test(key) ? [[key.slice(8), value]] : [],
  );
  const typings = { ...read(".typingsrc"), ...Object.fromEntries(variables) };

  const authorities = [typings.ca].flat().flatMap((path) => (asString(path) ? [resolve(cwd, path)] : []));
  const isLax = [tsd.strictSSL, typings.rejectUnauthorized].some((value) => String(value) === "false");
  const hasToken = env.TSD_GITHUB_TOKEN || env.GITHUB_TOKEN || env.GH_TOKEN;
  const translated = stringEntries({
    DTSPM_GITHUB_TOKEN: hasToken ? undefined : tsd.token || typings.githubToken,
    npm_config_https_proxy: typings.httpsProxy || typings.proxy || typings.httpProxy || tsd.proxy,
    npm_config_noproxy: typings.noProxy,
    npm_config_strict_ssl: isLax ? "false" : undefined,
    npm_config_ca: authorities.map((file) => certificate(file, files)).join("\n\n") || undefined,
  });
  const rewrites = stringEntries(typings.urlRewrites).map(([pattern, to]) => [rewritePattern(pattern), to] as const);
  return {
    session: { ...session, env: { ...Object.fromEntries(translated), ...env } },
    defaultSource: asString(typings.defaultSource)?.trim().toLowerCase() || "npm",
    rewriteUrl(url) {
      const rule = rewrites.find(([pattern]) => pattern.test(url));
      return rule ? url.replace(rule[0], rule[1]) : url;
    },
  };
}

/** JSON, or the `key = value` lines that Typings took as well. */
function readRc(file: string, files: FileReader): Record<string, unknown> {
  const text = files.text(file) ?? "";
  if (/^\s*(?:[{/]|$)/.test(text)) return parseJsonObject(text, file, "E_OLD_SETTINGS");
  const settings = text.split(/\r\n|\r|\n/).flatMap((line, at) => {
    const [, key, , value] = /^\s*([\w.[\]-]+)\s*=\s*(["']?)(.*?)\2\s*$/.exec(line) ?? [];
    if (key || /^\s*(?:[;#[]|$)/.test(line)) return key ? [[key, value]] : [];
    const hint = "Write the file as JSON, or as lines of key = value.";
    throw new DtspmError("E_OLD_SETTINGS", "This line is not a setting.", { file, line: at + 1, hint });
  });
  return Object.fromEntries(settings);
}

function certificate(file: string, files: FileReader): string {
  const text = files.text(file);
  if (text !== undefined) return text.trim();
  throw new DtspmError("E_OLD_SETTINGS", '"ca" in .typingsrc names a file that doesn\'t exist.', {
    file,
    hint: "Correct the path, or remove the setting.",
  });
}

function rewritePattern(pattern: string): RegExp {
  try {
    return new RegExp(pattern);
  } catch (cause) {
    throw new DtspmError("E_OLD_SETTINGS", `"${pattern}" under "urlRewrites" in .typingsrc is no regular expression.`, {
      hint: "Correct it, or remove the rule.",
      cause,
    });
  }
}
