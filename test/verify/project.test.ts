import assert from "node:assert/strict";
import { test } from "node:test";
import { assertMarked, library, project, SHOP, TOOLS, verified } from "./helpers.ts";

test("each use of a value that isn't there is found, however it is reached", async () => {
  const sources = {
    "src/direct.cts": `import shop = require("shop");
      shop.refund(); // missing-export
      shop["refund"](); // missing-export
      new Error() instanceof shop.Receipt; // missing-export
      class Long extends shop.Receipt {} // missing-export
      shop.Colour.Red; // missing-export
      shop.prices.gross(); // missing-member
      shop.Cart.from(); // missing-member
      new shop.Cart().clear(); // missing-member
      shop.open().reopen(); // missing-member
      new shop.Cart().add(); new shop.Cart().items; shop.Cart.empty(); shop.prices.net(); shop.open().close();`,
    "src/aliases.cts": `import { refund as back, prices, Cart } from "shop";
      import * as all from "shop";
      back(); // missing-export
      const { gross, net } = prices;
      gross(); // missing-member
      net();
      const actions = { back }; // missing-export
      all.refund(); // missing-export
      export const cart = new Cart();
      class Till { readonly cart = new Cart(); #spare: Cart; constructor() { this.#spare = new Cart(); } reset() {
        this.cart.clear(); // missing-member
        this.#spare.clear(); // missing-member
      } }
      import("shop").then((loaded) => loaded.refund()); // missing-export`,
    "src/barrel.cts": `export { prices } from "shop";`,
    "src/elsewhere.cts": `import { cart } from "./aliases.cjs";
      import { prices } from "./barrel.cjs";
      cart.clear(); // missing-member
      prices.gross(); // missing-member`,
    "src/subpaths.cts": `import { rate } from "shop/tax";
      import { wrap } from "shop/gifts"; // missing-subpath
      wrap(); rate;`,
  };
  assertMarked(await verified(project({ ...SHOP, ...sources })), sources);
});

test("types, guarded uses, optional members, settings and plugins are no findings", async () => {
  const sources = {
    "src/types.mts": `import { Receipt, type Order, Size } from "shop";
      import type { Gift } from "shop/gifts.js";
      export type Paid = [Receipt, Order, Gift, typeof import("shop").refund];
      export class Copy implements Receipt { total = Size.Small; }`,
    "src/guards.cts": `import shop = require("shop");
      if (typeof shop.refund === "function") shop.refund();
      if ("refund" in shop) shop.refund();
      shop.refund?.();
      shop.refund && shop.refund();
      const refund = shop.refund ?? (() => {});
      const { gross = () => {} } = shop.prices;
      const maybe = shop.Cart.from;
      if (maybe !== undefined) maybe();
      const canRefund = typeof shop.refund === "function";
      canRefund ? shop.refund() : refund();
      function early() { if (!shop.refund) return; shop.refund(); }
      try { shop.refund(); } catch { gross(); }
      shop.prices.discount!(); shop.region;
      (shop as any).unknown();
      function shadowed(shop: { refund(): void }) { shop.refund(); }
      if (shop.label()) shop.refund(); // missing-export
      try { shop.refund(); } catch (error) { console.log(error); } // missing-export`,
    "src/setting.cts": `import shop = require("shop");\nshop.currency = "EUR";`,
    "src/reads-setting.cts": `import { currency } from "shop";\ncurrency.trim();`,
    "src/plugin.cts": `import shop = require("shop");\nimport "shop-coupons";\nshop.redeem();`,
  };
  const plugin = library("shop-coupons", {
    code: `require("shop").redeem = () => {};`,
    types: `import "shop"; declare module "shop" { function redeem(): void; }`,
  });
  const result = await verified(project({ ...SHOP, ...plugin, ...sources }));
  assertMarked(result, sources);
  assert.match(result.unjudged.map(({ reason }) => reason).join(), /a plugin's types declare the member/);
});

test("the report shows the line, both sides and the remedy, and says what wasn't judged", async () => {
  const sandbox = project({
    ...SHOP,
    ...TOOLS,
    "src/a.mts": `import { cut } from "tools";\nimport shop from "shop";\n\ncut();\n\tshop.prices.gross();\nexport const add = (cart: shop.Cart, till: ReturnType<typeof shop.open>) => [cart.add(), till.close()];\n`,
  });
  const before = sandbox.snapshot();
  const { code, stdout } = await sandbox.run("verify");
  assert.equal(
    stdout,
    `unseen-export tools src/a.mts:1
  Node won't find the named export cut in "tools".
    1 | import { cut } from "tools";
      |          ^^^
  It is declared at node_modules/tools/index.d.ts:1.
  node_modules/tools/index.js is CommonJS, and Node's scan of its text finds no export of that name.
  fix: Use the default import: import tools from "tools"; const { cut } = tools;

missing-member shop src/a.mts:5
  shop.prices.gross is declared, but doesn't exist in shop 1.0.0.
    5 | \tshop.prices.gross();
      | \t            ^^^^^
  @types/shop 2.0.0 declares it at node_modules/@types/shop/index.d.ts:6.
  As read, node_modules/shop/index.js has no prices.gross.
  fix: The types are for shop 2.0: upgrade to that, or use the types for 1.0 if there are any (\`dtspm check\` looks).

Not judged:
  shop (1): the value is handed over while the program runs, and can't be followed back to an import

2 findings (7 uses judged, 1 not judged).
`,
  );
  assert.equal(code, 1);
  assert.deepEqual(sandbox.snapshot(), before);
});
