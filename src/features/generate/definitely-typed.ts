import { runProcess } from "../../support/child-process.ts";
import { mangle } from "../../support/package-names.ts";
import { asString, isRecord } from "../../support/records.ts";
import type { Session } from "../../support/session.ts";
import type { Declaration } from "./declare.ts";
import { isIdentifierName, quote, toIdentifier } from "./identifiers.ts";
import type { LibraryInput } from "./inputs.ts";
import { jsonText, layOut } from "./layout.ts";

const NPMIGNORE = ["*", "!**/*.d.ts", "!**/*.d.cts", "!**/*.d.mts", "!**/*.d.*.ts"];

/** The files of a package in the DefinitelyTyped repository. */
export async function definitelyTypedFiles(
  session: Session,
  name: string,
  declarations: Declaration[],
  library?: LibraryInput,
): Promise<Map<string, string>> {
  const { files, manifest } = layOut(declarations, library?.hasExports ?? false);
  const self = `@types/${mangle(name)}`;
  const testFile = `${mangle(name)}-tests.ts`;
  const allText = [...files.values()].join("\n");
  const { homepage, repository } = library?.installed?.manifest ?? {};
  const address = asString(homepage) ?? asString(isRecord(repository) ? repository.url : repository);
  const [major = 0, minor = 0] = library?.installed?.version?.split(".") ?? [];
  const gitSetting = async (key: string): Promise<string> =>
    (await runProcess(session, "git", ["config", "--get", key]).catch(() => undefined))?.stdout.trim() ?? "";
  const owner = { name: await gitSetting("user.name"), githubUsername: await gitSetting("github.user") };
  if (!owner.name || !owner.githubUsername || !address) {
    session.warn(
      "W_GENERATE_DT_INCOMPLETE",
      `Fill in "owners" and "projects" in ${self}'s package.json before you submit it.`,
    );
  }
  const packageJson = {
    private: true,
    name: self,
    version: `${major}.${minor}.9999`,
    ...(manifest.type === "module" && { type: "module" }),
    ...(!library?.installed && { nonNpm: true, nonNpmDescription: name }),
    projects: address ? [address.replace(/^git\+|\.git$|#readme$/g, "")] : [],
    exports: manifest.exports,
    ...(allText.includes('<reference types="node"') && { dependencies: { "@types/node": "*" } }),
    devDependencies: { [self]: "workspace:." },
    owners: [owner],
  };
  const compilerOptions = {
    module: "node16",
    lib: allText.includes('<reference lib="dom"') ? ["es6", "dom"] : ["es6"],
    noImplicitAny: true,
    noImplicitThis: true,
    strictFunctionTypes: true,
    strictNullChecks: true,
    types: [],
    noEmit: true,
    forceConsistentCasingInFileNames: true,
  };
  const [mainFile] = files.keys();
  return new Map([
    ...files,
    [testFile, testText(name, declarations[0])],
    ["package.json", jsonText(packageJson, 4)],
    ["tsconfig.json", jsonText({ compilerOptions, files: [mainFile, testFile] }, 4)],
    [".npmignore", `${NPMIGNORE.join("\n")}\n`],
  ]);
}

/** A start for the tests, which touches each export. */
function testText(name: string, main: Declaration | undefined): string {
  const local = toIdentifier(name);
  const advice = "// Replace these with calls like those in the library's documentation, checked with $ExpectType.";
  const names = main?.exportedNames.filter(isIdentifierName) ?? [];
  if (!main || main.format === "global") return [advice, ...names.map((global) => `${global};`), ""].join("\n");
  const specifier = quote(name + main.subpath.slice(1));
  const link =
    main.format === "module" ? `import * as ${local} from ${specifier};` : `import ${local} = require(${specifier});`;
  return [link, "", advice, `${local};`, ...names.map((member) => `${local}.${member};`), ""].join("\n");
}
