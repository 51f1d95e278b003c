import fs from "node:fs";
import { join } from "node:path";

const fixture = (name) => fs.readFileSync(new URL(`fixtures/${name}`, import.meta.url), "utf8");

/** Libraries with programs of our own. Their real declarations are the `@types` of the version given. */
export function modelWritten() {
  return fixture("model-written.txt")
    .split(/^## /m)
    .slice(1)
    .map((section) => {
      const [heading, ...lines] = section.trim().split("\n");
      const [, name, version, types] = /^(\S+)@(\S+) (\S+)/.exec(heading);
      const code = lines.map((line) => (line.startsWith("import ") ? line : `void (async () => { ${line} });`));
      return { name, version, types, file: `${name}.tsx`, code: code.join("\n") };
    });
}

/** Libraries whose programs are their tests in a checkout of DefinitelyTyped, which has their declarations too. */
export function definitelyTyped(checkout, set) {
  return Object.entries(JSON.parse(fixture("definitely-typed.json"))[set]).map(([name, version]) => {
    const folder = join(checkout, "types", name);
    const tests = fs.readdirSync(folder).find((file) => file.endsWith("tests.ts"));
    return { name, version, folder, file: `${name}.ts`, code: fs.readFileSync(join(folder, tests), "utf8") };
  });
}
