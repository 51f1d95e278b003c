import { type FullScan, scanSource } from "../../declarations/scan.ts";
import { maskLiterals } from "../../declarations/tokens.ts";
import { errorCode } from "../../support/errors.ts";
import type { FileReader } from "../../support/files.ts";
import { isDeclarationFile } from "../../support/paths.ts";
import { oncePerObject, remember } from "../../support/records.ts";

/** The compiler itself passes over these, but the tools that wrap it take their script blocks in. */
export const COMPONENT = /\.(?:vue|svelte|astro)$/;

export interface ScannedFile extends FullScan {
  file: string;
  /** For a component, its script blocks at their own offsets. */
  text: string;
  language: "typescript" | "declarations" | "javascript";
}

/** `check --fix` examines a project several times, and its sources stay as they are. */
const lastScans = new Map<string, WeakRef<ScannedFile>>();

/** Reads and scans each file once, however many programs load it. */
export class ScannedFiles {
  readonly #files: FileReader;
  readonly #known = new Map<string, ScannedFile | undefined>();

  constructor(files: FileReader) {
    this.#files = files;
  }

  get(file: string): ScannedFile | undefined {
    return remember(this.#known, file, () => {
      const whole = ifPermitted(() => this.#files.text(file));
      if (whole === undefined) return undefined;
      const text = COMPONENT.test(file) ? scriptBlocks(whole) : whole;
      const language = languageOf(file, whole);
      const last = lastScans.get(file)?.deref();
      if (last?.text === text && last.language === language) return last;
      const scanned = { ...scanSource(text, { jsdoc: language === "javascript" }), file, text, language };
      lastScans.set(file, new WeakRef(scanned));
      return scanned;
    });
  }
}

/** A file's text without its comments and the insides of its literals. */
export const codeOf = oncePerObject(({ text }: ScannedFile): string => maskLiterals(text));

export function languageOf(file: string, text: string): ScannedFile["language"] {
  if (isDeclarationFile(file)) return "declarations";
  if (COMPONENT.test(file)) return /<script\b[^>]*\blang=["']?ts/.test(text) ? "typescript" : "javascript";
  return /tsx?$/.test(file) ? "typescript" : "javascript";
}

/** A component's script blocks, with everything else but the line ends turned to spaces. */
function scriptBlocks(text: string): string {
  let result = "";
  for (const { 0: whole, 1: script = "", index } of text.matchAll(/<script\b[^>]*>([\s\S]*?)<\/script>/g)) {
    const start = index + whole.length - script.length - "</script>".length;
    result += text.slice(result.length, start).replace(/[^\r\n]/g, " ") + script;
  }
  return result;
}

/** Projects hold folders that belong to others, a database's volume for one. */
export function ifPermitted<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch (error) {
    if (errorCode(error) === "EACCES" || errorCode(error) === "EPERM") return undefined;
    throw error;
  }
}
