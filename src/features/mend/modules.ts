// Mends of whole modules: a subpath without declarations, and a default export of the wrong shape.
import { isTranspiled } from "../../compiler/javascript/modules.ts";
import { asObject, isFunction, type Value } from "../../compiler/javascript/values.ts";
import { isNativeImport } from "../../compiler/uses/entry-files.ts";
import type { ImportRequest } from "../../compiler/uses/requests.ts";
import { relativePosix } from "../../support/paths.ts";
import { isDeclarable, quote } from "../generate/identifiers.ts";
import { Describer, isPublicName } from "./code/describe.ts";
import type { Mend, MendContext } from "./context.ts";
import { type Entry, entriesOf } from "./judge.ts";
import type { Inquiry } from "./search.ts";
import type { Trial } from "./trial.ts";
import { nodesOf } from "./uses/declared.ts";
import type { ImportGap } from "./uses/gaps.ts";

export function importMends({ context, requestOf }: Trial, gap: ImportGap): Omit<Inquiry, "name" | "uses"> {
  const { name: library, specifier, module, literal } = gap.source;
  const isSubpath = gap.kind === "subpath";
  const label = isSubpath ? specifier : `the default export of ${specifier}`;
  const request = requestOf(gap.source);
  const types = isSubpath
    ? context.declarationsOf(library, literal.getSourceFile().fileName)
    : nodesOf(module)[0]?.getSourceFile().fileName;
  const lackedBy = types && context.ownerOf(types);
  if (!lackedBy) return { label, choices: [] };
  if (typeof request === "string")
    return { label, choices: [], verdict: { state: "unknown", library, reason: request } };
  const [entry] = entriesOf(context, request);
  if (!entry) return { label, choices: [], verdict: { state: "absent" } };
  const path = isSubpath
    ? request.subpath.slice(2).replace(/(?:\.js)?$/, ".d.ts")
    : relativePosix(lackedBy.installed.folder, types);
  // `declare module` can't import a relative path. The second name reaches a file that `exports` hides all the same.
  const inner = [library, `node_modules/../${lackedBy.package}`].map(
    (start) => `${start}/${path.replace(/\.d\.(c?)ts$/, ".$1js")}`,
  );
  const fact = isSubpath
    ? `has the subpath ${specifier}`
    : "gives a default import the function that its declarations call default";
  const mendsOf = (texts: string[], source?: string): Mend[] =>
    texts.flatMap((text) =>
      context.mend(
        { library, label, lackedBy, cited: context.cite(entry.file), fact },
        context.wholeModule(library, specifier, text, !isSubpath || !entry.isEsm),
        text.includes("typeof import") ? "the declarations of its main entry" : source,
      ),
    );
  const isHidden = !entry.isEsm && lackedBy.installed.has(path);
  const hidden = isHidden ? [`import value = require(${quote(inner[1] as string)});\nexport = value;`] : [];
  const mends = isSubpath
    ? [
        ...mendsOf(hidden, `${path} in ${lackedBy.package}, which its "exports" hide`),
        ...mendsOf(subpathTexts(context, gap, request, entry), "its code"),
      ]
    : mendsOf(defaultTexts(request, entry, inner));
  return { label, choices: [mends], ...(mends.length === 0 && { verdict: { state: "absent" } }) };
}

/** Where a subpath gives one of the main entry's exports, it gets the same type. */
function subpathTexts(
  context: MendContext,
  { source, used }: ImportGap,
  request: ImportRequest,
  entry: Entry,
): string[] {
  const { code, exports } = entry;
  const [mainEntry] = entriesOf(context, { ...request, subpath: "." });
  // Read again along with the subpath, so that one value is one object.
  const main = mainEntry && code.step(code.loader.load(mainEntry.file).record, "exports");
  const keysOf = (value: Value | undefined): string[] =>
    [...(asObject(value)?.properties.keys() ?? [])].filter(isDeclarable);
  const described = (value: Value): string => new Describer(code, used).ofValue(value);
  const borrowed = (value: Value): string => {
    const key = main && value.kind === "object" && keysOf(main).find((it) => code.step(main, it) === value);
    return key ? `typeof import(${quote(source.name)}).${key}` : described(value);
  };
  const texts = [borrowed, described].map((typeOf) => {
    if (!entry.isEsm && (!isTranspiled(exports) || isNativeImport(request)))
      return `const value: ${typeOf(exports)};\nexport = value;`;
    const named = keysOf(exports).filter((key) => isPublicName(key) && used.includes(key));
    const lines = named.map((key) => `export const ${key}: ${typeOf(code.step(exports, key) as Value)};`);
    const whole = code.step(exports, "default");
    return [...lines, ...(whole ? [`const value: ${typeOf(whole)};`, "export default value;"] : [])].join("\n");
  });
  return [...new Set(texts)].filter((text) => text !== "" && !text.includes("value: any;"));
}

/**
 * Where declarations are CommonJS, the compiler takes the whole of them for an ES module's default import. Node gives
 * it a function if that is all of `module.exports`, or the default export of an entry that is an ES module.
 */
function defaultTexts(request: ImportRequest, { code, exports, isEsm }: Entry, names: string[]): string[] {
  const main = asObject(isEsm ? code.step(exports, "default") : exports);
  const isItself = isFunction(main) && (isEsm || (code.step(main, "default") ?? main) === main);
  return isItself && isNativeImport(request)
    ? names.map((name) => `export * from ${quote(name)};\nexport { default } from ${quote(name)};`)
    : [];
}
