import { own } from "../../support/records.ts";

// Catalogues and Bower have names of their own. Dropping `.js` is no rule: npm has chart.js and highlight.js.
const NPM_NAMES: Record<string, string> = {
  "angular.js": "angular",
  angularjs: "angular",
  "backbone.js": "backbone",
  chartjs: "chart.js",
  "clipboard.js": "clipboard",
  "dexie.js": "dexie",
  "fabric.js": "fabric",
  "hammer.js": "hammerjs",
  "handlebars.js": "handlebars",
  highlightjs: "highlight.js",
  htmx: "htmx.org",
  "jquery-cookie": "jquery.cookie",
  "jquery-validate": "jquery-validation",
  "jquery.validate": "jquery-validation",
  jqueryui: "jquery-ui",
  knockoutjs: "knockout",
  "less.js": "less",
  "lodash.js": "lodash",
  "moment.js": "moment",
  momentjs: "moment",
  "mustache.js": "mustache",
  "p5.js": "p5",
  prism: "prismjs",
  "require.js": "requirejs",
  "socket.io": "socket.io-client",
  sortable: "sortablejs",
  "three.js": "three",
  threejs: "three",
  "toastr.js": "toastr",
  "twitter-bootstrap": "bootstrap",
  "underscore.js": "underscore",
};

/** The npm package of a library that was named somewhere else. */
export function npmNameOf(name: string): string {
  return own(NPM_NAMES, name.toLowerCase()) ?? name.toLowerCase();
}
