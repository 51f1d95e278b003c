import { declaring, projectWith, registryWith, shippingTypes, strictConfig } from "../support/projects.ts";

const module = (version, fields) => declaring(`export declare const version: "${version}";\n`, fields);
const needing = (name, range) =>
  declaring(`export { version } from "${name}";\n`, { dependencies: { [`@types/${name}`]: range } });

export const registry = await registryWith(
  [
    "@types/lib@1.0.0",
    {
      types: "index.d.ts",
      files: {
        "index.d.ts": 'export declare const version: "1";\n',
        "sub.d.ts": 'export declare const sub: "ours";\n',
      },
    },
  ],
  ["@types/lib@2.0.0", module("2")],
  ["@types/old-user@1.0.0", needing("lib", "1")],
  ["@types/acme__kit@1.0.0", declaring('export { style } from "styles";\n', { dependencies: { styles: "1" } })],
  ["styles@1.0.0", declaring('export declare const style: "bold";\n')],
  ["@types/jest@1.0.0", declaring('declare var it: "jest";\n')],
  ["@types/mocha@1.0.0", declaring('declare var it: "mocha";\n')],
  ["@types/broken@1.0.0", declaring("export declare const value: Missing;\n")],
  ["@types/dollar@1.0.0", declaring('declare const $: "dollar";\n')],
  ["@types/cash@1.0.0", declaring('declare const $: "cash";\n')],
  [
    "@types/ambient@1.0.0",
    declaring('declare module "ambient" {\n  export const kind: "ambient";\n}\ninterface WeakRefConstructor {}\n'),
  ],
);

/** A package that counts as the project's compiler. The tests run the real ones from elsewhere. */
export const typescript = (version) => ({ typescript: shippingTypes(version) });

/** Source that compiles only if the import has exactly this type. */
export const expecting = (specifier, value, name = "version") =>
  `import { ${name} } from "${specifier}";\nexport const seen: "${value}" = ${name};\n// @ts-expect-error\nexport const wrong: 0 = ${name};\n`;

export const sourcesConfig = (options) => strictConfig(options, { include: ["src"] });

export const project = (packages, files = {}, packageJson = {}) =>
  projectWith(registry, packages, { "tsconfig.json": sourcesConfig(), ...files }, packageJson);

export const codesOf = ({ warnings }) => warnings.map(({ code }) => code);
