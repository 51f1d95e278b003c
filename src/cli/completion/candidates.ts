// What the Tab key offers. Nothing here makes a request.

import { resolve } from "node:path";
import { importNameOf, isTypesPackage, typesPackageOf } from "../../support/package-names.ts";
import { stringEntries } from "../../support/records.ts";
import { openSession } from "../../support/session.ts";
import { splitCommand } from "../arguments.ts";
import { type Candidates, GLOBAL_OPTIONS, PROGRAM_OPTIONS } from "../command.ts";
import { COMMANDS, commandName, loadCommand } from "../commands.ts";

type Candidate = [word: string, description?: string];

export interface Completion {
  /** Files and folders are left to the shell. */
  kind: "words" | "files" | "folders";
  candidates: Candidate[];
}

// Before the first letter the whole index would be offered.
const MOST_POPULAR = 100;

/** `words` are those after `dtspm`; the last is the one being typed. */
export async function complete(words: string[], cwd: string): Promise<Completion> {
  const before = words.slice(0, -1);
  const [, option = "", typed = ""] = /^(--[^=]+=)?(.*)$/s.exec(words.at(-1) ?? "") ?? [];
  const source = await sourceFor(before, option, typed);
  if (source === "files" || source === "folders") return { kind: source, candidates: [] };
  const given = before.flatMap((word, at) =>
    before[at - 1] === "--cwd" ? word : (/^--cwd=(.+)/.exec(word)?.[1] ?? []),
  );
  const all = typeof source === "string" ? await namesFrom(source, typed, resolve(cwd, given.at(-1) ?? ".")) : source;
  const candidates = [...new Set<string | Candidate>(all)]
    .map((one): Candidate => (typeof one === "string" ? [one] : one))
    .filter(([word]) => word.startsWith(typed) && !/\p{Cc}/u.test(word));
  return { kind: "words", candidates: candidates.map(([word, description]) => [option + word, description]) };
}

async function sourceFor(before: string[], inlineOption: string, typed: string): Promise<Candidates | Candidate[]> {
  const { word, rest } = splitCommand(before);
  const name = commandName(word ?? "");
  const command = name ? await loadCommand(name) : undefined;
  const options = Object.entries({ ...command?.options, ...(command ? GLOBAL_OPTIONS : PROGRAM_OPTIONS) });
  const placeholderOf = (text = ""): string | undefined =>
    options.find(([key, { short }]) => text === `--${key}` || (short && text === `-${short}`))?.[1].value;

  const placeholder = placeholderOf(inlineOption ? inlineOption.slice(0, -1) : before.at(-1));
  if (placeholder || inlineOption) return valuesFor(placeholder ?? "");
  if (typed.startsWith("-"))
    return options.filter(([, { hidden }]) => !hidden).map(([key, spec]): Candidate => [`--${key}`, spec.description]);
  const earlier = rest.filter((text, at) => !text.startsWith("-") && !placeholderOf(rest[at - 1]));
  if (word === undefined || (word === "help" && earlier.length === 0))
    return Object.entries(COMMANDS).map(([key, [, , summary]]): Candidate => [key, summary]);
  const { completes = [], maxArguments = Infinity } = command ?? {};
  if (earlier.length >= maxArguments) return [];
  return typeof completes === "function" ? completes(earlier, typed) : completes;
}

/** Judged by the placeholder that help shows. */
function valuesFor(placeholder: string): Candidates {
  if (placeholder.includes("|")) return placeholder.split("|");
  if (placeholder === "member") return "members";
  if (/^(?:dir|folder)$/.test(placeholder)) return "folders";
  return placeholder === "paths" ? [placeholder] : /file|config|glob/.test(placeholder) ? "files" : [];
}

async function namesFrom(source: Candidates, typed: string, cwd: string): Promise<string[]> {
  const session = openSession({ cwd });
  const workspace = await (await import("../../project/workspace.ts")).loadWorkspace(session);
  if (source === "members") return workspace.projects.map(({ name, id }) => name ?? id);
  const listed = workspace.projects
    .flatMap(({ packageJson }) => [packageJson?.dependencies, packageJson?.devDependencies])
    .flatMap((section) => stringEntries(section).map(([name]) => name));
  const libraries = listed.filter((name) => !isTypesPackage(name));
  if (source === "libraries") return libraries;
  if (source === "project") {
    const { readLockfile } = await import("../../project/lockfile-read.ts");
    const projects = Object.values(readLockfile(workspace.root, session.files).lockfile?.projects ?? {});
    // Private copies, whose keys hold a version, go by the plain name.
    const typings = projects.flatMap(({ typings }) => Object.keys(typings)).filter((key) => !/.@\d/.test(key));
    const requests = projects.flatMap((project) => Object.keys(project.requests));
    return [...requests, ...typings, ...listed.filter(isTypesPackage).map(importNameOf)];
  }
  const index = await (await import("../../sources/index/load.ts")).loadIndex(session, workspace);
  const names = index.entries().map(({ name }) => name);
  if (isTypesPackage(typed)) return names.map(typesPackageOf);
  return [...libraries, ...(typed ? [...names, ...Object.keys(index.aliases())] : names.slice(0, MOST_POPULAR))];
}
