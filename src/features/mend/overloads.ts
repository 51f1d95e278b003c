// Declares a call with more or fewer arguments as one more overload. That takes exactly as many as the call has, so it
// can't be chosen for any call that compiles already.
import * as ts from "typescript/ast";
import { indentOf, oneLine } from "./additions.ts";
import { type Mend, moduleHead } from "./context.ts";
import type { Verdict } from "./judge.ts";
import { unmendedOffset } from "./marks.ts";
import { namesakesIn } from "./releases.ts";
import type { Trial } from "./trial.ts";
import { labelOf, nameOfDeclaration, reopening } from "./uses/declared.ts";
import type { ArityGap } from "./uses/gaps.ts";

export async function overloadsFor(
  { context, typed }: Trial,
  gap: ArityGap,
  { route, request, cited, typings }: Verdict & { state: "present" },
): Promise<Mend[][]> {
  const { signature, holder, name, calls } = gap;
  const { parameters, typeParameters, type } = signature;
  const { fileName, text: source } = signature.getSourceFile();
  const lackedBy = context.ownerOf(fileName);
  const count = calls[0]?.length ?? 0;
  const namesakes =
    lackedBy && name && count > parameters.length ? await namesakesIn(context, lackedBy, "later", name) : [];
  const later = namesakes.flatMap(({ node, release }) => {
    const list = (node as Partial<ArityGap["signature"]>).parameters?.slice(0, count) ?? [];
    const isTwin =
      nameOfDeclaration(node).join() === nameOfDeclaration(signature).join() &&
      list.length === count &&
      parameters.every((it, at) => it.name.getText() === list[at]?.name.getText());
    const text = list.slice(parameters.length).map(required).join(", ");
    return isTwin && !/: any\b/.test(text) ? { text, source: `${release.package} ${release.version}` } : [];
  });
  const opening = (typeParameters ?? parameters).pos - 1;
  const afterName = (added: string): string => {
    const list = [...parameters.slice(0, count).map(required), ...(added ? [added] : [])].join(", ");
    return oneLine(`${source.slice(opening, parameters.pos)}${list})${type ? `: ${type.getText()}` : ""};`);
  };
  const { name: library, specifier, module } = route.source;
  const heads = name && module && reopening(holder, module, typed);
  const isFunction = ts.isFunctionDeclaration(signature);
  const augmentation = (added: string) =>
    heads && isFunction === holder.isValue
      ? context.augmentation(
          library,
          [moduleHead(specifier), ...heads],
          `${isFunction ? "function " : ""}${name}${afterName(added)}`,
          request.mode,
        )
      : undefined;
  const at = unmendedOffset(source, signature.end);
  const lead = oneLine(source.slice(signature.getStart(), opening));
  const edit = (added: string) =>
    at === undefined
      ? undefined
      : context.edit(fileName, { at, text: lead + afterName(added), indent: indentOf(signature) });
  const label = labelOf(gap);
  const claim = { library, label, lackedBy, cited, fact: `accepts a call of ${label}` };
  return [augmentation, edit].map((write) =>
    [...later.slice(0, 1), ...typings].flatMap(({ text, source: from }) => context.mend(claim, write(text), from)),
  );
}

function required({ name, type, questionToken }: ts.ParameterDeclaration): string {
  const text = type?.getText() ?? "any";
  const isOpenEnded = /=>|\bextends\b/.test(text);
  return `${name.getText()}: ${!questionToken ? text : `${isOpenEnded ? `(${text})` : text} | undefined`}`;
}
