import { ExplorerSync } from "cosmiconfig/dist/ExplorerSync.js";

/**
 * cosmiconfig's public constructor first executes `.config/config.js` of the working directory. Its explorer,
 * given nothing but a loader for data, runs no code.
 */
export function searchManifest(folder: string, places: string[], load: (file: string) => unknown): unknown {
  const explorer = new ExplorerSync({
    moduleName: "dtspm",
    searchPlaces: places,
    searchStrategy: "none",
    loaders: { default: load },
    transform: (result) => result,
  });
  return explorer.search(folder)?.config;
}
