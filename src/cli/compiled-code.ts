// Compiling the installer takes a tenth of an install, so the command line keeps V8's bytecode between runs. It lies
// beside the code that it stands for and never in the cache, where whoever shares that could swap it.
import { closeSync, openSync, readFileSync, writeFileSync } from "node:fs";
import { basename, dirname } from "node:path";
import type { Script } from "node:vm";

// The groups of scripts/chunks.js that do the work.
const LARGE_CHUNK = /^(?:installer|project|resolver|network)-[\w-]{8}\.js$/;
const SUM_BYTES = 4;

/** Takes over the loading of the large chunks. The result saves the bytecode of those that had none, as far as they ran. */
export function reuseCompiledCode(): () => void {
  const fresh: { file: string; source: Buffer; script: Script }[] = [];
  const loadNormally = require.extensions[".js"];
  let installerWanted = false;
  require.extensions[".js"] = (module, path) => {
    const isLarge = dirname(path) === __dirname && LARGE_CHUNK.test(basename(path));
    // A look-up would lose more by loading zlib than it gains.
    installerWanted ||= isLarge && basename(path).startsWith("installer");
    if (!isLarge || !installerWanted) return loadNormally(module, path);

    const file = `${path}.${process.versions.v8}-${process.arch}.bytecode`;
    const source = readFileSync(path);
    const cachedData = readBytecode(file, source);
    const vm = process.getBuiltinModule("node:vm");
    const script = new vm.Script(`(function (exports, require, module, __filename, __dirname) {${source}\n})`, {
      filename: path,
      cachedData,
    });
    if (!cachedData || script.cachedDataRejected) fresh.push({ file, source, script });
    return script.runInThisContext()(module.exports, require, module, path, __dirname);
  };
  return () => {
    for (const { file, source, script } of fresh) saveBytecode(file, source, script);
  };
}

/** V8 checks its own version, but would run damaged bytecode, or that of an edited source. */
function checksum(source: Buffer, bytecode: Buffer): number {
  const { crc32 } = process.getBuiltinModule("node:zlib");
  return crc32(bytecode, crc32(source));
}

function readBytecode(file: string, source: Buffer): Buffer | undefined {
  try {
    const saved = readFileSync(file);
    const bytecode = saved.subarray(0, -SUM_BYTES);
    return saved.readUInt32BE(bytecode.length) === checksum(source, bytecode) ? bytecode : undefined;
  } catch {
    return undefined;
  }
}

function saveBytecode(file: string, source: Buffer, script: Script): void {
  try {
    // Fails before any work is done where dtspm's folder is read-only, which only means compiling again.
    const descriptor = openSync(file, "w");
    const bytecode = script.createCachedData();
    const sum = Buffer.alloc(SUM_BYTES);
    sum.writeUInt32BE(checksum(source, bytecode));
    writeFileSync(descriptor, Buffer.concat([bytecode, sum]));
    closeSync(descriptor);
  } catch {
    // So does a file that was left incomplete, since its checksum is wrong.
  }
}
