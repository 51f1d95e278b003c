// The ways to declare a member, an option or a value that the library has, the smallest first.
import * as ts from "typescript/ast";
import { declaredName } from "../../compiler/javascript/syntax.ts";
import { RESULT } from "../../compiler/uses/steps.ts";
import { importNameOf } from "../../support/package-names.ts";
import { isDeclarable, propertyName, quote } from "../generate/identifiers.ts";
import { LEFT_OUT, type Typing } from "./code/evidence.ts";
import { type Mend, type MendContext, moduleHead } from "./context.ts";
import { isIgnoredElsewhere, type Verdict } from "./judge.ts";
import { type Change, type Release, unmendedOffset, type Writes } from "./marks.ts";
import { namesakesIn } from "./releases.ts";
import type { Trial } from "./trial.ts";
import { type Holder, hasMembers, labelOf, nameOfDeclaration, reopening } from "./uses/declared.ts";
import type { MemberGap } from "./uses/gaps.ts";

/** A list for each place that the addition can stand in, with one mend for each type that it can have. */
export async function additionsFor(
  trial: Trial,
  gap: MemberGap,
  { route, request, cited, typings, isReadOnly }: Verdict & { state: "present" },
): Promise<{ choices: Mend[][]; isNarrow: boolean }> {
  const { context, typed } = trial;
  const { holder } = gap;
  const file = holder.node.getSourceFile().fileName;
  const parameter = gap.kind === "member" ? undefined : gap.parameter;
  const home = parameter?.getSourceFile().fileName;
  const [ofHolder, ofParameter] = [file, home].map((it) => (it ? context.ownerOf(it) : undefined));
  const isAtHand = ofParameter?.package === ofHolder?.package;
  // The function borrows the type of its options from a library that doesn't read this one.
  const readers = [route.source.name, cited.shownBy.package];
  const isBorrowed = !!ofParameter && !isAtHand && !readers.includes(importNameOf(ofHolder?.package ?? ""));
  const lackedBy = isBorrowed ? ofParameter : ofHolder;
  const later = gap.kind === "value" || !lackedBy ? undefined : await laterTyping(context, gap, lackedBy);
  const { name: library, specifier, module } = route.source;
  const heads = gap.kind === "value" || !module ? undefined : reopening(holder, module, typed);
  const augmentation = (text: string): Writes | undefined => {
    const member = memberText(gap, text, holder.isValue ? "namespace" : "interface", isReadOnly);
    return heads && member
      ? context.augmentation(library, [moduleHead(specifier), ...heads], member, request.mode)
      : undefined;
  };
  const edit = (text: string): Writes | undefined =>
    context.edit(
      file,
      gap.kind === "value"
        ? widening(holder.node, text)
        : insertion(holder, (form) => memberText(gap, text, form, isReadOnly)),
    );
  // Where the declarations' own authors have since put the option on this interface, it belongs there.
  const isNarrow =
    isBorrowed || (isAtHand && gap.kind === "option" && !later?.isInTwin && isIgnoredElsewhere(trial, gap, route));
  const keys = route.argument?.keys ?? [];
  const leftOut =
    gap.kind === "value" && gap.given.kind === LEFT_OUT ? [...(gap.given.members?.keys() ?? [])] : undefined;
  /** Gives the one function's parameter a second form. That also serves a value whose own type can't be widened. */
  const secondForm = (text: string): Writes | undefined => {
    if (!(isAtHand || isBorrowed) || !home || !parameter?.type) return undefined;
    const forms = ts.isUnionTypeNode(parameter.type) ? [...parameter.type.types] : [parameter.type];
    // `Omit` of a union keeps only the members that all of its forms share.
    const form =
      gap.kind === "value"
        ? forms.find((it) => typed.checker.getTypeAtLocation(it).getProperty(gap.name))
        : parameter.type;
    if (!form || (gap.kind === "value" && typed.checker.getTypeAtLocation(form).isUnionType())) return undefined;
    const declared = oneLine(form.getText());
    const omitted = `Omit<${declared}, ${(leftOut ?? [gap.name]).map(quote).join(" | ")}>`;
    const [whole, member] =
      gap.kind === "value"
        ? [
            omitted,
            (leftOut ?? [gap.name]).map((key) => `${propertyName(key)}${leftOut ? "?" : ""}: ${text};`).join(" "),
          ]
        : [/[|?]/.test(declared) ? `(${declared})` : declared, memberText(gap, text, "interface")];
    const added = keys
      .slice(0, -1)
      .reduceRight((rest, key) => `{ ${propertyName(key)}?: ${rest} }`, `{ ${member?.slice(0, -1)} }`);
    return context.edit(home, widening(parameter, `(${whole} & ${added})`));
  };
  const label = labelOf(gap);
  const fact = { member: `has ${gap.name}`, option: `reads the option ${gap.name}`, value: `accepts ${label}` }[
    gap.kind
  ];
  const mendsBy = (write: (text: string) => Writes | undefined): Mend[] =>
    [...(later ? [later] : []), ...typings].flatMap(({ text, source }) =>
      context.mend({ library, label, lackedBy, cited, fact }, write(text), source),
    );
  const isOfOption = gap.kind === "value" && keys.length === 1 && gap.name !== RESULT;
  const ways = isOfOption
    ? [...(leftOut ? [] : [edit]), secondForm]
    : [...(isNarrow ? [secondForm] : []), augmentation, edit];
  return { choices: (isBorrowed ? [secondForm] : ways).map(mendsBy), isNarrow };
}

