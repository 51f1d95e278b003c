// Under Yarn's Plug'n'Play, packages lie in archives, and the loader that Yarn writes into the project reads them.
import { createRequire } from "node:module";
import { join, resolve } from "node:path";
import { FileReader } from "../support/files.ts";
import { type OverlayChange, OverlayReader } from "../support/overlay.ts";

type Reference = string | [name: string, reference: string] | null;

/** The part of Yarn's documented API that is asked. */
interface PnpApi {
  setup(): void;
  getAllLocators(): object[];
  getLocator(name: string, reference: Reference): object;
  getPackageInformation(locator: object): { packageLocation: string; packageDependencies: Map<string, Reference> };
}

/** Shows each package's dependencies as links in a node_modules of its own, so that whatever reads those can follow. */
export class PnpReader extends OverlayReader {
  readonly loader: string;

  constructor(loader: string, changes?: OverlayChange[]) {
    super(changes);
    this.loader = loader;
    const require = createRequire(loader);
    // An install may have written it anew.
    delete require.cache[loader];
    const pnp: PnpApi = require(loader);
    // As Yarn's editor SDKs do. It teaches `node:fs` to look into the archives.
    if (!process.versions.pnp) pnp.setup();
    for (const locator of pnp.getAllLocators()) {
      const { packageLocation: from, packageDependencies } = pnp.getPackageInformation(locator);
      for (const [name, reference] of packageDependencies) {
        const to = reference && pnp.getPackageInformation(pnp.getLocator(name, reference)).packageLocation;
        if (to && to !== from) this.link(join(from, "node_modules", name), resolve(to));
      }
    }
  }
}

/** A fresh reader of a workspace that uses Plug'n'Play. Once Yarn has installed there, this runs its loader. */
export function installedFiles(root: string): FileReader {
  const files = new FileReader();
  const loader = join(root, ".pnp.cjs");
  return files.isFile(loader) ? new PnpReader(loader) : files;
}

export const loaderOf = (files: FileReader): string | undefined =>
  files instanceof PnpReader ? files.loader : undefined;
