// Puts the settings of one project in the order in which its package manager obeys them.
import { join } from "node:path";
import { installedPnpmMajor, LOCKFILES, type ManagerKind } from "../identify.ts";
import { bunEntries, readBunfig } from "./bun.ts";
import { asFallback, firstOf, type SettingEntry, type SettingsReader } from "./entries.ts";
import { bindCredentials, readNpmLayers, readNpmrcs } from "./npm.ts";
import { pnpmEntries, readPnpmYaml } from "./pnpm.ts";
import { isPublicRegistry } from "./public-registry.ts";
import { readYarnrcYml, yarnBerryEntries } from "./yarn-berry.ts";
import { readYarnrc, withoutYarnsEcho, yarnClassicEntries } from "./yarn-classic.ts";

/** The first entry of a key is the one in force. `start` may lie below the root, and `members` are relative to the root. */
export async function readEntries(reader: SettingsReader, start: string, members: string[]): Promise<SettingEntry[]> {
  const { dir, files, namedMajor } = reader.root;
  const layers = await readNpmLayers(reader, [...new Set([start, dir])]);
  const kind = kindInUse(reader);
  // pnpm, too, hands its default to what it runs, and knows nothing of another manager's files.
  const isPnpmsEcho = ({ key, value }: SettingEntry): boolean =>
    kind !== "pnpm" &&
    key === "registry" &&
    /^pnpm\//.test(reader.env.npm_config_user_agent ?? "") &&
    isPublicRegistry(value);
  const variables = (await withoutYarnsEcho(reader, layers.variables)).filter((entry) => !isPnpmsEcho(entry));
  const npm = { ...layers, variables };
  const npmEntries = [npm.variables, npm.project, npm.user, npm.global].flat();
  const readers: Record<ManagerKind, () => Promise<SettingEntry[]>> = {
    npm: async () => npmEntries,
    pnpm: () => pnpmEntries(reader, npm, namedMajor ?? installedPnpmMajor(dir, files)),
    "yarn-classic": () => yarnClassicEntries(reader, npm),
    "yarn-berry": async () => [...(await yarnBerryEntries(reader)), ...asFallback(npmEntries)],
    bun: () => bunEntries(reader, npm),
  };
  const entries = [...(await readers[kind]()), ...asFallback(await otherRegistries(reader, members))];
  // A credential in a variable or in the project's file is meant for whichever registry the project uses.
  return bindCredentials(entries, firstOf(entries, "registry"));
}

/** A project that no package manager has touched yet belongs to the one that started dtspm. */
function kindInUse({ root, env }: SettingsReader): ManagerKind {
  const [, tool, major] = (!root.evidence && /^(pnpm|yarn|bun)\/(\d+)/.exec(env.npm_config_user_agent ?? "")) || [];
  if (tool === "yarn") return major === "1" ? "yarn-classic" : "yarn-berry";
  return (tool as ManagerKind | undefined) ?? root.kind;
}

/**
 * The registries and credentials in the project's other files. Telling the package manager wrongly, as a stray lockfile
 * can, must not send a private project to the public registry.
 */
async function otherRegistries(reader: SettingsReader, members: string[]): Promise<SettingEntry[]> {
  const { dir, files } = reader.root;
  const entries = [
    ...(await readPnpmYaml(reader, join(dir, "pnpm-workspace.yaml"))),
    ...(await readYarnrcYml(reader, [join(dir, ".yarnrc.yml")])),
    ...(await readYarnrc(reader, join(dir, ".yarnrc"))),
    ...(await readBunfig(reader, join(dir, "bunfig.toml"))),
  ];
  for (const id of members) {
    // Unless the member is installed by itself, its `registry` only says where it is published.
    const standsAlone = (): boolean => Object.keys(LOCKFILES).some((name) => files.isFile(join(dir, id, name)));
    const own = await readNpmrcs(reader, [join(dir, id, ".npmrc")]);
    entries.push(...own.filter(({ key }) => key !== "registry" || standsAlone()));
  }
  return entries.filter(({ key }) => /^\/\/|(?:^|:)registry$/.test(key));
}