type Form = "interface" | "static" | "namespace" | "module";

/** Where a member goes in its holder's own file: after the last one. */
export function insertion({ node, isValue }: Holder, textAs: (form: Form) => string | undefined): Change | undefined {
  const body = ts.isModuleDeclaration(node) ? node.body : node;
  const isBlock = body !== undefined && (ts.isModuleBlock(body) || ts.isSourceFile(body));
  const items: readonly ts.Node[] | undefined = isBlock ? body.statements : hasMembers(node) ? node.members : undefined;
  // In a namespace, everything is exported unless some statement says which parts are.
  const isExplicit = isBlock && (ts.isSourceFile(body) || items?.some((it) => /^export\b/.test(it.getText())));
  const text = textAs(isExplicit ? "module" : isBlock ? "namespace" : isValue ? "static" : "interface");
  if (!items || !text) return undefined;
  const source = node.getSourceFile().text;
  const last = items.at(-1);
  const end = last?.end ?? source.lastIndexOf("{", node.end) + 1;
  const at = unmendedOffset(source, end + (/^[ \t]*\/\/.*/.exec(source.slice(end))?.[0].length ?? 0));
  return at === undefined ? undefined : { at, text, indent: last ? indentOf(last) : `${indentOf(node)}    ` };
}

function widening(declaration: ts.Node, text: string): Change | undefined {
  const { type, dotDotDotToken } = declaration as ts.ParameterDeclaration;
  // After a bare function type or a condition, the addition would join its last part only.
  const isOpenEnded =
    !type || ts.isFunctionTypeNode(type) || ts.isConstructorTypeNode(type) || ts.isConditionalTypeNode(type);
  if (isOpenEnded || dotDotDotToken) return undefined;
  const at = unmendedOffset(type.getSourceFile().text, type.end);
  return at === undefined ? undefined : { at, text: `| ${text}`, indent: `${indentOf(declaration)}    ` };
}

export function indentOf(node: ts.Node): string {
  const { text } = node.getSourceFile();
  return /^[ \t]*/.exec(text.slice(text.lastIndexOf("\n", node.getStart()) + 1))?.[0] ?? "";
}

function memberText(gap: MemberGap, typing: string, form: Form, isReadOnly = false): string | undefined {
  const { name, kind } = gap;
  if (form === "interface" || form === "static") {
    const modifiers = `${form === "static" ? "static " : ""}${isReadOnly && /^\??:/.test(typing) ? "readonly " : ""}`;
    return `${modifiers}${propertyName(name)}${kind === "option" && !typing.startsWith("?") ? "?" : ""}${typing};`;
  }
  const variable = gap.kind === "member" && gap.isAssigned && !isReadOnly ? "let" : "const";
  const rest = typing.replace(/^\?/, "");
  return isDeclarable(name)
    ? `${form === "module" ? "export " : ""}${rest.startsWith(":") ? variable : "function"} ${name}${rest};`
    : undefined;
}

export const oneLine = (code: string): string =>
  code.replace(/\/\*[\s\S]*?\*\/|(?<=\s)\/\/.*/g, "").replace(/\s+/g, " ");

/** How the newest release of the same declarations has it, and whether it has it in the same place. */
async function laterTyping(
  context: MendContext,
  { name, holder }: MemberGap,
  owner: Release,
): Promise<(Typing & { isInTwin: boolean }) | undefined> {
  const namesakes = await namesakesIn(context, owner, "later", name);
  const twins = namesakes.filter(({ node: { parent } }) =>
    holder.isValue ? !hasMembers(parent) : nameOfDeclaration(parent).join() === nameOfDeclaration(holder.node).join(),
  );
  const isInTwin = twins.length > 0;
  // Several in one place are overloads, of which one alone would be too narrow.
  const [found, other] = isInTwin ? twins : namesakes;
  const isAmbiguous = other && (!isInTwin || other.node.parent === found?.node.parent);
  if (!found || isAmbiguous || !("type" in found.node) || ts.isTypeAliasDeclaration(found.node)) return undefined;
  const { node, release } = found;
  const text = oneLine(node.getSourceFile().text.slice(declaredName(node)?.end, node.end)).replace(/[;,]$/, "");
  const isUseful = /^\??[:(<]/.test(text) && !/^\??: any$/.test(text);
  return isUseful ? { text, source: `${release.package} ${release.version}`, isInTwin } : undefined;
}
