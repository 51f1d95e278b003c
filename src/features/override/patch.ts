import { type Reference, rewriteReferences } from "../../declarations/scan.ts";
import type { OriginalIdentity } from "../../installer/overrides/original.ts";
import type { FileEdit } from "../../installer/results.ts";
import type { FileMap } from "../../support/archive/read.ts";
import { unifiedDiff } from "../../support/diff.ts";
import { isTypesPackage, mangle, packageOfSpecifier } from "../../support/package-names.ts";
import { isDeclarationFile } from "../../support/paths.ts";
import { decodeText, lineEnding } from "../../support/text.ts";
import { plainText } from "./edits.ts";

/**
 * Whether a patch can't carry a file's edits. DefinitelyTyped's publisher writes these files, so its repository has
 * them in another form, or not at all.
 */
export function isWrittenByPublisher({ package: name }: OriginalIdentity, file: string): boolean {
  return isTypesPackage(name) && ["package.json", "LICENSE", "README.md"].includes(file);
}

/** The edits against the package as it was published, with DefinitelyTyped's paths for an `@types` package. */
export function upstreamPatch(identity: OriginalIdentity, original: FileMap, copy: FileMap, edits: FileEdit[]): string {
  const prefix = isTypesPackage(identity.package) ? `types/${identity.package.slice("@types/".length)}/` : "";
  return edits
    .filter(({ file }) => !isWrittenByPublisher(identity, file))
    .filter(({ file }) => isDeclarationFile(file) || !isBinary(copy.get(file)))
    .map(({ file }) => {
      const saved = original.get(file);
      const { text, encoding } = decodeText(saved ?? Buffer.alloc(0));
      const mark = encoding === "utf8-bom" ? "\uFEFF" : "";
      const edited = copy.get(file);
      const sides = [saved && text, edited && withEndingsOf(text, plainText(edited))];
      const [before, after] = sides.map((side) =>
        side === undefined ? undefined : mark + (isDeclarationFile(file) ? asPublished(side, identity) : side),
      );
      return unifiedDiff(prefix + file, before, after);
    })
    .join("");
}

/** Takes back the names that `install` rewrote. */
function asPublished(text: string, identity: OriginalIdentity): string {
  const copies = Object.entries(identity.copies ?? {});
  return rewriteReferences(text, ({ kind, specifier }: Reference) => {
    if (kind === "types" && isTypesPackage(identity.package))
      return packageOfSpecifier(specifier) === specifier ? mangle(specifier) : undefined;
    const [name, key] = copies.find(([, copy]) => specifier === copy || specifier.startsWith(`${copy}/`)) ?? [];
    return kind === "module" && key ? name + specifier.slice(key.length) : undefined;
  });
}

/** A published file can mix line ends, and a line that the user left alone has to match it. */
function withEndingsOf(original: string, edited: string): string {
  if (!original.includes("\r")) return edited;
  const endings = new Map([...original.matchAll(/([^\r\n]*)(\r\n?|\n)/g)].map(([, line, end]) => [line, end]));
  const usual = lineEnding(original);
  return edited.replace(/([^\n]*)\n/g, (_, line: string) => line + (endings.get(line) ?? usual));
}

function isBinary(bytes: Buffer | undefined): boolean {
  return bytes !== undefined && decodeText(bytes).text.includes("\0");
}
