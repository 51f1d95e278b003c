// Under `strict`, a callback that is passed where `any` or `object` is declared needs types for its parameters and its
// `this`. So what a function takes is declared with types that accept the same values, and give callbacks a context.
import { remember } from "../../../support/records.ts";
import { CALLBACK, type Members } from "../docs/type-text.ts";
import { type Piece, typeLiteral } from "../pieces.ts";
import type { Context } from "./context.ts";

/** Like `object`, but the callbacks in it need no annotations. */
function anyObject(context: Context): string {
  return remember(context.types, "any object", () => {
    const name = context.claimType("AnyObject");
    const comment = "Any object. Unlike `object`, it lets the callbacks in it go without parameter types.";
    const text = `type ${name} = { [key: string]: ${context.anyOrCallback} } | (object & ThisType<any>);`;
    context.hoisted.push({ comment, text });
    return name;
  });
}

/** A type for something that is passed in. */
export function asInput(context: Context, type: Members): Members {
  if (type.includes("any")) return type;
  return type.map((member) => {
    if (member === "object") return anyObject(context);
    return member === "readonly any[]" || member === `readonly (${CALLBACK})[]`
      ? `readonly ${context.anyOrCallback}[]`
      : member;
  });
}

/** An object with these members, which may have others too. */
export function openObject(context: Context, members: Piece[]): string {
  return members.length > 0 ? `${typeLiteral(members)} & ${anyObject(context)}` : "object";
}

/** The members of a function of which nothing is known but its name. */
export function unknownMethod(context: Context, name: string, result = "any"): Piece {
  return { text: `${name}(...args: ${context.anyOrCallback}[]): ${result};` };
}
