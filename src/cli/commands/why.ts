import type { ImportTarget } from "../../features/lookup/results.ts";
import type { Dependent, Explanation, Requester } from "../../features/lookup/why.ts";
import { listOf } from "../../support/text.ts";
import { type Command, FILTER } from "../command.ts";
import { paragraphs, style, table } from "../style.ts";

const SHOWN_AS_REQUESTS = ["manifest", "dependency", "runtime"];

export const command: Command = {
  usage: "<name>",
  description: "Explains who needs a typing, why it has this version, and which file an import of it resolves to.",
  options: { ...FILTER, offline: { description: "Changes nothing: no request is ever made", hidden: true } },
  maxArguments: 1,
  examples: [
    ["dtspm why send", "What brought it in"],
    ["dtspm why lodash/fp", "Which file this import reads"],
    ["dtspm why node:fs", "The same for one of Node's modules"],
  ],
  async run({ positionals: [name = ""], common, values }) {
    const { why } = await import("../../features/lookup/why.ts");
    const result = await why({ ...common, name, filter: values("filter") });
    const inWorkspace = result.explanations.some(({ project }) => project !== ".");
    const blocks = result.explanations.map((explanation) => block(explanation, inWorkspace));
    return { data: result, lines: paragraphs(blocks) };
  },
};

function block(explanation: Explanation, inWorkspace: boolean): string[] {
  const { name, project, status, version, reason, aliasOf, privateCopy, dev, folder, imports, problem, need } =
    explanation;
  const { broughtBy, neededBy, requestedBy } = explanation;
  const isInherited = status === "managed" && (broughtBy || (neededBy.length > 0 && requestedBy.length === 0));
  const notes = [aliasOf && `alias of ${aliasOf}`, privateCopy && "private copy", dev && "dev"].filter(Boolean);
  const title = [
    style.bold(name),
    explanation.package && `${explanation.package}${version ? `@${version}` : ""}`,
    notes.length > 0 && `[${notes.join(", ")}]`,
    inWorkspace && `in ${project === "." ? "the root" : project}`,
  ];
  const section = (label: string, texts: string[]): string[][] =>
    texts.map((text, at) => [`  ${at === 0 ? style.dim(label) : ""}`, text]);
  const rows = [
    ...section(status === "typed" || status === "managed" ? "Version" : "Types", [
      isInherited ? "your package manager's choice" : reason,
    ]),
    ...section("Brought by", broughtBy ? [broughtBy.join(" > ")] : []),
    ...section("Asked for by", requestedBy.map(requesterLine)),
    ...section("Because", need && !SHOWN_AS_REQUESTS.includes(need.kind) ? [need.because] : []),
    ...section("Needed by", neededBy.map(dependentLine)),
    ...section("Import", importLines(explanation)),
    ...section("Folder", folder && !imports.some(({ file }) => file) ? [folder] : []),
    ...section("Next", problem ? [style.yellow(problem)] : []),
    ...section(
      "Next",
      !problem && status === "untyped" && explanation.imported ? [`Try \`dtspm generate ${name}\`.`] : [],
    ),
  ];
  return [title.filter(Boolean).join("  "), ...table(rows)];
}

function requesterLine({ file, name, request, version }: Requester): string {
  return `${file}: ${name}${request ? ` ${request}` : ""}${version && version !== request ? `, at ${version}` : ""}`;
}

function dependentLine({ version, range, chain }: Dependent): string {
  return `${chain.join(" > ")} ${version}, ${range === "*" ? "in any version" : `as ${range}`}`;
}

/** Configs are named only where they disagree. */
function importLines({ specifier, imports }: Explanation): string[] {
  const describe = ({ file, requireFile, ownMapping, declared, hides }: ImportTarget): string =>
    `"${specifier}" ${declared ? `is declared in ${file}` : file ? `resolves to ${file}` : "finds no declarations"}` +
    (hides ? `, which hides ${hides}` : "") +
    (requireFile ? `, and with require to ${requireFile}` : "") +
    (ownMapping ? ", by your own paths or baseUrl" : "");
  const texts = [...new Set(imports.map(describe))];
  const configsOf = (text: string): string =>
    listOf(imports.flatMap((target) => (describe(target) === text ? (target.config ?? []) : [])));
  return texts.length > 1 ? texts.map((text) => `${text} (${configsOf(text)})`) : texts;
}
