// `npm test` runs every test file; `npm test -- wire` runs those whose path contains a word.
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { installAndBuild, root, runNode } from "./prepare.js";

const words = process.argv.slice(2);
const files = readdirSync(join(root, "test"), { recursive: true })
  .map((file) => `test/${file.replaceAll("\\", "/")}`)
  .filter((file) => file.endsWith(".test.ts") && !file.includes("/fixtures/"))
  .filter((file) => words.length === 0 || words.some((word) => file.includes(word)))
  .sort();
if (files.length === 0) {
  console.error(`No test file's path contains: ${words.join(", ")}`);
  process.exit(2);
}

installAndBuild();
runNode(["--import", "tsx", "--test", "--test-concurrency=2", "--test-reporter=spec", ...files]);
