export const LOCKFILE_NAME = "dtspm-lock.json";

/** The user's own declarations. */
export const OWN_TYPES_FOLDER = "types";

/** Inside the typings folder: the files that wiring generates. */
export const STATE_FOLDER = ".dtspm";

const FORMATS = ["", ".json", ".yaml", ".yml"];

/** Data formats only. */
export const MANIFEST_PLACES = [
  "dtspm.json",
  "dtspm.yaml",
  "dtspm.yml",
  "package.json",
  ...FORMATS.map((extension) => `.dtspmrc${extension}`),
  ...FORMATS.map((extension) => `.config/dtspmrc${extension}`),
];

/** A folder with one of these is a project. */
export const PROJECT_MARKERS = [...MANIFEST_PLACES, LOCKFILE_NAME, "bower.json", "tsd.json", "typings.json"];
