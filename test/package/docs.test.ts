import assert from "node:assert/strict";
import fs from "node:fs";
import { dirname, join } from "node:path";
import { test } from "node:test";
import { FINDING_CODES } from "../../src/features/check/codes.ts";
import { checkout } from "../support/sandbox.ts";

const read = (path) => fs.readFileSync(join(checkout, path), "utf8");
const filesIn = (folder, ending) =>
  fs
    .readdirSync(join(checkout, folder), { recursive: true })
    .filter((path) => path.endsWith(ending))
    .map((path) => join(folder, path));
const anchorsOf = (page) =>
  Array.from(read(page).matchAll(/^#+ (.*)/gm), ([, title]) =>
    title
      .toLowerCase()
      .replace(/[^\w -]/g, "")
      .replaceAll(" ", "-"),
  );
const codesIn = (text) => [...new Set(text.match(/(?<=["`])[EW]_[A-Z_]+(?=["`])/g))].sort();

test("docs/codes.md lists exactly the codes that the source uses, and docs/check.md every finding", () => {
  const page = read("docs/codes.md");
  assert.deepEqual(codesIn(page), codesIn(filesIn("src", ".ts").map(read).join()));
  for (const code of FINDING_CODES) assert.ok(read("docs/check.md").includes(`\`${code}\``), code);
});

test("every link in the manual leads somewhere, and the README lists every page", () => {
  const pages = filesIn("docs", ".md");
  for (const page of ["README.md", "CONTRIBUTING.md", "CHANGELOG.md", ...pages]) {
    for (const [link, target, anchor] of read(page).matchAll(/\]\((?!https?:)([^)#]*)#?([^)]*)/g)) {
      const file = target ? join(dirname(page), target) : page;
      assert.ok(fs.existsSync(join(checkout, file)), `${page}: ${link}`);
      if (anchor) assert.ok(anchorsOf(file).includes(anchor), `${page}: ${link}`);
    }
  }
  for (const page of pages) assert.ok(read("README.md").includes(`(${page.replace("\\", "/")})`), page);
});
