import type { CompileSettings, JavaScriptCompiler } from "../../compiler/javascript/compiler.ts";
import { isAnyOrCallback } from "./docs/type-text.ts";
import type { Coverage } from "./options.ts";

/** A part of a declaration file that can be given up by itself if it doesn't compile. */
export interface Piece {
  /** With `children`, the text before their braces. */
  text: string;
  children?: Piece[];
  comment?: string;
  /** Looser texts to try in turn. After the last, the piece is left out. */
  fallbacks?: string[];
  /** The types of its parameters and its result, or of its value. */
  typePositions?: string[];
  /** What the user knows it as. */
  label?: string;
  /** The compiler's complaint about its first text. */
  problem?: string;
}

interface Rendering {
  text: string;
  /** The innermost piece of each line. */
  owners: (Piece | undefined)[];
}

const INDENT = "    ";

function render(header: string[], pieces: Piece[]): Rendering {
  const lines = [...header];
  const owners: Rendering["owners"] = header.map(() => undefined);
  const add = (piece: Piece, indent: string): void => {
    const push = (text: string): void => {
      for (const line of text.split("\n")) {
        lines.push(line && indent + line);
        owners.push(piece);
      }
    };
    if (piece.problem) push(`// Loosened, because the inferred type did not compile: ${piece.problem}`);
    if (!piece.text) return;
    const comment = piece.comment && formatComment(piece.comment);
    if (comment) push(comment);
    push(piece.children ? `${piece.text} {${piece.children.length === 0 ? "}" : ""}` : piece.text);
    for (const child of piece.children ?? []) add(child, indent + INDENT);
    if (piece.children?.length) push("}");
  };
  for (const [index, piece] of pieces.entries()) {
    const previous = pieces[index - 1];
    if (previous ? isBulky(piece) || isBulky(previous) : lines.length > 0) {
      lines.push("");
      owners.push(undefined);
    }
    add(piece, "");
  }
  return { text: `${lines.join("\n")}\n`, owners };
}

const isBulky = (piece: Piece): boolean => Boolean(piece.children || piece.comment);

function formatComment(text: string): string {
  const lines = text.replaceAll("*/", "*\\/").split(/\r\n|[\r\n\u2028\u2029]/);
  return lines.length === 1
    ? `/** ${lines[0]} */`
    : ["/**", ...lines.map((line) => ` * ${line}`.trimEnd()), " */"].join("\n");
}

/** The members of an object type, laid out as a type literal. */
export function typeLiteral(members: Piece[]): string {
  const oneLine = `{ ${members.map(({ text }) => text.replace(/;$/, "")).join("; ")} }`;
  if (oneLine.length <= 80 && !oneLine.includes("\n") && !members.some(isBulky)) return oneLine;
  return render([], [{ text: "type", children: members }]).text.slice("type ".length, -1);
}

function loosen(piece: Piece, problem: string): void {
  piece.problem ??= problem.split(/[\r\n\u2028\u2029]/)[0];
  piece.text = piece.fallbacks?.shift() ?? "";
  piece.typePositions = piece.typePositions?.map(() => "any");
  // A class that loses its base must still admit the members that came with it.
  if (piece.children && piece.text.includes("class ")) piece.children.push({ text: "[key: string]: any;" });
}

export function allPieces(pieces: Piece[]): Piece[] {
  return pieces.flatMap((piece) => [piece, ...allPieces(piece.children ?? [])]);
}

function coverageOf(pieces: Piece[]): Coverage {
  const typePositions = allPieces(pieces).flatMap((piece) => piece.typePositions ?? []);
  return {
    total: typePositions.length,
    any: typePositions.filter((type) => type === "any" || isAnyOrCallback(type)).length,
  };
}

export interface Draft {
  header: string[];
  pieces: Piece[];
  /** What stands in for all of it, if loosening its parts doesn't help. */
  lastResort: string;
}

export interface Compiled {
  text: string;
  coverage: Coverage;
  /** The members that didn't compile as they were inferred. */
  loosened: string[];
}

const MAX_ROUNDS = 12;

/** Compiles drafts, and loosens whatever the compiler rejects until nothing is left to reject. */
export function compileDrafts(compiler: JavaScriptCompiler, drafts: Draft[], settings: CompileSettings): Compiled[] {
  let unsettled = drafts;
  for (let round = 1; unsettled.length > 0; round++) {
    const files = new Map(
      unsettled.map((draft, index) => [`${index}.d.ts`, { draft, ...render(draft.header, draft.pieces) }]),
    );
    const problems = compiler.compile(new Map([...files].map(([name, { text }]) => [name, text])), settings);
    unsettled = [];
    for (const [name, { draft, owners }] of files) {
      const own = problems.filter(({ file }) => file === name);
      const faulty = new Map(own.toReversed().map(({ line, message }) => [owners[line - 1], message]));
      if (faulty.size === 0) continue;
      if (round === MAX_ROUNDS || faulty.has(undefined)) {
        const whole: Piece = { text: "", fallbacks: [draft.lastResort], typePositions: ["any"], label: "everything" };
        loosen(whole, own[0]?.message ?? "");
        draft.pieces = [whole];
        draft.header = draft.header.filter((line) => !line.startsWith("///"));
        continue;
      }
      // A fault in a member is often reported at its class too.
      for (const [piece, message] of faulty) {
        if (piece && !piece.children?.some((child) => faulty.has(child))) loosen(piece, message);
      }
      unsettled.push(draft);
    }
  }
  return drafts.map(({ header, pieces }) => ({
    text: render(header, pieces).text,
    coverage: coverageOf(pieces),
    loosened: allPieces(pieces).flatMap(({ problem, label }) => (problem && label ? [label] : [])),
  }));
}
