import { installAndBuild, runNode } from "./prepare.js";

const [name, ...args] = process.argv.slice(2);
installAndBuild();
runNode(["--import", "tsx", `test/bench/${name}/run.ts`, ...args]);
