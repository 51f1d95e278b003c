/** A type as the members of a union, each as TypeScript text. */
export type Members = string[];

/** Types for what is passed in are made wider, and those for what comes out are made easier to use. */
export type Direction = "in" | "out";

export const CALLBACK = "(this: any, ...args: any[]) => any";
export const RECORD = "Record<string, any>";

export function unionText(members: Members): string {
  if (members.length === 0 || members.includes("any")) return "any";
  const absorbing = members.find(isAnyOrCallback);
  if (absorbing) return absorbing;
  const last = (member: string): number => (member === "undefined" ? 2 : member === "null" ? 1 : 0);
  const distinct = [...new Set(members)].sort((a, b) => last(a) - last(b));
  if (distinct.length === 1) return distinct[0] as string;
  return distinct.map((member) => (isFunctionText(member) ? `(${member})` : member)).join(" | ");
}

export function arrayText(item: string, direction: Direction): string {
  const needsParentheses = isFunctionText(item) || /^(?:readonly|typeof) |[|&]/.test(topLevel(item));
  return `${direction === "in" ? "readonly " : ""}${needsParentheses ? `(${item})` : item}[]`;
}

export const isFunctionText = (type: string): boolean => topLevel(type).includes("\u2192");
export const isAnyOrCallback = (type: string): boolean => /^[\w$]*AnyOrCallback\d*$/.test(type);
export const isArrayText = (type: string): boolean => /\[\]$|^(?:Iterable|ArrayLike)</.test(type);
export const isPrimitiveText = (type: string): boolean => /^(?:string|number|boolean|bigint|symbol)$/.test(type);
export const isNullishText = (type: string): boolean => /^(?:null|undefined|void)$/.test(type);

/** The text outside all brackets, with arrows as one character. */
function topLevel(type: string): string {
  let depth = 0;
  let outside = "";
  for (const character of type.replace(/"(?:[^"\\]|\\.)*"|\/\*[\s\S]*?\*\//g, "s").replaceAll("=>", "\u2192")) {
    if ("([{<".includes(character)) depth++;
    else if (")]}>".includes(character)) depth--;
    else if (depth === 0) outside += character;
  }
  return outside;
}

export const isObjectText = (type: string): boolean =>
  !isPrimitiveText(type) && !isNullishText(type) && !/^(?:["\d-]|(?:true|false|never)$)/.test(type);
