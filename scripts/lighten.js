// Libraries that load more than dtspm uses of them. Each edit must match, so an upgrade that outdates one fails the build.
const EDITS = [
  // The default loaders, which can run a project's code and bring in fs/promises. dtspm passes its own.
  ["cosmiconfig/dist/defaults.js", 'require("./loaders")', "{}"],
  // HTTP/2 is off, and its module loads node:http2 and node:tls.
  ["undici/lib/dispatcher/client.js", "require('./client-h2.js')", "(...args) => require('./client-h2.js')(...args)"],
];

export function lightenLibraries() {
  const pending = new Set(EDITS);
  return {
    name: "lighten-libraries",
    transform(code, id) {
      const edits = EDITS.filter(([file, old]) => id.replaceAll("\\", "/").endsWith(file) && code.includes(old));
      for (const edit of edits) pending.delete(edit);
      return edits.length > 0
        ? edits.reduce((text, [, old, replacement]) => text.replace(old, replacement), code)
        : null;
    },
    // The compiler's modules are ES modules already. Wrapped again, each `ts.SyntaxKind` would go through a slow getter.
    renderChunk: (code) => code.replace(/^(typescript_\w+) = [\w.]*__toESM\(\1, 1\);\n/gm, ""),
    buildEnd() {
      for (const [file, old] of pending) this.error(`${file} no longer has ${old}: update scripts/lighten.js.`);
    },
  };
}
