// The assertions that are comments: dtslint's and typings-checker's, Twoslash's, and the compiler's own.

import { NO_TRUNCATION, type Program } from "../../../compiler/checker/compiler.ts";
import type { SyntaxNode } from "../../../compiler/checker/syntax.ts";
import { didYouMean } from "../../../support/suggest.ts";
import { isRange } from "../../../support/versions.ts";
import { type FileCheck, isInside, type Problem } from "../file-check.ts";
import { COMMENT_DIRECTIVES, isCommentDirective } from "../recognise.ts";
import { alternatives, printsAs, sameTypeText } from "../type-text.ts";
import { holdsText, wrongErrors } from "../verdicts.ts";

const UNUSED_EXPECT_ERROR = 2578;

// TypeFormatFlags.InTypeAlias, the same in every version: an alias prints as what it stands for.
const IN_TYPE_ALIAS = 1 << 23;
const NAME = String.raw`(?:[^\s:(][^:(]*?\.)?(?<name>[\p{ID_Continue}$#]+|"[^"]*")\??`;
const KIND = String.raw`(?:\(alias\) )?(?:\([a-z ]+\) |(?:const|let|var|using|function) )`;
/** The forms in which an editor shows a name. */
const HOVER = {
  value: new RegExp(`^${KIND}${NAME}: (?<text>.+)$`, "su"),
  callable: new RegExp(String.raw`^(?:${KIND}|\(alias\) )${NAME}(?<text>[<(].+?)(?: \(\+\d+ overloads?\))?$`, "su"),
  alias: /^(?:\(alias\) )?type (?<name>[\p{ID_Continue}$]+)(?:<.*?>)? = (?<text>.+)$/su,
};

const NOT_JUDGED = /^(?:\(\w+\) )?(?:abstract )?(?:class|interface|enum|namespace|module|constructor) /;
const WRONG_TYPE = "The type is not the one expected.";

/** `$ExpectType` and `$ExpectError`. */
export function checkCommentAssertions(check: FileCheck): void {
  const { lines, program } = check;
  const seen = new Set<string>();
  for (const comment of check.source.comments) {
    const [, word = "", text = ""] = /^\/\/\s*(\$[\w-]+)\s*(.*?)\s*$/.exec(check.textOf(comment)) ?? [];
    if (!word || !isCommentDirective(word)) continue;
    const own = lines.lineOf(comment.start);
    const line = check.text.slice(lines.startOf(own), comment.start).trim() === "" ? own + 1 : own;
    const node = check.nodeOnLine(line);
    if (!COMMENT_DIRECTIVES.includes(word)) {
      check.fail(comment, `There is no directive ${word}. ${didYouMean(word, COMMENT_DIRECTIVES)}`.trim());
    } else if (seen.has(word + line)) {
      check.fail(comment, `Line ${line} has a second ${word}. To allow several types, separate them with ||.`);
    } else if (word === "$ExpectError" && (node || check.errorsOnLine(line).length > 0)) {
      const errors = check.claim(check.errorsOnLine(line));
      const holds = errors.some((error) => holdsText(check, error, text));
      check.assert(node ?? comment, () => (holds ? undefined : wrongErrors(errors, text)));
    } else if (!node) {
      check.fail(comment, `${word} is attached to nothing: no code starts on line ${line}.`);
    } else if (text === "") {
      check.fail(comment, "$ExpectType needs a type after it.");
    } else {
      check.assert(node, () => {
        const type = program.typeOf(node.subject);
        const holds = alternatives(text).some((one) => printsAs(program, type, one));
        return holds ? undefined : { message: WRONG_TYPE, expected: text, actual: program.print(type) };
      });
    }
    seen.add(word + line);
  }
}

/** An unused `@ts-expect-error <range>` is no failure on a compiler outside the range. */
export function applyVersionRanges(check: FileCheck): void {
  for (const error of check.errors.filter(({ code }) => code === UNUSED_EXPECT_ERROR)) {
    const range = /@ts-expect-error:?(.*?)(?:\*\/)?$/m.exec(check.textOf(error))?.[1]?.trim() ?? "";
    // A bare number parses as a range too, but is far more likely an error code.
    if (/^[<>=~^]|^\d+\.[\dx]/.test(range) && isRange(range) && !check.program.isIn(range)) check.claim([error]);
  }
}

/** The compiler judges these itself. */
export function countExpectedErrors(check: FileCheck): void {
  for (const comment of check.source.comments)
    if (/^\/[/*]+\s*@ts-expect-error/.test(check.textOf(comment))) check.assert(comment);
}

/** `// ^? const name: type` under a name. With nothing after it, it only asks, and gets a note. */
export function checkTwoslash(check: FileCheck): void {
  const { lines, program, source } = check;
  for (const comment of source.comments) {
    const [marker, first = ""] = /^\/\/\s*\^\?(?=(.*))/.exec(check.textOf(comment)) ?? [];
    if (!marker) continue;
    const [line, column] = [lines.lineOf(comment.start), lines.columnOf(comment.start + marker.length - 2)];
    const above = lines.startOf(line - 1) + column - 1;
    const node = source.nodes.find((one) => one.kind === "name" && above < lines.startOf(line) && isInside(above, one));
    // A long type goes on in the comments below, indented past the `^?`.
    const texts = [first];
    const marginOf = (text: string): number => /^\s*\/\/\s*/.exec(text)?.[0].length ?? 0;
    for (let next = lines.textOf(line + 1); marginOf(next) >= column + 2; next = lines.textOf(line + texts.length))
      texts.push(next.slice(marginOf(next)));
    const expected = texts.join("\n").trim();
    if (expected && !node) check.fail(comment, "^? points at no name in the line above.");
    else if (node && expected) check.assert(comment, () => judgeHover(program, node, expected));
    else if (node) check.note(node, `\`${node.value}\` is \`${program.print(program.typeOf(node))}\``);
  }
}

function judgeHover(program: Program, node: SyntaxNode, written: string): Problem | undefined {
  const type = program.typeOf(node);
  const hover = written.replace(/\s+(?:import|export) [\w$.]+$/, "");
  const form = Object.values(HOVER).find((pattern) => pattern.test(hover));
  const { name = node.value, text: expected = hover } = form?.exec(hover)?.groups ?? {};
  if (!form && NOT_JUDGED.test(hover))
    return { message: "dtspm can't judge this kind of ^? text. Point at a value, a function or a type alias." };
  if (name.replaceAll('"', "") !== node.value)
    return { message: "^? points at another name.", expected: name, actual: node.value };
  if (form === HOVER.callable) {
    const signatures = program.printSignatures(node);
    const holds = signatures.some((signature) => sameTypeText(signature, expected, program));
    return holds ? undefined : { message: WRONG_TYPE, expected, actual: signatures.join("; ") || program.print(type) };
  }
  const flags = form === HOVER.value ? 0 : IN_TYPE_ALIAS;
  if ([{ flags }, { flags, from: node }, {}].some((options) => printsAs(program, type, expected, options)))
    return undefined;
  return { message: WRONG_TYPE, expected, actual: program.print(type, { flags: flags | NO_TRUNCATION }) };
}
