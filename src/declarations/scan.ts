// Reads just enough of a declaration file to install it. Loading a compiler would cost more than the whole install.

/** A name that a file refers to, and where its text lies, quotes left out. */
export interface Reference {
  kind: "module" | "path" | "types";
  specifier: string;
  start: number;
  end: number;
}

export interface Scan {
  references: Reference[];
  /** Whether it has a top-level import or export. Other files declare globals. */
  isModule: boolean;
  /** Whether it exports anything, unlike a file that only augments others and ends in `export {}`. */
  hasExports: boolean;
  /** Whether loading it does anything for a program that doesn't import it. */
  affectsGlobals: boolean;
}

const TOKEN =
  /\/\/[^\r\n]*|\/\*[\s\S]*?(?:\*\/|$)|"(?:[^"\\\r\n]|\\.)*"|'(?:[^'\\\r\n]|\\.)*'|`(?:[^`\\]|\\[\s\S])*`|[{}]|(?<![\w$.])(?:import|export|declare|interface|type)(?![\w$])/g;
const DIRECTIVE = /^\/\/\/\s*<reference\s+(?:[\w-]+\s*=\s*["'][^"']*["']\s+)*?(path|types)\s*=\s*["']([^"']+)["']/d;
const BEFORE_SPECIFIER = /(?:(?<![\w$.])(?:from|import|module)|(?<![\w$.])(?:import|require)\s*\()\s*$/;
const LOOK_AROUND = 40;
// Directives stand at the top of a file, below a licence at most.
const DIRECTIVES_END = 32 * 1024;
// All that can reach the globals matches the first of these, and all that can be a reference the second. So may prose.
const GLOBAL_SIGN = /<reference|declare\s+(?:global|module)|as\s+namespace/g;
const OUTWARD_SIGN = new RegExp(`${GLOBAL_SIGN.source}|(?<!["'-])(?:from|import|module|require)[\\s(]*["']`, "g");

export function scanDeclarations(text: string): Scan {
  return scan(text, false);
}

/** Quicker, since it leaves out imports, and stops once a module is known to have globals. */
export function scanForGlobals(text: string): Scan {
  return scan(text, true);
}

function scan(text: string, globalsOnly: boolean): Scan {
  const references: Reference[] = [];
  const ambient: Reference[] = [];
  const found = { isModule: false, hasExports: false, declares: false, escapes: false };
  const sign = globalsOnly ? GLOBAL_SIGN : OUTWARD_SIGN;
  let lastModuleWord: number | undefined;
  const staysScript = (from: number): boolean => {
    lastModuleWord ??= Math.max(text.lastIndexOf("export"), text.lastIndexOf("import"));
    return from > lastModuleWord;
  };
  let depth = 0;
  let nextSign = 0;
  TOKEN.lastIndex = 0;
  for (let match = TOKEN.exec(text); match; match = TOKEN.exec(text)) {
    const { 0: token, index } = match;
    if (globalsOnly && found.isModule && found.escapes) break;
    // Once the file's kind is settled only a sign can add anything, and most large files have none after their first lines.
    if (index > nextSign && (found.hasExports || (found.declares && !found.isModule && staysScript(index)))) {
      sign.lastIndex = Math.max(0, index - LOOK_AROUND);
      if (!sign.test(text)) break;
      nextSign = sign.lastIndex;
    }
    if (token === "{" || token === "}") {
      depth += token === "{" ? 1 : -1;
    } else if (token[0] === "/") {
      const directive = token[2] === "/" ? DIRECTIVE.exec(token) : null;
      const [start, end] = directive?.indices?.[2] ?? [0, 0];
      const kind = directive?.[1] as "path" | "types";
      if (directive)
        references.push({ kind, specifier: token.slice(start, end), start: index + start, end: index + end });
    } else if (token[0] === '"' || token[0] === "'") {
      if (globalsOnly) continue;
      const before = BEFORE_SPECIFIER.exec(text.slice(Math.max(0, index - LOOK_AROUND), index))?.[0];
      const reference = {
        kind: "module",
        specifier: token.slice(1, -1),
        start: index + 1,
        end: index + token.length - 1,
      } as const;
      if (before) (before.startsWith("module") ? ambient : references).push(reference);
    } else if (depth === 0 && token[0] !== "`") {
      const rest = text.slice(index + token.length, index + token.length + LOOK_AROUND);
      const umd = token === "export" && /^\s+as\s+namespace\b/.test(rest);
      found.declares = true;
      found.escapes ||= umd || (token === "declare" && /^\s+(?:global\b|module\s*["'][^.])/.test(rest));
      found.isModule ||= (token === "export" && !umd) || (token === "import" && !/^\s*[(.]/.test(rest));
      found.hasExports ||= token === "export" && !umd && !/^\s*\{\s*\}/.test(rest);
    }
  }
  const { isModule, hasExports, declares, escapes } = found;
  // In a module, `declare module "x"` augments x and so refers to it. Elsewhere it declares x.
  const declared = new Set(isModule ? [] : ambient.map(({ specifier }) => specifier));
  const outward = [...references, ...(isModule ? ambient : [])].filter(
    ({ kind, specifier }) => kind !== "module" || !declared.has(specifier),
  );
  return {
    references: outward.sort((a, b) => a.start - b.start),
    isModule,
    hasExports,
    affectsGlobals: isModule ? escapes : declares,
  };
}

/** A file as text, for finding the packages and globals in it. Decoding is slow, and only a directive's path needs it. */
export function scannableText(bytes: Buffer): string {
  return bytes.toString(bytes.subarray(0, DIRECTIVES_END).includes("<reference") ? "utf8" : "latin1");
}

/** Replaces the specifiers for which `rename` has a new text. */
export function rewriteReferences(text: string, rename: (reference: Reference) => string | undefined): string {
  let result = "";
  let done = 0;
  for (const reference of scanDeclarations(text).references) {
    result += text.slice(done, reference.start) + (rename(reference) ?? reference.specifier);
    done = reference.end;
  }
  return result + text.slice(done);
}
