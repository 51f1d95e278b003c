import { basename, join, resolve } from "node:path";
import { readManifest } from "../../declarations/entries.ts";
import { exportsTable } from "../../declarations/exports.ts";
import { runProcess } from "../../support/child-process.ts";
import { mangle } from "../../support/package-names.ts";
import { asString, isRecord } from "../../support/records.ts";
import type { Session } from "../../support/session.ts";
import type { Declaration, Product } from "./declare.ts";
import { isIdentifierName, quote, toIdentifier } from "./identifiers.ts";
import { checked } from "./inputs.ts";
import type { GenerateOptions } from "./options.ts";

/** The files that a product is saved as, by path. */
export async function placeFiles(
  session: Session,
  product: Product,
  { file, dt }: GenerateOptions,
): Promise<Map<string, string>> {
  const { name, declarations, ownFolder } = product;
  const within = (folder: string, files: Map<string, string>): Map<string, string> =>
    new Map([...files].map(([path, text]) => [join(folder, path), text]));
  if (dt) {
    const parent = basename(session.cwd) === "types" ? session.cwd : join(session.cwd, "types");
    const folder = mangle(checked(dt === true ? name : dt));
    return within(join(parent, folder), await definitelyTypedFiles(session, product));
  }
  if (ownFolder) {
    // Subpaths that are generated one at a time share their folder's package.json.
    const before = readManifest(ownFolder, session.files);
    const { files, manifest } = layOut(product, before && (before.type ?? "commonjs"));
    const listed = before && exportsTable(before);
    // Without `exports` every file can be imported, and a list of one would hide the others.
    const exports = before && !listed ? undefined : manifest.exports && { ...listed, ...manifest.exports };
    return within(
      ownFolder,
      files.set("package.json", jsonText({ ...before, ...manifest, exports: exports ?? before?.exports })),
    );
  }
  const wanted = typeof file === "string" ? file : mangle(name).replace(/[^\w$.-]+/g, "_");
  const path = resolve(session.cwd, typeof file === "string" && /\.[cm]?ts$/.test(file) ? file : `${wanted}.d.ts`);
  return new Map([[path, declarations[0]?.text ?? ""]]);
}

interface FolderLayout {
  /** Text by path within the folder. */
  files: Map<string, string>;
  /** The fields of package.json that tell the compiler how to read the folder. */
  manifest: { type: "module" | "commonjs"; exports?: Record<string, unknown> };
}

/**
 * Names a library's declaration files. The folder states its own module format, since it would otherwise
 * take the project's, and CommonJS declarations read as an ES module lose their default import.
 * `stated` is the `type` of a folder that is there already.
 */
function layOut({ declarations, library }: Product, stated?: unknown): FolderLayout {
  const hasExports = library?.hasExports;
  const formatOf = ({ format }: Declaration): "module" | "commonjs" => (format === "module" ? "module" : "commonjs");
  const [first] = declarations;
  const natural = first && (hasExports || first.subpath === ".") ? formatOf(first) : "commonjs";
  const type = stated === "module" || stated === "commonjs" ? stated : natural;
  const files = new Map<string, string>();
  const exports: Record<string, unknown> = {};
  for (const declaration of declarations) {
    const { subpath, text, isImportTwin } = declaration;
    const format = formatOf(declaration);
    const extension = format === type ? ".d.ts" : format === "module" ? ".d.mts" : ".d.cts";
    const stem = subpath === "." ? "index" : subpath.slice(2).replace(/\.[cm]?js$/, "");
    let path = stem + extension;
    const body = (content: string): string => content.slice(content.indexOf("\n"));
    for (let nth = 2; body(files.get(path) ?? text) !== body(text); nth++) path = `${stem}-${nth}${extension}`;
    if (!files.has(path)) files.set(path, text);
    const target = { types: `./${path}` };
    exports[subpath] = isImportTwin ? { import: target, default: exports[subpath] } : target;
  }
  return { files, manifest: hasExports ? { type, exports } : { type } };
}

const jsonText = (value: unknown, indent = 2): string => `${JSON.stringify(value, null, indent)}\n`;

const NPMIGNORE = ["*", "!**/*.d.ts", "!**/*.d.cts", "!**/*.d.mts", "!**/*.d.*.ts"];

/** The files of a package in the DefinitelyTyped repository. */
async function definitelyTypedFiles(session: Session, product: Product): Promise<Map<string, string>> {
  const { name, declarations, library } = product;
  const { files, manifest } = layOut(product);
  const self = `@types/${mangle(checked(name))}`;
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
