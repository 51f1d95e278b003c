import assert from "node:assert/strict";
import { test } from "node:test";
import fc from "fast-check";
import { mappedLibraries, pinnedLibraries, servedBy } from "../../src/project/browser/addresses.ts";
import { isPackageName } from "../../src/support/package-names.ts";

const CDN = "https://cdn.example";
const summary = (found) => found.map((item) => `${item.package}@${item.range}${item.guessed ? "?" : ""}`).join(" ");

test("a package is recognised by the shape of its address", () => {
  for (const [address, expected] of [
    [`${CDN}/leaflet@1.7.1/dist/leaflet.js`, "leaflet@1.7.1"],
    [`${CDN}/@popperjs/core@2`, "@popperjs/core@2"],
    [`${CDN}/%40scope/name@%5E1.2?bundle`, "@scope/name@^1.2"],
    [`${CDN}/npm/vue@3.4/dist/vue.global.js`, "vue@3.4"],
    [`${CDN}/npm/chart.js`, "chart.js@*"],
    [`${CDN}/npm/d3@7/+esm`, "d3@7"],
    [`${CDN}/npm:react@18.2.0/index.js`, "react@18.2.0"],
    [`${CDN}/v135/preact@10.19.2/es2022/preact.mjs`, "preact@10.19.2"],
    [`${CDN}/*htm@3.1.1`, "htm@3.1.1"],
    [`${CDN}/react-dom@18.2.0&dev/client`, "react-dom@18.2.0"],
    [`${CDN}/pin/react@v17.0.1-yH0aYV1FOvoIPeKBbHxg/mode=imports/react.js`, "react@17.0.1"],
    [`${CDN}/vue@next`, "vue@next"],
    [`${CDN}/combine/npm/jquery@3,npm/lodash@4/lodash.min.js`, "jquery@3 lodash@4"],
    ["https://unpkg.example/htmx.org", "htmx.org@*"],
    ["npm:preact@^10/hooks", "preact@^10"],
    ["  //cdn.example/ajax/libs/jquery/1.12.4/jquery.min.js\n", "jquery@1.12.4"],
    [`${CDN}/ajax/libs/lodash.js/4.17.21/lodash.min.js`, "lodash@4.17.21"],
    [`${CDN}/ajax/libs/Chart.js/2.9.4/Chart.js`, "chart.js@2.9.4"],
    [`${CDN}/ajax/libs/three.js/r128/three.min.js`, "three@0.128"],
    [`${CDN}/jquery-3.7.1.slim.min.js`, "jquery@3.7.1?"],
    [`${CDN}/ui/1.13.2/jquery-ui.min.js`, "jquery-ui@1.13.2?"],
    [`${CDN}/bootstrap/4.5.2/js/bootstrap.bundle.min.js`, "bootstrap@4.5.2?"],
    [`${CDN}/d3.v7.min.js`, "d3@7?"],
    [`${CDN}/gh/jquery/jquery@3.6.4/dist/jquery.min.js`, "jquery@3.6.4?"],
    ["js/vendor/jquery-1.11.2.min.js?v=4", "jquery@1.11.2?"],
    [`${CDN}/v3/`, ""],
    [`${CDN}/gtag/js?id=G-1`, ""],
    [`${CDN}/maps/api/js?v=3.55`, ""],
    [`${CDN}/assets/1.4.2/app.js`, ""],
    [`${CDN}/jsr/@std/path@1`, ""],
    [`${CDN}/npm/vue@$/dist/vue.js`, ""],
    ["/src/main.ts", ""],
    ["/npm/local.js", ""],
  ])
    assert.equal(summary(servedBy(address)), expected, address);
});

test("any address gives valid package names or nothing", () => {
  const piece = fc.constantFrom(..."/ npm/ npm: @ .. % %2F a 1.2.3 - .js ajax/libs/ combine/ , ? \\ gh/".split(" "));
  fc.assert(
    fc.property(fc.constantFrom("", `${CDN}/`, "//"), fc.array(piece, { maxLength: 10 }), (start, pieces) =>
      servedBy(start + pieces.join("")).every((found) => isPackageName(found.package)),
    ),
    { seed: 4, numRuns: 3000 },
  );
});

test("an import map's key names a package only when it means the whole of it", () => {
  for (const [key, path, name] of [
    ["vue", "vue@3/dist/vue.esm-browser.js", "vue"],
    ["preact/hooks", "preact@10/hooks", "preact"],
    ["three/addons/", "three@0.160.0/examples/jsm/", "three"],
    ["_", "lodash-es@4", "_"],
    ["lodash", "npm/lodash-es@4/lodash.js", "lodash"],
    ["lodash/", "lodash-es@4/", "lodash"],
    ["lodash/debounce", "lodash-es@4/debounce.js", "lodash"],
    ["charts", "npm/d3@7/+esm", "charts"],
    ["hooks", "preact@10/hooks", "preact"],
    ["react", "preact@10/compat/dist/index.js", "preact"],
    ["controls", "three@0.160.0/examples/jsm/controls/OrbitControls.js", "three"],
    ["/js/vue.js", "vue@3", "vue"],
    ["__proto__", "vue@3", "vue"],
  ])
    assert.equal(mappedLibraries({ imports: { [key]: `${CDN}/${path}` } })[0].mentions[0]?.name, name, key);
  assert.deepEqual(
    mappedLibraries({ imports: { app: "./app.js", off: null }, scopes: { "/": { a: `${CDN}/a@1` } } }).flatMap(
      ({ mentions }) => mentions,
    ),
    [],
  );
});

test("Rails pins", () => {
  const ruby = [
    'pin "application", preload: true',
    'pin "@hotwired/turbo-rails", to: "turbo.min.js"',
    `pin 'react',\r\n  to: '${CDN}/npm:react@18.2.0/index.js'`,
    'pin "@rails/request.js", to: "@rails--request.js.js" # @0.0.9',
    'pin "lodash/debounce" # @4.17.21',
    '# pin "old" # @1.0.0',
  ].join("\r\n");
  assert.equal(
    summary(pinnedLibraries(ruby).flatMap(({ mentions }) => mentions)),
    "react@18.2.0 @rails/request.js@0.0.9 lodash@4.17.21",
  );
});
