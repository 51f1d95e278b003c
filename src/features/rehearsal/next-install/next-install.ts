import type { Unpacked } from "../../../declarations/unpack.ts";
import { loadWorkspace, type Workspace } from "../../../project/workspace.ts";
import type { Remote } from "../../../sources/connect.ts";
import { newestInRange, Packages } from "../../../sources/packages.ts";
import { DtspmError } from "../../../support/errors.ts";
import { OverlayReader } from "../../../support/overlay.ts";
import { remember } from "../../../support/records.ts";
import type { Session } from "../../../support/session.ts";
import { directNeeds, type Need, PackageTree } from "./package-tree.ts";
import { PredictedInstall } from "./predicted-install.ts";
import { type WantedRelease, wantedBy } from "./wanted-release.ts";

/** Predicts installs for one workspace, each from the node_modules that it has now. */
export class InstallPredictor {
  readonly #session: Session;
  readonly #workspace: Workspace;
  readonly #packages: Packages;
  readonly #unpacked = new Map<string, Promise<Unpacked>>();
  readonly #disk = new PackageTree(new OverlayReader());

  constructor(session: Session, remote: Remote, workspace: Workspace) {
    this.#session = session;
    this.#workspace = workspace;
    this.#packages = new Packages({ session, remote, workspace });
  }

  /** Brings the overlay's node_modules in line with its package.json files. Returns whether they had changed. */
  async install(overlay: OverlayReader): Promise<boolean> {
    const [before, after] = [this.#workspace, await loadWorkspace({ ...this.#session, files: overlay })];
    const keyOf = (need: Need, workspace: Workspace): string =>
      JSON.stringify([need.from, need.name, wantedBy(need, workspace)]);
    const [listed, listing] = [directNeeds(before), directNeeds(after)];
    const known = new Set(listed.map((need) => keyOf(need, before)));
    const changed = listing.filter((need) => !known.has(keyOf(need, after)));
    const dropped = listed.filter(({ from, name }) => !listing.some((it) => it.from === from && it.name === name));
    if (changed.length + dropped.length === 0) return false;

    const present = [...this.#disk.reach(listed).values()].map(({ copy }) => copy);
    const install = new PredictedInstall(after, new PackageTree(overlay, this.#disk), present, (target) =>
      this.#fetch(target),
    );
    await install.run(changed, dropped);
    return true;
  }

  /** The release that a package manager takes when nothing that is installed will do. */
  #fetch({ package: name, range }: WantedRelease): Promise<Unpacked> {
    return remember(this.#unpacked, `${name}@${range}`, async () => {
      const document = await this.#packages.document(name, "abbreviated");
      const limit = await this.#packages.releaseLimit(name);
      const release = document?.release(newestInRange(document, range, limit) ?? "");
      if (!release) {
        const hint = "Check the registry setting (`dtspm settings`).";
        throw new DtspmError("E_NO_VERSION", `The registry has no release of ${name} in ${range}.`, { hint });
      }
      return (await this.#packages.inspect(release)).contents as Unpacked;
    });
  }
}
