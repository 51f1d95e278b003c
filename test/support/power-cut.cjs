// Preloaded into the CLI: when it ends, each file that it wrote and didn't flush is empty, as a power cut can leave it.
const fs = require("node:fs");
const { join } = require("node:path");

const filesHere = () =>
  fs
    .readdirSync(".", { recursive: true })
    .map((path) => join(process.cwd(), path))
    .filter((path) => fs.statSync(path).isFile());
const identity = ({ ino, size, mtimeMs }) => `${ino} ${size} ${mtimeMs}`;
const onDisk = new Set(filesHere().map((path) => identity(fs.statSync(path))));

fs.fsyncSync = (descriptor) => {
  if (process.env.FLUSH_ERROR) throw Object.assign(new Error("fsync"), { code: process.env.FLUSH_ERROR });
  onDisk.add(identity(fs.fstatSync(descriptor)));
};
process.on("exit", () => {
  if (process.env.FLUSH_ERROR) return;
  for (const path of filesHere()) if (!onDisk.has(identity(fs.statSync(path)))) fs.truncateSync(path);
});
