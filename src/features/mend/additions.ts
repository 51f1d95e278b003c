// The ways to declare a member, an option or a value that the library has, the smallest first.
import * as ts from "typescript/ast";
import { declaredName } from "../../compiler/javascript/syntax.ts";
import { RESULT } from "../../compiler/uses/steps.ts";
import type { TypedProgram } from "../../compiler/uses/typed-program.ts";
import { isDeclarable, propertyName, quote } from "../generate/identifiers.ts";
import { type Typing, UNTYPED } from "./code/evidence.ts";
import { type Mend, type MendContext, releaseOf } from "./context.ts";
import type { Verdict } from "./judge.ts";
import { type Change, unmendedOffset } from "./marks.ts";
import { namesakesIn } from "./releases.ts";
import { type Holder, hasMembers, nameOfDeclaration, reopening } from "./uses/declared.ts";
import type { MemberGap } from "./uses/gaps.ts";

export function labelOf(gap: MemberGap): string {
  const names = nameOfDeclaration(gap.holder.node);
  if (gap.kind !== "value") return [...names, gap.name].join(".");
  return `${names.join(".") || "an argument"}${gap.name === RESULT ? RESULT : ""} = ${gap.isListed ? JSON.stringify(gap.given.literal) : gap.given.kind}`;
}

/** A list for each place that the addition can stand in, with one mend for each type that it can have. */
export async function additionsFor(
  context: MendContext,
  typed: TypedProgram,
  gap: MemberGap,
  verdict: Verdict & { state: "present" },
): Promise<Mend[][]> {
  const { holder } = gap;
  const { route, request, shownBy, place } = verdict;
  const file = holder.node.getSourceFile().fileName;
  const owner = context.ownerOf(file);
  if (!owner) return [];
  const typings = [
    ...(gap.kind === "value" ? [] : await laterTypings(context, gap, releaseOf(owner))),
    ...verdict.typings,
  ];
  const { name: library, specifier, module } = route.source;
  const heads = gap.kind === "value" || !module ? undefined : reopening(holder, module, typed);
  const augmentation = ({ text }: Typing): Mend["writes"] | undefined => {
    const member = memberText(gap, text, holder.isValue ? "namespace" : "interface");
    const block = heads && member && nested([`declare module ${quote(specifier)}`, ...heads], member);
    return block ? { file: context.augmentationFile(library, request.mode), block } : undefined;
  };
  const edit = ({ text }: Typing): Mend["writes"] | undefined => {
    const change =
      gap.kind === "value" ? widening(holder.node, text) : insertion(holder, (form) => memberText(gap, text, form));
    return change && context.edit(file, change);
  };
  const subject = {
    member: `has ${gap.name}`,
    option: `reads the option ${gap.name}`,
    value: `accepts ${labelOf(gap)}`,
  }[gap.kind];
  const common = {
    label: labelOf(gap),
    lackedBy: releaseOf(owner),
    shownBy,
    place,
    library,
    project: context.project.id,
    config: context.config.file,
  };
  return [augmentation, edit].map((write) =>
    typings.flatMap((typing) => {
      const writes = write(typing);
      const type =
        typing.source === UNTYPED
          ? "Nothing shows its type, so it is declared as any."
          : `The type is from ${typing.source}.`;
      return writes
        ? {
            ...common,
            writes,
            isUntyped: typing.source === UNTYPED,
            evidence: `${shownBy.package} ${shownBy.version} ${subject} (${place}). ${type}`,
          }
        : [];
    }),
  );
}

export function nested(heads: string[], text: string): string {
  return heads.reduceRight((inner, head) => `${head} {\n${inner.replace(/^/gm, "  ")}\n}`, text);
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

function indentOf(node: ts.Node): string {
  const { text } = node.getSourceFile();
  return /^[ \t]*/.exec(text.slice(text.lastIndexOf("\n", node.getStart()) + 1))?.[0] ?? "";
}

function memberText({ name, kind }: MemberGap, typing: string, form: Form): string | undefined {
  if (form === "interface" || form === "static")
    return `${form === "static" ? "static " : ""}${propertyName(name)}${kind === "option" && !typing.startsWith("?") ? "?" : ""}${typing};`;
  const rest = typing.replace(/^\?/, "");
  return isDeclarable(name)
    ? `${form === "module" ? "export " : ""}${rest.startsWith(":") ? "const" : "function"} ${name}${rest};`
    : undefined;
}

/** How the newest release of the same declarations has it. */
async function laterTypings(context: MendContext, gap: MemberGap, owner: Mend["lackedBy"]): Promise<Typing[]> {
  const namesakes = await namesakesIn(context, owner, "later", gap.name);
  const holderName = nameOfDeclaration(gap.holder.node).join();
  const isInTwin = (node: ts.Node): boolean =>
    gap.holder.isValue ? !hasMembers(node.parent) : nameOfDeclaration(node.parent).join() === holderName;
  const twins = namesakes.filter(({ node }) => isInTwin(node));
  // Several in one place are overloads, of which one alone would be too narrow.
  const [found, other] = twins.length > 0 ? twins : namesakes;
  const isAmbiguous = other && (twins.length === 0 || other.node.parent === found?.node.parent);
  if (!found || isAmbiguous || !("type" in found.node) || ts.isTypeAliasDeclaration(found.node)) return [];
  const { node, release } = found;
  const written = node.getSourceFile().text.slice(declaredName(node)?.end, node.end);
  const text = written
    .replace(/\/\*[\s\S]*?\*\/|(?<=\s)\/\/.*/g, "")
    .replace(/\s+/g, " ")
    .replace(/[;,]$/, "");
  const isWhole = /^\??[:(<]/.test(text);
  return isWhole && !/^\??: any$/.test(text) ? [{ text, source: `${release.package} ${release.version}` }] : [];
}
