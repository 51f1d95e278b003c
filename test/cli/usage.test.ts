import assert from "node:assert/strict";
import fs from "node:fs";
import { test } from "node:test";
import { COMMANDS } from "../../src/cli/commands.ts";
import { projectAsking, registryWith } from "../support/projects.ts";
import { checkout, launcher, Sandbox, start } from "../support/sandbox.ts";

const ESCAPE = "\u001B";

test("--help lists every command, and each has help with examples", async () => {
  const project = new Sandbox();
  const { stdout } = await project.ok("--help");
  for (const name of Object.keys(COMMANDS)) {
    assert.match(stdout, new RegExp(`^ {2}${name} `, "m"));
    const help = (await project.ok("help", name)).stdout;
    assert.match(help, new RegExp(`^Usage: dtspm ${name}[^]*--json[^]*Examples\\n.*dtspm ${name}`));
  }
  assert.deepEqual(project.snapshot(), {});
});

test("--version prints the package's", async () => {
  const { version } = JSON.parse(fs.readFileSync(`${checkout}/package.json`, "utf8"));
  assert.equal((await new Sandbox().ok("--version")).stdout, `${version}\n`);
});

test("wrong usage exits with 2 and suggests what was meant", async () => {
  const cases = [
    [["isntall"], /no command "isntall"\.\n {2}Did you mean "install"\?/],
    [["install", "--frozen-lokfile"], /Did you mean "--frozen-lockfile"\?/],
    [["install", "--registry"], /--registry needs a value/],
    [["install", "--offline=yes"], /--offline takes no value/],
    [["install", "a", "--frozen-lockfile"], /Leave one of the two out/],
    [["prune", "a"], /Unexpected argument "a"/],
    [["uninstall"], /No typing was named/],
    [["list", "--cwd", "nowhere"], /not a folder/],
  ];
  for (const [args, message] of cases) assert.match((await new Sandbox().fails("E_USAGE", ...args)).stderr, message);
});

test("--quiet prints nothing, --json only data, and only --verbose a stack trace", async () => {
  const project = projectAsking(await registryWith("@types/a@1.0.0"), { a: "*" });
  assert.equal((await project.ok("install", "--json", "--dry-run")).stderr, "");
  assert.deepEqual(await project.ok("install", "--quiet"), { code: 0, signal: null, stdout: "", stderr: "" });
  assert.match((await project.fails("E_NO_VERSION", "install", "a@2", "--verbose")).stderr, /\n\s+at /);
});

test("a terminal gets a spinner and colour, NO_COLOR none of the colour", {
  skip: process.platform !== "linux",
}, async () => {
  const registry = await registryWith("@types/a@1.0.0");
  const onTerminal = async (env) => {
    const project = projectAsking(registry, { a: "*" }, {}, { env: { TERM: "xterm", ...env } });
    const line = `stty cols 100 rows 30; '${process.execPath}' '${launcher}' install`;
    const { output, done } = start("script", ["-qec", line, "/dev/null"], { cwd: project.dir, env: project.env });
    // The registry answers only once the spinner shows.
    registry.intercept = async () => {
      while (!/[⠋⠙⠹⠸⠼⠴⠦⠧⠇⠏]/.test(output.stdout)) await new Promise((resolve) => setTimeout(resolve, 20));
    };
    return (await done).stdout;
  };
  assert.ok((await onTerminal({})).includes(`${ESCAPE}[32m+${ESCAPE}[39m a`));
  assert.doesNotMatch(await onTerminal({ NO_COLOR: "1" }), new RegExp(`${ESCAPE}\\[\\d+m`));
});
