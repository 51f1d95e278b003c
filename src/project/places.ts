export const LOCKFILE_NAME = "dtspm-lock.json";

/** The user's own declarations. */
export const OWN_TYPES_FOLDER = "types";

/** Inside the typings folder: the files that wiring generates. */
export const STATE_FOLDER = ".dtspm";

/** Inside the typings folder: versions other than the one that has the plain name. */
export const VERSIONS_FOLDER = ".versions";

/** In each installed typing's folder: what dtspm wrote there. */
export const RECEIPT_NAME = ".dtspm-files";

/** In a folder of `types/` that `override` made: where the copy came from. */
export const OVERRIDE_MARKER = ".dtspm-override";

/** At the root, while a command is changing the project. */
export const BUSY_FOLDER = ".dtspm-busy";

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
