// Typings that add nothing to what their library has.
import { join } from "node:path";
import { DEFAULT_COMPILER } from "../../../declarations/options.ts";
import { ModuleResolver } from "../../../declarations/resolver.ts";
import { importsOfSources } from "../../../installer/resolve/usage.ts";
import { isFailure } from "../../../installer/resolve/version-picker.ts";
import type { Diagnosis, Remedy } from "../finding.ts";
import { drop, onlyIf, sharersOf } from "../remedies.ts";
import { entryOf, globalsKind } from "../typings.ts";
import { diagnosis, move, type Pair } from "./pair.ts";

export async function stub(pair: Pair): Promise<Diagnosis[]> {
  const { subject, typing, label, library, match } = pair;
  const { advisor, packageManager } = subject.context;
  const users = sharersOf(subject, typing).filter((other) => other.library(typing.name));
  // The members that have the library judge the root's typing.
  if (!library && users.length > 0) return [];
  const report = (evidence: string, remedy: Remedy): Diagnosis[] => [
    diagnosis(pair, "stub", `${label} is a stub with no declarations.`, [evidence], remedy),
  ];
  if (library && !subject.library(typing.name) && typing.manager === "npm") {
    const add = packageManager.add(subject.project, typing.name, "dependencies");
    const command = `${add} && ${drop(subject, typing).command}`;
    return report(`The sources import ${typing.name}, which package.json doesn't list.`, { command });
  }
  if (!library) return report(`Nothing here depends on ${typing.name}.`, drop(subject, typing));
  if (await advisor.shipsTypes(library))
    return report(`${match?.label ?? typing.name} ships its own types.`, dropForAll(pair));
  const best = await advisor.best(subject.facts, { package: typing.package, match });
  const evidence = `${match?.label ?? typing.name} has no types of its own.`;
  if (isFailure(best))
    return report(evidence, { command: packageManager.add(subject.project, `${typing.name}@latest`, "dependencies") });
  return report(`${evidence} ${typing.package} ${best.version} ${best.reason}.`, move(pair, best));
}

export function redundant(pair: Pair): Diagnosis | undefined {
  const { subject, typing, library, match, label } = pair;
  const { contents, name } = typing;
  if (library?.delivery !== "npm" || typing.manager === "dtspm" || typing.inheritance || !contents) return undefined;
  if (!library.installed?.shipsTypes || !sharersAllShipTypes(pair)) return undefined;
  // Jest ships types for its API, and its globals are still @types/jest's.
  const globals = globalsKind(contents);
  if (globals === "script") return undefined;
  const { graph, session } = subject.context;
  // An import gets @types where the library's own are hidden from this config, or lack a subpath.
  const fillsGap = sharersOf(subject, typing).some(({ facts, configs }) => {
    const specifiers = [name, ...importsOfSources(facts).flatMap((it) => (it.name === name ? it.specifier : []))];
    return configs.programs.some((config) => {
      const resolution = config.resolution(facts.compilers[0]?.version ?? DEFAULT_COMPILER);
      const resolver = new ModuleResolver(session.files, resolution);
      const reached = specifiers.flatMap((it) => resolver.module(it, join(config.dir, "index.ts"))?.file ?? []);
      return reached.some((file) => graph.ownerOf(file) === graph.at(contents.folder));
    });
  });
  if (fillsGap) return undefined;
  const message = `${match?.label ?? name} ships its own types, so ${label} is not needed.`;
  const evidence = `An import of ${name} gives ${name}/${entryOf(library.installed) ?? "package.json"}.`;
  return diagnosis(pair, "redundant", message, [evidence], onlyIf(!globals, drop(subject, typing)));
}

const sharersAllShipTypes = ({ subject, typing }: Pair): boolean =>
  sharersOf(subject, typing).every((other) => other.library(typing.name)?.installed?.shipsTypes !== false);

const dropForAll = (pair: Pair): Remedy => onlyIf(sharersAllShipTypes(pair), drop(pair.subject, pair.typing));
