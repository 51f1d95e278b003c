// Moves the mends in `types/*.mend.d.ts` to where the declarations themselves would have them.
import { basename } from "node:path";
import * as ts from "typescript/ast";
import type { Inventory } from "../../installer/inventory.ts";
import { findOriginal } from "../../installer/overrides/original.ts";
import { Config } from "../../project/tsconfig/config.ts";
import { findConfigs } from "../../project/tsconfig/discovery.ts";
import { ConfigLoader } from "../../project/tsconfig/loader.ts";
import { importNameOf } from "../../support/package-names.ts";
import { relativePosix, toPosix } from "../../support/paths.ts";
import { remember } from "../../support/records.ts";
import { findEdits } from "../override/edits.ts";
import { describe } from "../override/override.ts";
import { upstreamPatch } from "../override/patch.ts";
import type { PatchInfo } from "../override/results.ts";
import { insertion } from "./additions.ts";
import { MendContext, releaseOf, type Scene } from "./context.ts";
import { withChange, withoutNotes } from "./marks.ts";
import type { StoredMend } from "./stored.ts";
import { Trial } from "./trial.ts";
import { hasMembers, nodesOf } from "./uses/declared.ts";

/** A file of a package, which may be a new one, and how its text changes. */
type Port = [file: string, write: (text: string) => string];

export function patchesOfMends(scene: Scene, member: Inventory["projects"][number], mends: StoredMend[]): PatchInfo[] {
  const { session, inventory } = scene;
  const [{ files }, { root }, { project }] = [session, inventory.workspace, member.facts];
  const { programs } = findConfigs(project, `${root}/${inventory.placement.path}`, new ConfigLoader(files), files);
  const context = new MendContext(
    scene,
    member.id,
    programs[0] ?? new Config(`${project.dir}/tsconfig.json`, undefined),
  );
  const packages = new Map<string, { from: string; texts: Map<string, string> }>();
  try {
    const trial = new Trial(context, new Map(mends.map(({ file }) => [file, files.text(file) ?? ""])), []);
    for (const mend of mends) {
      const [file, write] = portOf(trial, mend) ?? [];
      const owner = file && context.ownerOf(file);
      if (owner && write) {
        const { texts } = remember(packages, owner.installed.folder, () => ({ from: mend.file, texts: new Map() }));
        texts.set(file, write(texts.get(file) ?? files.text(file) ?? ""));
      } else {
        const place = `${mend.label}, in ${relativePosix(root, mend.file)}`;
        session.warn("W_OVERRIDE_PATCH", `The patch leaves out ${place}: it changes no declaration that is loaded.`);
      }
    }
  } finally {
    context.close();
  }
  return [...packages].flatMap(([folder, { from, texts }]) => {
    const owner = context.ownerOf(`${folder}/package.json`);
    if (!owner) return [];
    const side = (textOf: (file: string) => string | undefined): Map<string, Buffer> => {
      const present = [...texts.keys()].filter((file) => textOf(file) !== undefined);
      return new Map(
        present.map((file) => [relativePosix(folder, file), Buffer.from(withoutNotes(textOf(file) ?? ""))]),
      );
    };
    const [before, after] = [side((file) => files.text(file)), side((file) => texts.get(file))];
    const name = importNameOf(owner.package);
    const identity = { ...releaseOf(owner), copies: findOriginal(member, name)?.copies };
    const info = describe({ name, project: member.id, folder: from }, identity, findEdits(before, after), root);
    return { ...info, patch: upstreamPatch(identity, before, after, info.edits) };
  });
}

function portOf({ context, typed }: Trial, mend: StoredMend): Port | undefined {
  const block = typed.program.getSourceFile(toPosix(mend.file))?.statements.find(({ end }) => end === mend.end);
  const library = importNameOf(mend.lackedBy.package);
  const main = context.declarationsOf(library, mend.file);
  if (!block || !ts.isModuleDeclaration(block)) return undefined;
  if (!block.getSourceFile().externalModuleIndicator) return main ? newFile(context, block, library, main) : undefined;
  const innermost = (outer: ts.Node): ts.Node => {
    const [first] = ts.isModuleDeclaration(outer) ? statementsOf(outer) : [];
    return first && (ts.isModuleDeclaration(first) || ts.isInterfaceDeclaration(first)) ? innermost(first) : outer;
  };
  const container = innermost(block) as ts.ModuleDeclaration | ts.InterfaceDeclaration;
  const isValue = ts.isModuleDeclaration(container);
  const nodes = nodesOf(typed.checker.getSymbolAtLocation(container.name)).filter(
    (node) => context.ownerOf(node.getSourceFile().fileName)?.package === mend.lackedBy.package,
  );
  const node =
    nodes.find((it) => isValue && (ts.isModuleDeclaration(it) || ts.isSourceFile(it))) ?? nodes.find(hasMembers);
  const text = (isValue ? statementsOf(container) : container.members).map((it) => it.getText()).join("\n");
  const forms = { module: `export ${text}`, static: text.replace(/^\w+/, "static"), interface: text, namespace: text };
  const change = node && insertion({ node, isValue }, (form) => forms[form]);
  if (change) return [node.getSourceFile().fileName, (old) => withChange(old, mend, change)];
  // What belongs to another package is declared by the library that needs it there.
  return main ? [main, (old) => `${old.trimEnd()}\n\n${block.getText()}\n`] : undefined;
}

/** The declarations of a subpath, or those that give an ES module the right default import. */
function newFile(context: MendContext, block: ts.ModuleDeclaration, library: string, main: string): Port {
  const subpath = block.name.text.slice(library.length).replace(/\.[cm]?js$/, "");
  const lines = statementsOf(block).map((statement) => `${statement.getText().replace(/^const /, "declare const ")}\n`);
  const file = `${context.ownerOf(main)?.installed.folder}${subpath}.d.ts`;
  if (subpath && !context.session.files.isFile(file)) return [file, () => lines.join("")];
  const problem = `The declarations of ${library} also need "exports" in their package.json`;
  const aim = subpath ? `${block.name.text} to ${basename(file)}` : "`import` to the new .d.mts file";
  context.session.warn("W_OVERRIDE_PATCH", `${problem}, to lead ${aim}.`);
  if (subpath) return [file, (old) => old];
  const inner = JSON.stringify(`./${basename(main).replace(/\.d\.(c?)ts$/, ".$1js")}`);
  const text = `import whole from ${inner};\nexport * from ${inner};\ndeclare const main: typeof whole.default;\nexport default main;\n`;
  return [main.replace(/\.d\.c?ts$/, ".d.mts"), () => text];
}

const statementsOf = ({ body }: ts.ModuleDeclaration): readonly ts.Node[] =>
  body && ts.isModuleBlock(body) ? body.statements : [];
