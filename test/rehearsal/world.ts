import { check } from "../../src/features/check/check.ts";
import { migrate } from "../../src/features/migrate/migrate.ts";
import { declaring, nodeModules } from "../support/projects.ts";
import { Registry } from "../support/registry.ts";
import { compilers, Sandbox } from "../support/sandbox.ts";

/** Each library is at 1.0.0. Only the typings of its major 2 have `added`, and only those of major 1 have `dropped`. */
export const LIBRARIES = ["alpha", "beta", "gamma"];
export const typesOf = (major) =>
  `export declare const kept: number;\nexport declare const ${major === 1 ? "dropped" : "added"}: number;\n`;

export const registry = await Registry.start();
for (const name of LIBRARIES) {
  registry.publish(`${name}@1.0.0`);
  for (const major of [1, 2]) registry.publish(`@types/${name}@${major}.0.0`, declaring(typesOf(major)));
}

// The smallest library of built-ins keeps each compile short.
export const config = (options = {}, rest = {}) => ({
  compilerOptions: { strict: true, module: "commonjs", lib: ["es5"], skipDefaultLibCheck: true, ...options },
  ...rest,
});

export const using = (name, member) => `import { ${member} as ${name} } from "${name}";\nexport { ${name} };\n`;

/** Libraries at major 1 with typings of major 2, which `--fix` and `migrate` would both move down. */
export function mismatched(names, files, { compiler = compilers["7.1"], packageJson = {} } = {}) {
  const table = (key, value) => Object.fromEntries(names.map((name) => [key(name), value]));
  const typings = table((name) => `@types/${name}`, { version: "2.0.0", ...declaring(typesOf(2)) });
  const sandbox = new Sandbox(
    {
      "package.json": {
        private: true,
        dependencies: table((name) => name, "1.0.0"),
        devDependencies: { ...table((name) => `@types/${name}`, "^2.0.0"), ...(compiler && { typescript: "*" }) },
        ...packageJson,
      },
      "tsconfig.json": config(),
      ...nodeModules({ ...table((name) => name, "1.0.0"), ...typings }),
      ...files,
    },
    { registry },
  );
  return compiler ? sandbox.linkModule("typescript", compiler) : sandbox;
}

/** The operations in this process, which is quicker than the CLI. */
export const fixed = ({ dir, env }, options = {}) => check({ cwd: dir, env, fix: true, ...options });
export const migrated = ({ dir, env }, options = {}) => migrate({ cwd: dir, env, ...options });

export const places = (errors) => errors.map(({ file, line, code }) => `${file}:${line} TS${code}`);
export const held = ({ heldBack }) => Object.fromEntries(heldBack.map(({ name, errors }) => [name, places(errors)]));
