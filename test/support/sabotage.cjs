// Preloaded into the CLI: at the Nth call that changes the file system, the process is killed or the disk is full.
const fs = require("node:fs");

const [fault, at] = process.env.SABOTAGE.split(" ");
const NEEDS_ROOM = ["writeSync", "writeFileSync", "appendFileSync", "fsyncSync", "mkdirSync", "copyFileSync"];
const OTHERS = ["renameSync", "rmSync", "rmdirSync", "symlinkSync", "chmodSync"];
const { writeSync } = fs;
let calls = 0;
let nested = false;

for (const name of fault === "kill" ? [...NEEDS_ROOM, ...OTHERS] : NEEDS_ROOM) {
  const original = fs[name];
  fs[name] = (...args) => {
    const needsNoRoom = args[0] === 1 || args[0] === 2 || (name === "mkdirSync" && fs.existsSync(args[0]));
    if (nested || needsNoRoom) return original(...args);
    nested = true;
    try {
      if (++calls < Number(at)) return original(...args);
      // A write is cut off half way.
      if (name === "writeFileSync") original(args[0], args[1].slice(0, args[1].length / 2), args[2]);
      if (calls === Number(at)) writeSync(2, "sabotaged\n");
      if (fault === "kill") process.kill(process.pid, "SIGKILL");
      throw Object.assign(new Error("ENOSPC: no space left on device"), { code: "ENOSPC", syscall: "write" });
    } finally {
      nested = false;
    }
  };
}
