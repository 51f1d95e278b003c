// An import that is `any` compiles whatever is done with it. Once it has types, the same code may not.
import { rootFiles } from "../../compiler/program/roots.ts";
import { ScannedFiles } from "../../compiler/program/source-files.ts";
import type { InstallRequest, Resolved } from "../../installer/homes/linker.ts";
import { linkInstall } from "../../installer/plan.ts";
import { isHeldBack, withoutTypings, withRequests } from "../../installer/resolve/leave-out.ts";
import { AUTOMATIC } from "../../installer/resolve/request.ts";
import { quietly, type State } from "../../installer/state.ts";
import type { ProjectFacts } from "../../project/facts.ts";
import type { OverlayChange } from "../../support/overlay.ts";
import { packageOfSpecifier, typesPackageOf } from "../../support/package-names.ts";
import { own } from "../../support/records.ts";
import { listOf, plural } from "../../support/text.ts";
import { describeError } from "../rehearsal/results.ts";

interface NewTyping {
  project: string;
  name: string;
}

const MOST_ERRORS_SHOWN = 3;

/** Takes out the typings that nobody named and that would break the build. Only for those is a compiler loaded. */
export async function holdBackBreaking(state: State, resolved: Resolved, request: InstallRequest): Promise<Resolved> {
  const { session, workspace } = state;
  const suspects = (request.force ? [] : resolved.scope.selected).flatMap((facts) => newlyChecked(facts, resolved));
  if (suspects.length === 0) return resolved;
  const without = (left: NewTyping[]): Resolved => ({
    ...resolved,
    lockfile: withoutTypings(resolved.lockfile, left),
  });
  const [{ withRehearsal }, { sift }] = await Promise.all([
    import("../rehearsal/rehearsal.ts"),
    import("../rehearsal/hold-back.ts"),
  ]);
  const held = await withRehearsal(
    session,
    resolved.allFacts,
    workspace,
    async (rehearsal) => {
      const changesWith = (chosen: NewTyping[]): Promise<OverlayChange[]> =>
        rehearsal.predict(async (changes) => {
          const trial = { ...state, changes, session: { ...quietly(session), files: changes } };
          await linkInstall(trial, without(suspects.filter((one) => !chosen.includes(one))), {
            ...request,
            policy: "resolve",
          });
        });
      const given = await changesWith([]);
      const { held } = await sift(
        suspects,
        async (chosen) =>
          rehearsal.newErrors(await changesWith(chosen), `with ${plural(chosen.length, "new typing")}`, given),
        (error, chosen) =>
          rehearsal.trace(error, chosen, ({ name, project }) => ({ names: [typesPackageOf(name)], project })),
      );
      const names = listOf([...new Set(suspects.map(({ name }) => name))], 3);
      for (const obstacle of rehearsal.isPossible ? [] : rehearsal.summary([]).skipped)
        session.warn(
          "W_NEWLY_CHECKED",
          `What is imported from ${names} was \`any\`, and may now have errors. ${obstacle}`,
        );
      return held;
    },
    { compiler: "own" },
  );
  for (const [{ name, project }, errors] of held) {
    const shown = errors.slice(0, MOST_ERRORS_SHOWN).map(describeError).join(" ");
    const command = `dtspm install ${name}${project === "." ? "" : ` --filter ${project}`}`;
    const problem = `The types for ${name} are held back, since they would add ${plural(errors.length, "error")}: ${shown}`;
    session.warn("W_HELD_BACK", `${problem} \`${command}\` or --force takes them.`);
  }
  return without([...held.keys()]);
}

/** The state as if nothing had ever been held back. */
export function withoutHolds(state: State): State {
  const { lockfile } = state.saved;
  const released = lockfile && withRequests(lockfile, (_name, request) => (isHeldBack(request) ? undefined : request));
  return { ...state, saved: { ...state.saved, lockfile: released } };
}

/** The typings that are new to a project, and that a checked file has so far done without. */
function newlyChecked(facts: ProjectFacts, { lockfile, saved }: Resolved): NewTyping[] {
  const { id } = facts.project;
  const compiler = facts.compilers[0]?.version;
  const before = own(saved.lockfile?.projects, id)?.typings;
  const added = Object.entries(own(lockfile.projects, id)?.requests ?? {}).filter(
    ([name, { request, status, typing = name }]) => request === AUTOMATIC && status === "typed" && !own(before, typing),
  );
  if (!compiler || !facts.hasNodeModules || added.length === 0) return [];
  const scanned = new ScannedFiles(facts.files);
  const [tolerated, toleratedWithin] = [new Set<string | undefined>(), new Set<string | undefined>()];
  for (const config of facts.programs()) {
    const isLenient = !config.forbidsImplicitAny(compiler);
    for (const file of rootFiles(config, facts.files, (folder) => folder !== facts.typingsDir)) {
      const { text = "", references = [], language } = scanned.get(file) ?? {};
      if (language === "javascript" && !config.value("checkJs") && !text.includes("@ts-check")) continue;
      for (const { specifier, start, form } of references) {
        if (form === "require" && language !== "javascript") continue;
        const isExcused = (): boolean =>
          /@ts-(?:ignore|expect-error|nocheck)/.test(text.slice(Math.max(0, start - 400), start));
        if (isLenient || isExcused()) tolerated.add(packageOfSpecifier(specifier));
        if (isLenient || config.value("skipLibCheck")) toleratedWithin.add(packageOfSpecifier(specifier));
      }
    }
  }
  // What a library's own declarations import is `any` for its users too, wherever those are not checked.
  return added
    .filter(
      ([name, { via }]) =>
        (tolerated.has(name) && facts.installed(name)) || via?.some((one) => toleratedWithin.has(one)),
    )
    .map(([name]) => ({ project: id, name }));
}
