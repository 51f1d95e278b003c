// Puts the settings of one project in the order in which its package manager obeys them.
import { isAbsolute, join } from "node:path";
import { isWithin } from "../../../support/paths.ts";
import { LOCKFILES, type ManagerKind } from "../identify.ts";
import { bunEntries, readBunfig } from "./bun.ts";
import { asFallback, firstOf, isRoute, type SettingEntry, type SettingOrigin, type SettingsReader } from "./entries.ts";
import { bindCredentials, readNpmLayers, readProjectNpmrcs } from "./npm.ts";
import { pnpmEntries, readPnpmYaml } from "./pnpm.ts";
import { isPublicRegistry } from "./public-registry.ts";
import { readYarnrcYml, yarnBerryEntries } from "./yarn-berry.ts";
import { readYarnrc, withoutYarnsEcho, yarnClassicEntries } from "./yarn-classic.ts";

/** The first entry of a key is the one in force. `start` may lie below the root, and `members` are relative to the root. */
export async function readEntries(reader: SettingsReader, start: string, members: string[]): Promise<SettingEntry[]> {
  const layers = await readNpmLayers(reader, [...new Set([start, reader.root.dir])]);
  // pnpm, too, hands its default to what it runs, and knows nothing of another manager's files.
  const isPnpmsEcho = ({ key, value }: SettingEntry): boolean =>
    reader.kind !== "pnpm" &&
    key === "registry" &&
    /^pnpm\//.test(reader.env.npm_config_user_agent ?? "") &&
    isPublicRegistry(value);
  const variables = (await withoutYarnsEcho(reader, layers.variables)).filter((entry) => !isPnpmsEcho(entry));
  const npm = { ...layers, variables };
  const npmEntries = [npm.variables, npm.project, npm.user, npm.global].flat();
  const readers: Record<ManagerKind, () => Promise<SettingEntry[]>> = {
    npm: async () => npmEntries,
    pnpm: () => pnpmEntries(reader, npm),
    "yarn-classic": () => yarnClassicEntries(reader, npm),
    "yarn-berry": () => yarnBerryEntries(reader),
    bun: () => bunEntries(reader, npm),
  };
  const read = [...(await readers[reader.kind]()), ...(await memberEntries(reader, members))];
  const own = read.filter(({ isFallback }) => !isFallback);
  const others = [...read.filter(({ isFallback }) => isFallback), ...npmEntries, ...(await otherFiles(reader))];
  // Telling the package manager wrongly, as a stray lockfile can, must not send a private project to the public
  // registry. Once the manager has a registry of its own, nothing that it doesn't read decides where a name goes.
  const gapFillers = firstOf(own, "registry") ? others.filter((entry) => !isRoute(entry)) : others;
  const isStray = ({ source }: SettingEntry): boolean =>
    isAbsolute(source) && isWithin(reader.root.dir, source) && !source.endsWith("yarn.lock");
  const fallbacks = asFallback(gapFillers).map((entry) => ({ ...entry, isStray: isStray(entry) }));
  // What such a file says of proxies and certificates could lead a request, and its credential, anywhere.
  const harmless = fallbacks.filter(
    (entry) => !entry.isStray || isRoute(entry) || /release-age|^before$/.test(entry.key),
  );
  return bindCredentials([...own, ...harmless], undefined);
}

/** The registries and credentials in the members' own .npmrc files. */
async function memberEntries(reader: SettingsReader, members: string[]): Promise<SettingEntry[]> {
  const { dir, files } = reader.root;
  const entries: SettingEntry[] = [];
  for (const id of members) {
    const found = (await readProjectNpmrcs(reader, [join(dir, id)])).filter(isRouteOrCredential);
    const standsAlone = found.length > 0 && Object.keys(LOCKFILES).some((name) => files.isFile(join(dir, id, name)));
    // Unless the member is installed by itself, its `registry` only says where it is published.
    entries.push(...(standsAlone ? found : asFallback(found.filter(({ key }) => key !== "registry"))));
  }
  return entries;
}

/** The registries and credentials in the project's files for every package manager. */
async function otherFiles(reader: SettingsReader): Promise<SettingEntry[]> {
  const origin = (name: string): SettingOrigin => reader.projectFile(join(reader.root.dir, name));
  return [
    ...(await readPnpmYaml(reader, origin("pnpm-workspace.yaml"))),
    ...(await readYarnrcYml(reader, [origin(".yarnrc.yml")])),
    ...(await readYarnrc(reader, origin(".yarnrc"))),
    ...(await readBunfig(reader, origin("bunfig.toml"))),
  ].filter(isRouteOrCredential);
}

function isRouteOrCredential(entry: SettingEntry): boolean {
  return isRoute(entry) || entry.key.startsWith("//");
}
