import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { test } from "node:test";
import { readWorkspaceFacts } from "../../src/project/facts.ts";
import { IgnoreRules } from "../../src/project/gitignore.ts";
import { loadWorkspace } from "../../src/project/workspace.ts";
import { FileReader } from "../../src/support/files.ts";
import { openSession } from "../../src/support/session.ts";
import { Sandbox } from "../support/sandbox.ts";

const url = (id) => `https://cdn.example/npm/${id}`;
const tag = (id) => `<script src="${url(id)}"></script>\n`;
const pages = (...paths) => Object.fromEntries(paths.map((path, at) => [path, tag(`page${at}@1`)]));

async function facts(files) {
  const box = new Sandbox({ "dtspm.json": {}, ...files });
  const session = openSession({ cwd: box.dir, env: box.env });
  const [{ libraries }] = await readWorkspaceFacts(session, await loadWorkspace(session));
  const browser = libraries.filter(({ delivery }) => delivery === "browser");
  const ids = browser.map((item) => `${item.package}@${item.version ?? item.range}`);
  return { session, browser, ids, origins: browser.map(({ origin }) => origin).sort() };
}

test("scripts and import maps are read as a browser reads them", async () => {
  const { ids } = await facts({
    "index.html": `<!doctype html>
      <!-- ${tag("commented@1")} -->
      <SCRIPT defer SRC=${url("unquoted@1")}></SCRIPT>
      <script\n src='${url("entity@1?a&amp;b")}' type="text/javascript"></script>
      <script type="text/template" src="${url("template@1")}"></script>
      <script>document.write('<script src="${url("written@1")}"><\\/script>')</script>
      <textarea>${tag("shown@1")}</textarea><link href="${url("styles@1")}">
      ${tag("es-module-shims@1")}
      <script type="importmap">{ "imports": { "inline": "${url("inline@2")}" }}</script>
      <script type="importmap-shim" src="/maps/live.json?2"></script>`,
    "maps/live.json": { imports: { linked: url("linked@3") } },
    "js/import_map.json": { imports: { file: url("file@4") } },
  });
  assert.deepEqual(ids, ["unquoted@1", "entity@1", "inline@2", "linked@3", "file@4"]);
});

test("a name read off a file counts only if it is a known library's", async () => {
  const page = '<script src="js/jquery-1.11.2.min.js"></script><script src="js/acme-checkout-2.0.1.js"></script>';
  assert.deepEqual((await facts({ "index.html": page })).ids, ["jquery@1.11.2"]);
});

test("a vendored script is recognised by its banner, and listed if it isn't", async () => {
  const scripts = {
    "bootstrap.min.js": "/*!\n * Bootstrap v3.4.1 (https://example.test/)\n * Licensed under MIT\n */",
    "jquery.js": "\uFEFF/*!\r\n * jQuery JavaScript Library v1.9.1\r\n */",
    "ui.min.js": "/*! jQuery UI - v1.12.1 - 2016-09-14 */",
    "ng.js": "/**\n * @license AngularJS v1.5.8\n */",
    "underscore.js": "//     Underscore.js 1.8.3\n//     (c) the authors",
    "purify.min.js": "/*! @license DOMPurify | Apache license 2.0 | example.test/blob/2.2.2/LICENSE */",
    "lodash.min.js": '/** @license Lodash lodash.com/license | Underscore.js 1.8.3 */ u.VERSION="4.17.21"',
    "react-dom.production.min.js": "/** @license React v16.14.0\n * react-dom.production.min.js\n */",
    "d3-geo.min.js": "// https://example.test/d3-geo/ Version 1.5.0. Copyright 2017",
    "rx.min.js": "/** @license Apache License Version 2.0 */",
    "native.min.js": "// Native widgets for Bootstrap 4.0.0",
    "zxcvbn.min.js": "(function () {})();",
    "page.js": "// lodash 4.17.0 does this too",
    "built.min.js": "/*! Backbone v1.4.0 */",
  };
  const { ids, session } = await facts({
    "manage.py": "",
    ".gitignore": "built.min.js",
    "shop/templates/base.html": Object.keys(scripts)
      .map((name) => `<script src="{% static 'js/${name}' %}"></script>`)
      .join("\n"),
    ...Object.fromEntries(Object.entries(scripts).map(([name, text]) => [`shop/static/js/${name}`, text])),
  });
  assert.deepEqual(ids, [
    "bootstrap@3.4.1",
    "jquery@1.9.1",
    "jquery-ui@1.12.1",
    "angular@1.5.8",
    "underscore@1.8.3",
    "dompurify@2.2.2",
    "lodash@4.17.21",
    "react-dom@16.14.0",
    "d3-geo@1.5.0",
  ]);
  assert.deepEqual(
    session.warnings.map(({ code, message }) => `${code} ${message.split(":")[0]}`),
    [
      "W_SCRIPT_UNKNOWN No types for shop/static/js/rx.min.js, shop/static/js/native.min.js and shop/static/js/zxcvbn.min.js",
    ],
  );
});

