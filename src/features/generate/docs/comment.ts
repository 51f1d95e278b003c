import { oncePerObject } from "../../../support/records.ts";

export interface DocParameter {
  name: string;
  type?: string;
  optional: boolean;
  text: string;
  /** From names such as `options.port`. */
  members: DocParameter[];
}

export interface Doc {
  text: string;
  parameters: DocParameter[];
  properties: DocParameter[];
  returns?: { type?: string; text: string };
  type?: string;
  templates: string[];
  examples: string[];
  deprecated?: string;
  /** Set by `@typedef` and `@callback`. */
  defines?: { name: string; type?: string; isCallback: boolean };
}

interface Tag {
  name: string;
  body: string;
}

/** Reads a JSDoc comment the way people write them, which the compiler's stricter reading often rejects. */
export function parseDoc(comment: string | undefined): Doc {
  const { text, tags } = splitTags(comment ?? "");
  return readTags(text, tags);
}

/** The first `@typedef` or `@callback` of a name. `@typedef {import("./x.js").Name} Name` only passes the name on. */
export function findDefinition(files: Iterable<{ text: string }>, name: string): Doc | undefined {
  for (const file of files) {
    const found = definedTypes(file).find(
      ({ defines }) => defines?.name === name && !defines.type?.startsWith("import("),
    );
    if (found) return found;
  }
  return undefined;
}

/** One comment can define several types. */
const definedTypes = oncePerObject(({ text: source }: { text: string }): Doc[] => {
  if (!/@(?:typedef|callback)\b/.test(source)) return [];
  return (source.match(/\/\*\*[\s\S]*?\*\//g) ?? []).flatMap((comment) => {
    const { text, tags } = splitTags(comment);
    const starts = tags.flatMap(({ name }, index) => (name === "typedef" || name === "callback" ? [index] : []));
    return starts.map((start, nth) => readTags(nth ? "" : text, tags.slice(nth ? start : 0, starts[nth + 1])));
  });
});

function splitTags(comment: string): { text: string; tags: Tag[] } {
  let content = comment.replace(/^\s*\/\*\*+|\*+\/\s*$/g, "").replace(/\r\n?/g, "\n");
  content = content.includes("\n") ? content.replace(/^[ \t]*\* ?/gm, "") : content.replace(/\s(?=@[a-z]+\b)/g, "\n");
  const [text = "", ...blocks] = `\n${content}`.split(/\n[ \t]*@(?=[a-zA-Z])/);
  const tags = blocks.map((block) => {
    const name = /^[\w-]+/.exec(block)?.[0] ?? "";
    return { name: name.toLowerCase(), body: block.slice(name.length).trim() };
  });
  return { text: text.trim(), tags };
}

function readTags(text: string, tags: Tag[]): Doc {
  const doc: Doc = { text, parameters: [], properties: [], templates: [], examples: [] };
  for (const { name, body } of tags) {
    const { type, rest } = takeType(body);
    if (["param", "arg", "argument"].includes(name)) addParameter(doc.parameters, type, rest);
    else if (name === "property" || name === "prop") addParameter(doc.properties, type, rest);
    else if (name === "return" || name === "returns") doc.returns = { type, text: prose(rest) };
    else if (name === "type") doc.type = type ?? /^\S+/.exec(rest)?.[0];
    else if (name === "template")
      doc.templates.push(...(/^\[?(\w+(?:\s*,\s*\w+)*)/.exec(rest)?.[1]?.split(/\W+/) ?? []));
    else if (name === "example") doc.examples.push(body);
    else if (name === "deprecated") doc.deprecated = prose(body);
    else if (["description", "desc", "summary"].includes(name)) doc.text = `${doc.text}\n${body}`.trim();
    else if (name === "typedef" || name === "callback") {
      doc.defines = { name: /^[\w$.~]+/.exec(rest)?.[0] ?? "", type, isCallback: name === "callback" };
    }
  }
  return doc;
}

const prose = (text: string): string =>
  text
    .replace(/^[-:]\s+/, "")
    .replace(/\s+/g, " ")
    .trim();

/** Splits off a leading part in brackets, which may nest. */
function takeBracketed(text: string, open: string, close: string): { inside?: string; rest: string } {
  if (!text.startsWith(open)) return { rest: text };
  for (let index = 0, depth = 0; index < text.length; index++) {
    if (text[index] === open) depth++;
    if (text[index] === close && --depth === 0)
      return { inside: text.slice(1, index), rest: text.slice(index + 1).trim() };
  }
  return { rest: "" };
}

function takeType(text: string): { type?: string; rest: string } {
  const { inside, rest } = text.startsWith("{@") ? { inside: undefined, rest: text } : takeBracketed(text, "{", "}");
  return { type: inside?.trim(), rest };
}

function addParameter(list: DocParameter[], leadingType: string | undefined, body: string): void {
  const bracketed = takeBracketed(body, "[", "]");
  const spelled = bracketed.inside?.trim() ?? /^\S*/.exec(body)?.[0] ?? "";
  const after = bracketed.inside === undefined ? body.slice(spelled.length).trim() : bracketed.rest;
  // Some put the type after the name.
  const { type, rest } = leadingType === undefined ? takeType(after) : { type: leadingType, rest: after };
  const [, dots, path = "", mark] = /^(\.\.\.)?([\w$]+(?:(?:\[\])?\.[\w$]+)*)?(\.\.\.|[?=])?/.exec(spelled) ?? [];
  const text = prose(rest);
  const isRest = (dots !== undefined || mark === "...") && !type?.startsWith("...");
  const optional =
    bracketed.inside !== undefined ||
    mark === "?" ||
    mark === "=" ||
    /[=?]$|\bundefined\b/.test(type ?? "") ||
    /\boptional(?:ly)?\b|\bdefaults?\b|\bif (?:given|provided|specified|omitted|present)\b/i.test(text);
  const names = path.split(".");
  const name = names.pop() ?? "";
  let siblings = list;
  for (const parentName of names) {
    // The members of an array's items aren't declared: the items stay as their tag has them.
    if (parentName.endsWith("[]")) return;
    let parent = siblings.find((candidate) => candidate.name === parentName);
    if (!parent) {
      parent = { name: parentName, type: "Object", optional: true, text: "", members: [] };
      siblings.push(parent);
    }
    siblings = parent.members;
  }
  if (name && siblings.some((sibling) => sibling.name === name)) return;
  // The default that a comment states must be allowed, whatever type it states.
  const hasFlagDefault = /=\s*(?:true|false)$/.test(spelled) && type !== undefined && !/bool/i.test(type);
  const stated = hasFlagDefault ? `boolean|${type}` : type;
  siblings.push({ name, type: isRest ? `...${type ?? "*"}` : stated, optional, text, members: [] });
}

/** The text of the comment to put on a declaration. `renamed` maps documented names to declared ones. */
export function commentText(doc: Doc, renamed = new Map<string, string>()): string {
  const lines = [doc.text];
  for (const { name, text } of doc.parameters) {
    if (text && renamed.has(name)) lines.push(`@param ${renamed.get(name)} ${text}`);
  }
  if (doc.returns?.text) lines.push(`@returns ${doc.returns.text}`);
  if (doc.deprecated !== undefined) lines.push(`@deprecated ${doc.deprecated}`.trim());
  return lines.filter(Boolean).join("\n");
}
