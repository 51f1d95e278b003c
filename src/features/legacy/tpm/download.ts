// One definition as TPM handed it out: a file under a name of the caller's choice.

import { basename, dirname, join, posix } from "node:path";
import { mainEntry, shapeOf } from "../../../declarations/entries.ts";
import { DEFAULT_COMPILER } from "../../../declarations/options.ts";
import { type Reference, rewriteReferences } from "../../../declarations/scan.ts";
import { withState } from "../../../installer/change-project.ts";
import { candidatesOf } from "../../../sources/external/collect.ts";
import { DtspmError } from "../../../support/errors.ts";
import type { CommonOptions } from "../../../support/events.ts";
import { operate } from "../../../support/operate.ts";
import { typesPackageOf } from "../../../support/package-names.ts";
import { decodeText } from "../../../support/text.ts";
import { Modernizer } from "../modernizer.ts";

export interface DownloadedDeclarations {
  entry: string;
  files: Map<string, Buffer>;
}

/** The declarations that `dtspm install` would choose for a name. */
export function fetchDeclarations(
  name: string,
  range: string,
  options: CommonOptions,
): Promise<DownloadedDeclarations> {
  return operate(options, (session) =>
    withState(session, true, async (state) => {
      const { facts } = await Modernizer.ofCurrent(state);
      const modernizer = new Modernizer(state, { ...facts, managed: new Map() });
      const { found } = await modernizer.attempt(name, `npm:${typesPackageOf(name)}@${range}`);
      const { manifest = {}, files = new Map() } = found ? await modernizer.catalog.contents(found) : {};
      const entry = mainEntry(shapeOf(manifest, files.keys()), DEFAULT_COMPILER);
      if (entry) return { entry, files };
      throw new DtspmError("E_NO_DECLARATIONS", `${typesPackageOf(name)} has no main declaration file.`, {
        hint: `\`dtspm install ${name}\` installs all of its files.`,
      });
    }),
  );
}

/** The entry at `file`, and what it refers to in a folder beside it, by absolute path. */
export function laidOutAt(file: string, { entry, files }: DownloadedDeclarations): Map<string, string> {
  const name = basename(file);
  const placeOf = (path: string): string =>
    path === entry ? name : `${name.replace(/(?:\.d)?\.ts$/, "")}.parts/${path}`;
  const queue = new Set([entry]);
  const laidOut = new Map<string, string>();
  for (const path of queue) {
    const moved = ({ kind, specifier }: Reference): string | undefined => {
      if (kind !== "path" && !/^\.\.?(?:\/|$)/.test(specifier)) return undefined;
      const meant = posix.join(posix.dirname(path), specifier);
      const target = candidatesOf(meant, kind, /(?:^|\/)\.{0,2}$/.test(specifier)).find((other) => files.has(other));
      if (!target) return undefined;
      queue.add(target);
      const relative = posix.relative(`/${posix.dirname(placeOf(path))}`, `/${placeOf(target)}`);
      return `${relative.startsWith("../") ? "" : "./"}${kind === "path" ? relative : relative.replace(/\.d\.([cm]?)ts$/, ".$1js")}`;
    };
    laidOut.set(
      join(dirname(file), placeOf(path)),
      rewriteReferences(decodeText(files.get(path) as Buffer).text, moved),
    );
  }
  return laidOut;
}
