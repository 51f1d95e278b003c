import { registryUrlLibrary } from "../../../support/libraries.ts";
import type { SettingValue } from "./entries.ts";

/** Where npm goes when nothing is set. */
export function publicRegistry(): string {
  return registryUrlLibrary().defaultUrl;
}

/** Yarn's default is the public registry under a domain of Yarn's. */
export function isYarnsDefault(address: SettingValue): boolean {
  return hostOf(address)?.split(".").at(-2) === "yarnpkg";
}

export function isPublicRegistry(address: SettingValue): boolean {
  return hostOf(address) === hostOf(publicRegistry()) || isYarnsDefault(address);
}

function hostOf(address: SettingValue): string | undefined {
  return URL.canParse(String(address)) ? new URL(String(address)).host : undefined;
}