test("Rails' vendored scripts count where they are pinned, or lie among its assets", async () => {
  const { ids, session } = await facts({
    "dtspm.json": { ignore: ["widget.js"] },
    "config.ru": "",
    "config/importmap.rb": 'pin "autosize", to: "size.js"\npin "widget"',
    "vendor/javascript/size.js": "/*!\n\tautosize 4.0.2\n*/",
    "vendor/javascript/widget.js": "export {};",
    "vendor/assets/javascripts/moment.js": "//! moment.js\n//! version : 2.10.6",
  });
  assert.deepEqual([ids, session.warnings], [["autosize@4.0.2", "moment@2.10.6"], []]);
});

test("Django templates, also beside a package.json", async () => {
  const { ids } = await facts({
    "manage.py": "",
    "package.json": { dependencies: { other: "1" } },
    "shop/templates/reports/base.html": `{% load static %}
      {# ${tag("commented@1").trim()} #}{% comment "old" %}\n${tag("blocked@1")}{% endcomment %}
      <script src="{% static "js/jquery-3.7.1.min.js" %}"></script>
      <script {% if debug %}defer{% endif %} src="${url("vue@3")}"></script>
      <script src="${url("unknown@{{ version }}")}"></script>
      <script type="importmap">{"imports": {
        "app": "{% static "app.js" %}", {% if charts %}"d3": "${url("d3@7")}",{% endif %} "lit": "${url("lit@3")}"
      }}</script>`,
    "python/pyvenv.cfg": "",
    ...pages("python/share/admin.html", "staticfiles/a.html", "htmlcov/index.html"),
  });
  assert.deepEqual(ids, ["jquery@3.7.1", "vue@3", "d3@7", "lit@3"]);
});

test("Rails layouts and pins, and a userscript's header", async () => {
  const { ids } = await facts({
    "config/importmap.rb": 'pin "lodash" # @4.17.21\n',
    "app/views/layouts/application.html.erb": `<%# ${tag("commented@1")} %>
      <%= javascript_include_tag "application", "${url("trix@2")}", defer: true %>
      <script nonce="<%= nonce %>" src="${url("alpinejs@3.x.x")}"></script>`,
    "tidy.user.js": `// ==UserScript==\n// @require ${url("jquery@3#sha256=a")}\n// ==/UserScript==\n// @require ${url("x@1")}`,
  });
  assert.deepEqual(ids, ["jquery@3", "lodash@4.17.21", "trix@2", "alpinejs@3.x.x"]);
});

test("a site is searched throughout, less output, other people's code and other projects", async () => {
  const found = ["blog/2024/post.html", "index.html", "site/keep.gen.html"];
  const skipped = ["dist", "_site", "vendor/x", "node_modules/x", ".cache", "tests", "typings/x", "other", "made/a"];
  const { origins } = await facts({
    ...pages(...found, "a.gen.html", ...skipped.map((folder) => `${folder}/index.html`)),
    "other/package.json": {},
    ".gitignore": "/made/\r\n*.gen.html\r\n",
    "site/.gitignore": "!keep.gen.html",
  });
  assert.deepEqual(origins, found);
});

