// Rebuilds packages.tsv from a survey of the @types scope: node registry-index/build.js <survey.tsv>
import { readFileSync, writeFileSync } from "node:fs";

const COLUMNS = ["name", "latest", "monthly_downloads", "latest_is_stub"];

const [survey, destination = new URL("packages.tsv", import.meta.url)] = process.argv.slice(2);
if (!survey) throw new Error(`Name a tab-separated file with the columns ${COLUMNS.join(", ")}.`);
const [header, ...rows] = readFileSync(survey, "utf8")
  .trim()
  .split(/\r?\n/)
  .map((line) => line.split("\t"));
const missing = COLUMNS.filter((column) => !header.includes(column));
if (missing.length > 0) throw new Error(`${survey} lacks the columns ${missing.join(", ")}.`);

// Names are written as code imports them: babel__core becomes @babel/core.
const lines = rows
  .map((row) => COLUMNS.map((column) => row[header.indexOf(column)]))
  .map(([name, ...rest]) => [/^.+?__./.test(name) ? `@${name.replace("__", "/")}` : name, ...rest].join("\t"))
  .sort();
writeFileSync(destination, `${[COLUMNS.join("\t"), ...lines].join("\n")}\n`);
