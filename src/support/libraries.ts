// Libraries that most runs of their callers never need, and that take longer to load than those callers to run.
import { createRequire } from "node:module";

const require = createRequire(import.meta.url);

export const diffLibrary = (): typeof import("diff") => require("diff");
export const encodingLibrary = (): typeof import("@exodus/bytes/encoding-lite.js") =>
  require("@exodus/bytes/encoding-lite.js");
export const ignoreLibrary = (): typeof import("ignore") => require("ignore");
export const jsoncParser = (): typeof import("jsonc-parser") => require("jsonc-parser");
export const registryUrlLibrary = (): typeof import("registry-url") => require("registry-url");