test("an npm project is searched in a few places, and package.json has the last word", async () => {
  const found = ["index.html", "public/index.html", "src/index.html", "views/partials/head.ejs"];
  const { origins, session } = await facts({
    "package.json": { dependencies: { vue: "3" } },
    ...pages(...found, "src/deep/a.html", "public/widget/demo.html", "website/index.html"),
    "about.html": tag("vue@2"),
  });
  assert.deepEqual(origins, found);
  assert.ok(![...session.files.observed.names.keys()].some((folder) => /deep|widget|website/.test(folder)));
});

test("of two majors the nearest page's counts, with a warning until the manifest chooses", async () => {
  const files = { "a.html": tag("jquery@1.12.4"), "index.html": tag("jquery") + tag("jquery@3.7.1") };
  const { ids, session } = await facts(files);
  assert.deepEqual(ids, ["jquery@3.7.1"]);
  assert.match(session.warnings[0].message, /^jquery is 3.7.1 in index.html but 1.12.4 in a.html\./);
  assert.deepEqual((await facts({ ...files, "dtspm.json": { typings: { jquery: "1" } } })).session.warnings, []);
});

test("bower.json: ranges, endpoints, resolutions and installed versions", async () => {
  const { ids, browser } = await facts({
    ".bowerrc": { directory: "app/parts" },
    "app/parts/jquery/.bower.json": { version: "2.1.4" },
    "bower.json": {
      dependencies: {
        jquery: "~2.1",
        legacy: "jquery#1.9.1",
        angularjs: "^1.4",
        backbone: "jashkenas/backbone#v1.3.3",
        fork: "https://git.example/fork.git#1234567",
        lodash: "latest",
        knockout: "https://cdn.example/knockout-3.4.0.js",
      },
      devDependencies: { qunit: "1.x", jquery: "3" },
      resolutions: { angularjs: "1.5.8" },
    },
  });
  const expected =
    "qunit@1.x jquery@2.1.4 jquery@1.9.1 angular@1.5.8 backbone@1.3.3 fork@undefined lodash@* knockout@3.4.0";
  assert.equal(ids.join(" "), expected);
  assert.deepEqual(
    browser.filter(({ dev }) => dev).map(({ name }) => name),
    ["qunit"],
  );
});

test("a broken file is named with its line", async () => {
  const page = '<html>\n<script type="importmap">\n{\n  "imports": { "a" "b" }\n}\n</script>';
  await assert.rejects(facts({ "index.html": page }), { code: "E_IMPORT_MAP", line: 4, file: /index.html$/ });
  await assert.rejects(facts({ "importmap.json": "[]" }), { code: "E_IMPORT_MAP" });
  await assert.rejects(facts({ "bower.json": '{\n"dependencies": {' }), { code: "E_BOWER_JSON", line: 2 });
});

test("ignore rules agree with git", () => {
  const paths = ["a", "b/a", "b/c/a", "b/c/d.html", "#e", "f g/h+.html", "Out/x", "b/out/x", "k/b/c"];
  const patterns = "a,/a,a/,b/a,b/*,b/**,**/c,b/**/a,*.html,b/*.html,?,[Oo]ut/,[!a],\\#e,#e,f g,h+.*,*\n!b,b\n!b/a";
  const box = new Sandbox(Object.fromEntries(paths.map((path) => [path, ""])));
  const git = (...args) => spawnSync("git", args, { cwd: box.dir, env: box.env, encoding: "utf8" }).stdout;
  git("init");
  box.write({ "k/.gitignore": "!b/" });
  for (const pattern of patterns.split(",")) {
    box.write({ ".gitignore": pattern });
    const rules = new IgnoreRules(new FileReader());
    const isIgnored = (path) =>
      path
        .split("/")
        .some((_, at, all) => rules.ignores(box.dir, box.path(...all.slice(0, at + 1)), at < all.length - 1));
    const expected = git("-c", "core.ignorecase=false", "check-ignore", ...paths)
      .split("\n")
      .filter(Boolean);
    assert.deepEqual(paths.filter(isIgnored), expected, pattern);
  }
});
