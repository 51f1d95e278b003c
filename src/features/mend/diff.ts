// Overrides and mends as patches for the packages that they correct.
import { operate } from "../../support/operate.ts";
import { importNameOf } from "../../support/package-names.ts";
import { isDeclarationFile } from "../../support/paths.ts";
import { findEdits, plainText, readOverride } from "../override/edits.ts";
import { describe, warnOfMoves } from "../override/override.ts";
import { isWrittenByPublisher, upstreamPatch } from "../override/patch.ts";
import type { DiffOverridesOptions, DiffOverridesResult } from "../override/results.ts";
import { placesOf, select } from "../override/targets.ts";
import { withoutNotes } from "./marks.ts";
import { storedMends } from "./stored.ts";

/** Needs no cache and no network. */
export function diffOverrides({ names = [], ...options }: DiffOverridesOptions = {}): Promise<DiffOverridesResult> {
  return operate(options, async (session) => {
    const selection = await select(session, options.filter);
    const { inventory, members = inventory.projects } = selection;
    const { root } = inventory.workspace;
    const isAsked = (name: string): boolean =>
      names.length === 0 || names.map(importNameOf).includes(importNameOf(name));
    const groups = members.map((member) => ({
      member,
      mends: storedMends(member, session.files).filter((it) => !it.override && isAsked(it.lackedBy.package)),
    }));
    // A library that has only augmentations needs no override to be named.
    const mended = groups.flatMap(({ mends }) => mends.map(({ lackedBy }) => importNameOf(lackedBy.package)));
    const copied = placesOf([], selection).map(({ name }) => name);
    const wanted = names.filter((it) => copied.includes(importNameOf(it)) || !mended.includes(importNameOf(it)));
    const overrides = (names.length > 0 && wanted.length === 0 ? [] : placesOf(wanted, selection)).map((place) => {
      const { marker, original, copy } = readOverride(place.folder, session.files);
      const info = describe(place, marker, findEdits(original, copy), root);
      for (const { file } of info.edits) {
        const bytes = copy.get(file);
        if (bytes && isDeclarationFile(file)) copy.set(file, Buffer.from(withoutNotes(plainText(bytes))));
        if (!isWrittenByPublisher(marker, file)) continue;
        const problem = `The patch leaves out ${info.folder}/${file}: DefinitelyTyped has that file in another form.`;
        session.warn("W_OVERRIDE_PATCH", `${problem} Make the same change there by hand.`);
      }
      return { ...info, patch: upstreamPatch(marker, original, copy, info.edits) };
    });
    warnOfMoves(overrides, selection, session);
    for (const { member, mends } of groups.filter((group) => group.mends.length > 0))
      overrides.push(...(await import("./upstream.ts")).patchesOfMends({ session, inventory }, member, mends));
    return { root, overrides, warnings: session.warnings };
  });
}
