import fs from "node:fs";
import { join } from "node:path";
import { GitHosts } from "../support/git-hosts.ts";
import { Registry } from "../support/registry.ts";
import { checkout, Sandbox } from "../support/sandbox.ts";

export const DT = "DefinitelyTyped/DefinitelyTyped";
export const commitOf = (digit) => `${digit}`.repeat(40);
export const reference = (path) => `/// <reference path="${path}" />\n`;
export const tsconfig = { compilerOptions: { strict: true, module: "preserve", target: "es2022", lib: ["es2022"] } };

/** The heading that DefinitelyTyped's files had. */
export const header = (title) =>
  `// Type definitions for ${title}\n// Project: https://example.test/home\n// Definitions: https://example.test/borisyankov/DefinitelyTyped\n`;

export const tsdJson = (installed, rest = {}) => ({
  version: "v4",
  repo: DT,
  ref: "master",
  path: "typings",
  bundle: "typings/tsd.d.ts",
  installed: Object.fromEntries(Object.entries(installed).map(([path, commit]) => [path, { commit }])),
  ...rest,
});

export function fixture(name) {
  const folder = join(checkout, "test/legacy/fixtures", name);
  const paths = fs.readdirSync(folder, { recursive: true }).filter((path) => fs.statSync(join(folder, path)).isFile());
  return Object.fromEntries(paths.map((path) => [path, fs.readFileSync(join(folder, path))]));
}

/** A registry with today's typings, and git hosts with nothing yet. Every project is pointed at both. */
export async function startWorld() {
  const [registry, hosts] = await Promise.all([Registry.start(), GitHosts.start()]);
  const globals = (name, variable, versions) => {
    for (const [version, time] of Object.entries(versions)) {
      const files = { "index.d.ts": `declare const ${variable}: "${version}";\n` };
      registry.publish(`@types/${name}@${version}`, {
        files,
        time: `${time}T00:00:00.000Z`,
        homepage: "https://example.test/",
      });
    }
  };
  globals("angular", "angular", { "1.4.9": "2016-05-17", "1.5.3": "2016-08-01", "1.8.9": "2023-11-07" });
  globals("angular-route", "ngRoute", { "1.3.5": "2016-05-17", "1.7.6": "2023-11-07" });
  globals("angular-mocks", "ngMock", { "1.2.4": "2016-05-17", "1.7.4": "2023-11-07" });
  globals("three", "THREE", { "0.73.2": "2016-05-17", "0.160.0": "2024-01-01" });
  globals("core-js", "core", { "0.9.28": "2016-05-17", "0.9.46": "2018-01-08", "2.5.8": "2023-11-07" });
  globals("node", "nodeVersion", {
    "4.0.30": "2016-05-17",
    "6.0.31": "2016-07-01",
    "6.14.13": "2020-10-01",
    "20.1.0": "2023-05-01",
  });
  globals("mocha", "mocha", { "2.2.48": "2018-01-30", "10.0.10": "2024-11-20" });
  globals("underscore", "_", { "1.7.36": "2016-12-01", "1.13.0": "2024-10-01" });
  globals("grunt", "grunt", { "0.4.32": "2024-01-01" });
  globals("cordova", "cordova", { "11.0.3": "2024-01-01" });
  registry.publish("angular@1.4.14").publish("angular@1.8.3");
  registry.publish("@types/debug@2.0.5").publish("@types/debug@4.1.12");
  registry.publish("@types/uuid@3.4.0").publishStub("uuid", "11.0.0").publishStub("moment", "2.13.0");
  registry.publish("@types/jquery@3.5.0", {
    files: {
      "index.d.ts": `${reference("JQuery.d.ts")}declare const $: JQuery;\n`,
      "JQuery.d.ts": "interface JQuery { today: true }\n",
      "ts3.0/index.d.ts": "declare const $: never;\n",
    },
  });
  const project = (files, env = {}) => new Sandbox(files, { registry, env: { ...hosts.env, ...env } });
  return { registry, hosts, project };
}

export const installed = (name, version, types = false) => ({
  [`node_modules/${name}/package.json`]: { name, version, ...(types && { types: "index.d.ts" }) },
  [`node_modules/${name}/${types ? "index.d.ts" : "index.js"}`]: types ? "export declare const own: true;\n" : "",
});
