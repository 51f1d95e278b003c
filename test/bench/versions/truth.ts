// How well a typing describes a library, by other means than dtspm's: the compiler reads the one, and Node loads the other.
import { execFileSync } from "node:child_process";
import { createRequire } from "node:module";
import { join } from "node:path";
import semver from "semver";
import { hasDeclarations, referencedPackages, unpackDeclarations } from "../../../src/declarations/unpack.ts";
import { remember } from "../../../src/support/records.ts";
import { checkout, compilers } from "../../support/sandbox.ts";

const ts = createRequire(import.meta.url)(compilers["5.9"]);
const platformFiles = new Map();
const LINES_EACH_WAY = 2;
const lineOf = (version) => `${semver.major(version)}.${semver.minor(version)}`;

/** The newest patch of the nearest lines below and above the library's, and the chosen one, each with its mistakes. */
export async function candidatesFor(registry, { name, version }, folder, chosen) {
  const all = semver.sort(releasesIn(await documentOf(registry, `@types/${name}`)));
  const lines = [...new Map(all.map((one) => [lineOf(one), one])).values()];
  if (lines.some((one) => lineOf(one) === lineOf(version))) throw new Error(`${name} ${version} has a matching line.`);
  const near = new Set([
    ...lines.filter((one) => semver.lt(one, version)).slice(-LINES_EACH_WAY),
    ...lines.filter((one) => semver.gt(one, version)).slice(0, LINES_EACH_WAY),
    ...(chosen ? [chosen] : []),
  ]);
  const declared = new Map();
  for (const one of semver.sort([...near])) {
    const packages = await withDependencies(registry, `@types/${name}`, one);
    if (hasDeclarations(packages.get(`@types/${name}`))) declared.set(one, declaredValues(name, packages));
  }
  const paths = [...new Set([...declared.values()].flatMap(({ promised }) => [...promised]))];
  const real = realValues(folder, paths);
  return [...declared].map(([one, { usable }]) => ({
    version: one,
    mistakes: paths.flatMap((path) =>
      usable.has(path) === real.has(path) ? [] : `${real.has(path) ? "-" : "+"}${path}`,
    ),
  }));
}

// The server would close a kept connection while the compiler blocks this process.
const get = (registry, path) => fetch(registry.url + path, { headers: { connection: "close" } });
const documents = new Map();
const documentOf = (registry, name) => remember(documents, name, async () => (await get(registry, name)).json());
const releasesIn = ({ versions }) =>
  Object.keys(versions).filter((one) => semver.valid(one) && !semver.prerelease(one));

/** A typing and what it depends on, each in the newest release that there was when the typing was published. */
async function withDependencies(registry, typing, version) {
  const published = (await documentOf(registry, typing)).time[version];
  const wanted = new Map([[typing, version]]);
  const packages = new Map();
  for (const [name, range] of wanted) {
    const document = await documentOf(registry, name);
    const releases = releasesIn(document);
    const early = releases.filter((one) => document.time[one] <= published);
    const release = semver.maxSatisfying(early, range) ?? semver.minSatisfying(releases, range);
    const response = await get(registry, `${name}/-/${name.split("/").at(-1)}-${release}.tgz`);
    const unpacked = await unpackDeclarations(Buffer.from(await response.arrayBuffer()), name);
    packages.set(name, unpacked);
    const { dependencies, peerDependencies } = name.startsWith("@types/") ? unpacked.manifest : {};
    for (const [other, itsRange] of Object.entries({ ...peerDependencies, ...dependencies }))
      if (other !== "@types/node" && !wanted.has(other)) wanted.set(other, itsRange);
  }
  return packages;
}

/**
 * `promised` has the exported values, and the methods of exported classes as `Class.prototype.method`. `usable` adds
 * optional members, those inherited from Node's or the language's types, and those of instances that aren't methods.
 */
function declaredValues(name, packages) {
  const texts = new Map([["/main.ts", `import library = require("${name}"); library;`]]);
  for (const [folder, { files }] of packages)
    for (const [path, bytes] of files) texts.set(`/node_modules/${folder}/${path}`, bytes.toString());
  const usesNode = [...packages.values()].some((unpacked) => referencedPackages(unpacked).has("node"));
  const options = {
    lib: ["lib.es2020.d.ts"],
    types: usesNode ? ["node"] : [],
    typeRoots: ["/node_modules/@types", join(checkout, "node_modules/@types")],
    moduleResolution: ts.ModuleResolutionKind.Node10,
  };
  const base = ts.createCompilerHost(options);
  const isOfNode = (path) => /[\\/](?:@types[\\/]node|undici-types)[\\/]/.test(path);
  const host = {
    ...base,
    directoryExists: () => true,
    fileExists: (path) => texts.has(path) || (isOfNode(path) && base.fileExists(path)),
    readFile: (path) => texts.get(path) ?? base.readFile(path),
    realpath: (path) => path,
    getSourceFile: (path, target) =>
      texts.has(path)
        ? ts.createSourceFile(path, texts.get(path), target)
        : remember(platformFiles, path, () => base.getSourceFile(path, target)),
  };
  const program = ts.createProgram(["/main.ts", `/node_modules/@types/${name}/index.d.ts`], options, host);
  const checker = program.getTypeChecker();
  const root = checker.getTypeAtLocation(program.getSourceFile("/main.ts").statements[1].expression);
  const [promised, usable] = [new Set(), new Set()];
  const note = (type, prefix, flags) =>
    checker.getPropertiesOfType(type).filter((member) => {
      if (/^(?:_|prototype$|default$)/.test(member.name) || member.flags & ts.SymbolFlags.ConstEnum) return false;
      usable.add(prefix + member.name);
      const isOwn = member.declarations?.some((node) => texts.has(node.getSourceFile().fileName)) ?? true;
      const isOptional = member.flags & ts.SymbolFlags.Optional;
      if (isOwn && !isOptional && (!flags || member.flags & flags)) promised.add(prefix + member.name);
      return isOwn;
    });
  const noteMethods = (type, prefix) => {
    const [signature] = type.getConstructSignatures();
    if (signature) note(signature.getReturnType(), `${prefix}prototype.`, ts.SymbolFlags.Method);
  };
  for (const member of note(root, "")) noteMethods(checker.getTypeOfSymbol(member), `${member.name}.`);
  noteMethods(root, "");
  return { promised, usable };
}

/** Those of the paths that the loaded library has. A method that a constructor assigns counts as its prototype's. */
function realValues(folder, paths) {
  const script = `const library = require(process.argv[1]);
    const assigns = (maker, key) => typeof maker === "function" && String(maker).includes(\`this.\${key} = \`);
    const has = (value, [key, ...rest]) =>
      (key === "prototype" && assigns(value, rest[0])) || (key in Object(value) && (rest.length === 0 || has(value[key], rest)));
    const paths = JSON.parse(require("fs").readFileSync(0, "utf8"));
    console.log(JSON.stringify(paths.filter((path) => has(library, path.split(".")))));
    process.exit();`;
  const options = { input: JSON.stringify(paths), encoding: "utf8", stdio: ["pipe", "pipe", "ignore"] };
  return new Set(JSON.parse(execFileSync(process.execPath, ["-e", script, folder], options).trim().split("\n").at(-1)));
}
