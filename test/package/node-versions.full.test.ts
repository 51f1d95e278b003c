// The rest of the suite runs on one Node. This takes each main command through the newer ones.
import assert from "node:assert/strict";
import { test } from "node:test";
import { declaring, projectWith, registryWith, strictConfig } from "../support/projects.ts";
import { launcher, start, temporaryFolder } from "../support/sandbox.ts";
import { nodeBinary } from "../support/tools.ts";

for (const major of [22, 24]) {
  test(`the main commands on Node ${major}`, async () => {
    const typing = declaring(
      "export declare function size(text: string): number;\nexport declare function absent(): void;\n",
    );
    const registry = await registryWith(["@types/lib@1.0.0", typing], "@types/extra@1.0.0");
    const project = projectWith(
      registry,
      {
        lib: { version: "1.0.0", files: { "index.js": "exports.size = (text) => text.length;" } },
        bare: { version: "1.0.0", files: { "index.js": "exports.twice = (n = 1) => n * 2;" } },
      },
      {
        "dtspm.yaml": "typings: {}\n",
        ".config/config.js": 'require("fs").writeFileSync("ran", "");',
        "tsconfig.json": strictConfig({}, { include: ["src"] }),
        "src/a.ts":
          'import { twice } from "bare";\nimport { size } from "lib";\nexport const n: number = twice(size("a"));\n',
        "a.test-d.ts": 'import { size } from "lib";\nsize("a"); // $ExpectType number\n',
      },
    );
    // Node keeps its compile cache in the temporary folder.
    const env = { ...project.env, TMPDIR: temporaryFolder() };
    const dtspm = async (line, exitCode = 0) => {
      const { code, stdout, stderr } = await start(nodeBinary(major), [launcher, ...line.split(" ")], {
        cwd: project.dir,
        env,
      }).done;
      assert.equal(code, exitCode, `${line}\n${stdout}${stderr}`);
      assert.doesNotMatch(stderr, /Warning:/, line);
      return stdout;
    };

    assert.match(await dtspm("install extra@1"), /\+ lib +1\.0\.0/);
    assert.match(await dtspm("generate bare --run"), /types\/bare\/index\.d\.ts/);
    await dtspm("uninstall extra");
    project.remove("typings");
    await dtspm("install --offline --frozen-lockfile");
    assert.deepEqual(await project.tsc(), []);
    assert.match(await dtspm("update"), /up to date/);
    assert.match(await dtspm("list"), /lib/);
    assert.match(await dtspm("search lodash"), /lodash/);
    assert.match(await dtspm("bundle --out -"), /function size/);
    assert.match(await dtspm("test"), /1 assertion in 1 file.*passed/);
    await dtspm("check");
    assert.match(await dtspm("verify lib --run", 1), /absent/);

    await dtspm("eject");
    assert.deepEqual(
      [Object.keys(project.json("package.json").devDependencies), project.exists("ran")],
      [["@types/bare", "@types/lib"], false],
    );
    await dtspm("migrate");
    assert.ok(project.exists("typings/lib/index.d.ts"));
  });
}
