// Overrides and mends as patches for the packages that they correct.
import { basename } from "node:path";
import * as ts from "typescript/ast";
import { planOf, TypedProgram } from "../../compiler/uses/typed-program.ts";
import { findOriginal } from "../../installer/overrides/original.ts";
import { Config } from "../../project/tsconfig/config.ts";
import { findConfigs } from "../../project/tsconfig/discovery.ts";
import { ConfigLoader } from "../../project/tsconfig/loader.ts";
import type { FileMap } from "../../support/archive/read.ts";
import { importNameOf } from "../../support/package-names.ts";
import { relativePosix, toPosix } from "../../support/paths.ts";
import { remember } from "../../support/records.ts";
import { findEdits } from "../override/edits.ts";
import { upstreamPatch } from "../override/patch.ts";
import type { PatchInfo } from "../override/results.ts";
import { insertion } from "./additions.ts";
import type { Declarer, MendContext } from "./context.ts";
import { withChange, withoutNotes } from "./marks.ts";
import { declarationsOf } from "./modules.ts";
import { type Scene, withContext } from "./remedies.ts";
import type { StoredMend } from "./stored.ts";
import { hasMembers } from "./uses/declared.ts";

/** A file of a package, and its text once the mend is in it. The file may be a new one. */
type Port = { owner: Declarer; file: string; write(text: string | undefined): string };

/** The mends in one member's `types/*.mend.d.ts`, each moved to where the declarations themselves would have it. */
export function patchesOfMends(scene: Scene, project: string, mends: StoredMend[]): Promise<PatchInfo[]> {
  const { session, inventory } = scene;
  const { files } = session;
  const { root } = inventory.workspace;
  const member = inventory.projects.find(({ id }) => id === project)?.facts.project ?? inventory.workspace.projects[0];
  const { programs } = findConfigs(member, `${root}/${inventory.placement.path}`, new ConfigLoader(files), files);
  const config = programs[0] ?? new Config(`${member.dir}/tsconfig.json`, undefined);
  return withContext(scene, project, config, async (context) => {
    const plan = planOf(context.compiler.api, config, context.compilerVersion);
    const typed = new TypedProgram(
      context.compiler.api,
      { ...plan, roots: [...plan.roots, ...new Set(mends.map(({ file }) => toPosix(file)))] },
      files,
    );
    const packages = new Map<string, { owner: Declarer; from: string; before: FileMap; after: Map<string, string> }>();
    for (const mend of mends) {
      const statement = typed.program.getSourceFile(toPosix(mend.file))?.statements.find(({ end }) => end === mend.end);
      const port = statement && ts.isModuleDeclaration(statement) ? portOf(context, typed, mend, statement) : undefined;
      const from = relativePosix(root, mend.file);
      if (!port) {
        session.warn(
          "W_OVERRIDE_PATCH",
          `The patch leaves out ${mend.label}, in ${from}: it changes no declaration that is loaded.`,
        );
        continue;
      }
      const { owner, file, write } = port;
      const { before, after } = remember(packages, owner.package, () => ({
        owner,
        from,
        before: new Map(),
        after: new Map(),
      }));
      const path = relativePosix(owner.installed.folder, file);
      const text = files.text(file);
      if (text !== undefined) before.set(path, Buffer.from(withoutNotes(text)));
      after.set(path, write(after.get(path) ?? text));
    }
    return [...packages.values()].map(({ owner: { package: name, version }, from, before, after }) => {
      const copy = new Map([...after].map(([path, text]) => [path, Buffer.from(withoutNotes(text))]));
      const edits = findEdits(before, copy);
      const identity = { package: name, version, copies: findOriginal(context.project, importNameOf(name))?.copies };
      return {
        name: importNameOf(name),
        project,
        folder: from,
        package: name,
        version,
        edits,
        patch: upstreamPatch(identity, before, copy, edits),
      };
    });
  });
}

function portOf(
  context: MendContext,
  typed: TypedProgram,
  mend: StoredMend,
  block: ts.ModuleDeclaration,
): Port | undefined {
  const main = declarationsOf(context, importNameOf(mend.lackedBy.package), mend.file);
  const owner = main && context.ownerOf(main);
  const statementsOf = ({ body }: ts.ModuleDeclaration): readonly ts.Node[] =>
    body && ts.isModuleBlock(body) ? body.statements : [];
  if (!block.getSourceFile().externalModuleIndicator) {
    const subpath = block.name.text.slice(importNameOf(mend.lackedBy.package).length);
    const inner = JSON.stringify(`./${basename(main ?? "").replace(/\.d\.(c?)ts$/, ".$1js")}`);
    const lines = subpath
      ? statementsOf(block).map((statement) => statement.getText().replace(/^const /, "declare const "))
      : [
          `import whole from ${inner};`,
          `export * from ${inner};`,
          "declare const main: typeof whole.default;",
          "export default main;",
        ];
    if (!subpath)
      context.session.warn(
        "W_OVERRIDE_PATCH",
        `${mend.lackedBy.package} also needs "exports" in its package.json, to lead \`import\` to the new .d.mts file.`,
      );
    const file =
      owner &&
      (subpath
        ? `${owner.installed.folder}${subpath.replace(/\.[cm]?js$/, "")}.d.ts`
        : main.replace(/\.d\.c?ts$/, ".d.mts"));
    return file ? { owner, file, write: () => `${lines.join("\n")}\n` } : undefined;
  }
  const innermost = (outer: ts.Node): ts.Node => {
    const [first] = ts.isModuleDeclaration(outer) ? statementsOf(outer) : [];
    return first && (ts.isModuleDeclaration(first) || ts.isInterfaceDeclaration(first)) ? innermost(first) : outer;
  };
  const container = innermost(block) as ts.ModuleDeclaration | ts.InterfaceDeclaration;
  const isValue = ts.isModuleDeclaration(container);
  const nodes = (typed.checker.getSymbolAtLocation(container.name)?.declarations ?? [])
    .flatMap((handle) => (handle.resolve() as ts.Node | undefined) ?? [])
    .filter((node) => context.ownerOf(node.getSourceFile().fileName)?.package === mend.lackedBy.package);
  const node =
    nodes.find((it) => (isValue ? ts.isModuleDeclaration(it) || ts.isSourceFile(it) : hasMembers(it))) ??
    nodes.find(hasMembers);
  const text = (isValue ? statementsOf(container) : container.members).map((it) => it.getText()).join("\n");
  const change =
    node &&
    insertion({ node, isValue }, (form) =>
      form === "module" ? `export ${text}` : form === "static" ? text.replace(/^\w+/, "static") : text,
    );
  const file = change ? node.getSourceFile().fileName : main;
  const home = file && context.ownerOf(file);
  // A name that another package has dropped is declared by the library that still uses it.
  const write = (old = ""): string =>
    change ? withChange(old, mend, change) : `${old.trimEnd()}\n\n${block.getText()}\n`;
  return home ? { owner: home, file, write } : undefined;
}
