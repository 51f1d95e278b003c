// Preloaded into the CLI, to disturb its Nth call that changes the project. SABOTAGE is "<fault> <N> [renames]".
const fs = require("node:fs");

const [fault, at, only] = process.env.SABOTAGE.split(" ");
const NEEDS_ROOM = ["writeFileSync", "fsyncSync", "mkdirSync", "copyFileSync", "linkSync"];
const OTHERS = ["renameSync", "rmSync", "rmdirSync", "chmodSync"];
const ERRORS = { full: "ENOSPC", fail: "EIO" };
const { writeSync } = fs;
const project = process.cwd();
let calls = 0;
let nested = false;

for (const name of only ? ["renameSync"] : fault === "full" ? NEEDS_ROOM : [...NEEDS_ROOM, ...OTHERS]) {
  const original = fs[name];
  fs[name] = (...args) => {
    const [path] = args;
    const isInProject = typeof path === "string" ? path.startsWith(project) : name === "fsyncSync";
    const changesNothing = name === "mkdirSync" ? fs.existsSync(path) : name === "rmSync" && !fs.existsSync(path);
    if (nested || !isInProject || changesNothing) return original(...args);
    nested = true;
    try {
      // A disk stays full, and any other fault comes once.
      if (++calls < Number(at) || (calls > Number(at) && fault !== "full")) return original(...args);
      if (calls === Number(at)) writeSync(2, "sabotaged\n");
      if (fault === "interrupt") {
        process.kill(process.pid, "SIGINT");
        return original(...args);
      }
      // A write is cut off half way.
      if (name === "writeFileSync") original(path, args[1].slice(0, args[1].length / 2), args[2]);
      if (fault === "kill") process.kill(process.pid, "SIGKILL");
      throw Object.assign(new Error(`${ERRORS[fault]}: sabotage`), { code: ERRORS[fault], syscall: name });
    } finally {
      nested = false;
    }
  };
}
