import fs from "node:fs";

/** The libraries of one file in fixtures/, each with its imports and its one-line programs. */
export function readUses(set) {
  const text = fs.readFileSync(new URL(`fixtures/${set}.txt`, import.meta.url), "utf8");
  return text
    .split(/^## /m)
    .slice(1)
    .map((section) => {
      const [heading, ...lines] = section.trim().split("\n");
      const [, name, version, types] = /^(\S+)@(\S+) (\S+)/.exec(heading);
      const imports = lines.filter((line) => line.startsWith("import "));
      return { set, name, version, types, imports, uses: lines.slice(imports.length) };
    });
}

/** A source file in which program number n stands alone on line n + 2. */
export function sourceOf(imports, programs) {
  return [imports.join(" "), ...programs.map((code) => `void (async () => { ${code} });`)].join("\n");
}
