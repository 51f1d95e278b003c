// Releases that ship no declarations, and whose major and minor no release of their `@types` package has.

const releasesOf = (table) =>
  Object.entries(table).flatMap(([name, versions]) => versions.split(" ").map((version) => ({ name, version })));

/** The comparison was developed on these. */
export const STUDIED = releasesOf({
  sinon: "3.3.0 6.3.5 8.1.1 12.0.1 15.2.0 19.0.2",
  "koa-bodyparser": "4.4.1",
  "fs-extra": "6.0.1 10.1.0",
  yargs: "7.1.2 9.0.1 14.2.3",
  ws: "2.3.1 7.1.2 7.5.10 8.13.0",
  superagent: "5.3.1 6.1.0 7.1.6",
  passport: "0.6.0",
  jsonwebtoken: "8.1.1",
  qs: "6.11.2",
  mocha: "6.2.3",
  "d3-time-format": "1.0.0",
  "d3-array": "2.6.0 3.1.6",
});

/** Other libraries. */
export const HELD_OUT = releasesOf({
  "markdown-it": "8.4.2 11.0.1 12.3.2",
  pg: "7.8.2 8.3.3 8.8.0",
  nodemailer: "2.7.2 5.1.1",
  supertest: "3.4.2 4.0.2 5.0.0",
  "http-errors": "1.7.3",
  koa: "2.7.0",
  "body-parser": "1.18.3 1.20.3",
  express: "4.14.1",
  cookies: "0.8.0",
  send: "0.16.2 0.19.0",
  underscore: "1.12.1",
  chai: "4.4.1",
  "d3-force": "2.0.1",
  "d3-random": "2.0.1",
  "d3-geo": "1.5.0",
  react: "15.3.2 16.6.3 16.12.0",
  "react-dom": "16.4.2",
  "react-transition-group": "3.0.0",
  "react-router": "4.3.1",
  "yargs-parser": "18.1.3",
  "linkify-it": "4.0.1",
  multer: "1.2.1",
  "webpack-sources": "2.3.1",
  vinyl: "2.2.1",
  history: "4.10.1",
});
