// Draws docs/terminal.svg, the README's picture, from a real run on examples/quick-start.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { root } from "./prepare.js";
import { NPM_INSTALL, openQuickStart } from "./quick-start.js";

const ESCAPE = "\u001B[";
const [TEXT, DIM] = ["#e6edf3", "#8b949e"];
const COLOURS = { 2: DIM, 31: "#ff7b72", 32: "#7ee787", 33: "#e3b341", 36: "#79c0ff" };
const [CELL_WIDTH, LINE_HEIGHT, MARGIN] = [8.45, 20, 18];

const { run } = openQuickStart();

/** What stays on a terminal after a command: progress goes to stderr, and a terminal erases it. */
function transcript(line, expectedStatus) {
  const { status, stdout, stderr } = run(line, { env: { ...process.env, NO_COLOR: "", FORCE_COLOR: "1" } });
  if ((status === 0) !== (expectedStatus === "success")) throw new Error(`${line}\n${stdout}${stderr}`);
  return [`${ESCAPE}2m$ ${ESCAPE}22m${ESCAPE}1m${line}${ESCAPE}22m`, ...stdout.trimEnd().split("\n")];
}

/** A line's stretches of text, each with the colour code that it starts with. */
function stretches(line) {
  const [first, ...rest] = line.split(ESCAPE);
  const coded = rest.map((part) => ({ code: Number.parseInt(part, 10), text: part.slice(part.indexOf("m") + 1) }));
  return [{ code: 0, text: first }, ...coded].filter(({ text }) => text);
}

function draw({ code, text }) {
  const safe = text.replaceAll("&", "&amp;").replaceAll("<", "&lt;");
  return `<tspan fill="${COLOURS[code] ?? TEXT}"${code === 1 ? ' font-weight="bold"' : ""}>${safe}</tspan>`;
}

transcript(NPM_INSTALL, "success");
const lines = [...transcript("dtspm install", "success"), "", ...transcript("tsc --pretty false", "failure")].map(
  stretches,
);
const columns = Math.max(...lines.map((line) => line.reduce((sum, { text }) => sum + text.length, 0)));
const [width, height] = [Math.ceil(columns * CELL_WIDTH) + 2 * MARGIN, lines.length * LINE_HEIGHT + 2 * MARGIN];
const svg = [
  `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${height}" viewBox="0 0 ${width} ${height}" font-family="Menlo, Consolas, 'DejaVu Sans Mono', monospace" font-size="14">`,
  '<rect width="100%" height="100%" rx="8" fill="#0d1117"/>',
  ...lines.map(
    (line, at) =>
      `<text x="${MARGIN}" y="${MARGIN + 14 + at * LINE_HEIGHT}" xml:space="preserve">${line.map(draw).join("")}</text>`,
  ),
  "</svg>\n",
];
writeFileSync(join(root, "docs/terminal.svg"), svg.join("\n"));
