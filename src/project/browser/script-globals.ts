import { own } from "../../support/records.ts";
import type { Library } from "../libraries.ts";

// Browser builds that define a global which their declarations, written for imports, don't mention.
const GLOBALS: Record<string, [name: string, member?: string]> = {
  alpinejs: ["Alpine", "default"],
  axios: ["axios", "default"],
  "chart.js": ["Chart", "Chart"],
  dompurify: ["DOMPurify", "default"],
  "htmx.org": ["htmx", "default"],
  marked: ["marked"],
  rxjs: ["rxjs"],
  "socket.io-client": ["io", "io"],
  vue: ["Vue"],
};

/** The declaration of the global that a library's script defines, if it is one of those. */
export function scriptGlobal({ name, package: packageName, asScript }: Library): string | undefined {
  const [global, member] = (asScript && own(GLOBALS, packageName)) || [];
  const module = `typeof import(${JSON.stringify(name)})`;
  // Older releases lack the member, and are the global as a whole.
  const type = member ? `${module} extends { ${member}: infer Member } ? Member : ${module}` : module;
  return global && `declare var ${global}: ${type};\n`;
}
