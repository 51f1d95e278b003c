// Copies of libraries that a site keeps among its own files.
import { basename, dirname, join } from "node:path";
import { leadingComments } from "../../declarations/tokens.ts";
import type { FileReader } from "../../support/files.ts";
import { isPackageName } from "../../support/package-names.ts";
import { isWithin } from "../../support/paths.ts";
import { decodeText } from "../../support/text.ts";
import { npmNameOf } from "./addresses.ts";

/** What a script says of itself. */
export interface VendoredScript {
  /** The packages that it may be, the likeliest first. */
  names: string[];
  /** The first of those that is a known library, if the script also tells its version. */
  library: { name: string; version: string } | undefined;
  /** Whether it looks like other people's code, even if nothing says whose. */
  isForeign: boolean;
}

const BANNER_BYTES = 2048;
const FOREIGN_PATH = /[.-]min\.js$|(?:^|\/)(?:vendors?|third[-_]?party|libs?)\//i;
// "jQuery JavaScript Library v1.9.1", "@license AngularJS v1.2.8", "jQuery UI - v1.13.3", "turndown@7.2.0".
const TITLE =
  /^[\s/*!]*(?:@(?:license|preserve)\b[\s*]*)?([a-z][\w. -]*?)(?: (?:javascript )?(?:library|plugin))?(?:[ @-]+v?(\d+\.\d+(?:\.\d+)?)|[ \t]*(?:[|:(,\r\n]|- |\*\/|$))/i;
// Elsewhere in a banner, two numbers are the licence's version, and what follows "requires" is another library's.
const VERSION =
  /(?:\b([A-Z][a-z][\w.-]*) v?)?(?<![\d.]|\b(?:[Rr]equires?|[Dd]epends|[Nn]eeds|for)\b.{0,30})(\d+\.\d+\.\d+)(?!\.?\d)/g;
const VERSION_CONSTANT = /(?<=\bVERSION ?[=:] ?["'])\d+\.\d+\.\d+(?=["'])/g;
const BUILD_WORDS = /(?:[.-](?:min|slim|bundle|umd|production|development|v?\d[\d.]*))*\.m?js$/i;

/** The file that an address means, in the page's folder or one that a server takes static files from. */
export function findScript(address: string, page: string, bases: string[], files: FileReader): string | undefined {
  if (/^(?:\w+:|\/\/)|node_modules|bower_components/.test(address)) return undefined;
  const path = address
    .replace(/[?#].*/s, "")
    .replace(/^[/$~]+/, "")
    .replace(/(?<!\.m?js)$/, ".js");
  // An address may start with a prefix of the server's, such as /static/ or /assets/.
  const tails = [path, path.replace(/^[^/]+\//, "")];
  const candidates = tails.flatMap((tail) => [dirname(page), ...bases].map((base) => join(base, tail)));
  return candidates.find((file) => bases.some((base) => isWithin(base, file)) && files.isFile(file));
}

/** `path` is the file's place in the project. */
export function readVendored(
  file: string,
  path: string,
  files: FileReader,
  isKnown: (name: string) => boolean,
): VendoredScript {
  const bytes = files.bytes(file) ?? Buffer.alloc(0);
  const comments = leadingComments(decodeText(bytes.subarray(0, BANNER_BYTES)).text);
  const banner = comments.map(({ text }) => text).join("\n");
  const [, title = "", titled] = TITLE.exec(banner) ?? [];
  const stem = basename(file).replace(BUILD_WORDS, "");
  const isForeign = FOREIGN_PATH.test(path) || /^\/\*!|@license/.test(banner);
  // A site's own script may open with any words, so they have to agree with its name.
  const isTitled = isForeign || plain(title) === plain(stem);
  const spellings = isTitled ? ["-", "", "."].map((sign) => npmNameOf(title.replaceAll(" ", sign))) : [];
  const byStem = isForeign ? [npmNameOf(stem)] : [];
  // The parts of one project share a title, as react-dom has React's, and go on to name their file.
  const ordered = banner.includes(basename(file)) ? [...byStem, ...spellings] : [...spellings, ...byStem];
  const names = [...new Set(ordered)].filter(isPackageName);
  const name = names.find(isKnown);
  if (!name) return { names, isForeign, library: undefined };

  const isAnothers = (word = ""): boolean => plain(word) !== plain(name) && isKnown(npmNameOf(word));
  const inBanner = [...banner.matchAll(VERSION)].find(([, word]) => !isAnothers(word))?.[2];
  // Lodash's banner has only the version of Underscore.
  const inCode = new Set(bytes.toString("latin1").match(VERSION_CONSTANT));
  const version =
    (/licen[cs]e/i.test(title) ? undefined : titled) ?? inBanner ?? (inCode.size === 1 ? [...inCode][0] : undefined);
  return { names, isForeign, library: version ? { name, version } : undefined };
}

const plain = (name: string): string => name.toLowerCase().replace(/[.-]?js$|[^a-z\d]/g, "");
