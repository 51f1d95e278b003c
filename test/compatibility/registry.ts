import { declaring, registryWith, shippingTypes } from "../support/projects.ts";

/** What the projects in fixtures/release-0.1 were installed from. */
export const registry = await registryWith(
  ...["clock", "kit", "plug"].map((name) => `${name}@1.0.0`),
  ...["tsup@8.0.0", "prettier@3.0.0", "eslint@9.0.0"].map((id) => [id, shippingTypes(id.split("@")[1])]),
  ...["clock", "kit", "base"].map((name) => `@types/${name}@1.0.0`),
  ["@types/plug@1.0.0", declaring('export { version } from "base";\n', { dependencies: { "@types/base": "*" } })],
);
