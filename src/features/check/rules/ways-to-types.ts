import { hostMatch, libraryMatch } from "../../../installer/resolve/matches.ts";
import { isFailure } from "../../../installer/resolve/version-picker.ts";
import type { InstalledPackage } from "../../../project/installed.ts";
import { quoted } from "../../../project/package-manager/commands.ts";
import { listingOf } from "../../../project/package-manager/listing.ts";
import { typesPackageOf } from "../../../support/package-names.ts";
import { own } from "../../../support/records.ts";
import { majorOf, newestFirst } from "../../../support/versions.ts";
import { isUnavailable } from "../../rehearsal/rehearsal.ts";
import { type AdvisedRelease, anyOf } from "../advisor.ts";
import type { CheckedProject } from "../checked-project.ts";
import { byHand, type Remedy } from "../finding.ts";
import { dtspmCommand, inProject, listVersion } from "../remedies.ts";

type WayToTypes = Remedy & { evidence: string[] };

/** Which of `@types`, an upgrade and `generate` would give a library types. */
export async function waysToTypes(
  subject: CheckedProject,
  name: string,
  installed: InstalledPackage | undefined,
): Promise<WayToTypes> {
  const { index, packageManager } = subject.context;
  const host = hostMatch(name, subject.facts);
  const isPresent = host !== undefined || subject.library(name) !== undefined || installed !== undefined;
  const entry = index.entry(name);
  // The name may be a typo or a private one, so no registry hears of it.
  if (!isPresent && entry?.stub !== false) {
    return {
      evidence: ["It is neither in package.json nor installed."],
      command: packageManager.add(subject.project, name, "dependencies"),
      hint: 'If it is an alias of your bundler\'s, add it to "paths" in the tsconfig.',
    };
  }
  let version = subject.library(name)?.version ?? installed?.version;
  try {
    const library = name === "node" ? undefined : subject.library(name);
    version ??= library && (await subject.context.advisor.versionOf(library));
    const way = await askRegistry(subject, name, version);
    // Types alone are right for aws-lambda, and would hide a missing dependency elsewhere.
    const hint = `If the code needs ${name} when it runs, install that too.`;
    return isPresent ? way : { ...way, repair: undefined, hint };
  } catch (error) {
    if (!isUnavailable(error)) throw error;
    const unasked = "The registry could not be asked";
    if (!entry)
      return { evidence: [`${unasked}, and the index has no typing for it.`], command: generate(subject, name) };
    if (entry.stub)
      return { evidence: [`${unasked}, but later releases ship types.`], ...upgrade(subject, name, "latest") };
    const major = majorOf(host?.version ?? version ?? entry.latest);
    const remedy = byHand(getTypes(subject, name, typesPackageOf(name), anyOf(Math.min(major, majorOf(entry.latest)))));
    return { evidence: [`${unasked}, but the index lists ${typesPackageOf(name)}.`], ...remedy };
  }
}

async function askRegistry(subject: CheckedProject, name: string, version: string | undefined): Promise<WayToTypes> {
  const { advisor, index } = subject.context;
  const library = subject.library(name);
  const real = library?.package ?? name;
  const types = typesPackageOf(real);
  const match = hostMatch(name, subject.facts) ?? libraryMatch(real, version);
  const mayAsk = index.entry(real) !== undefined || !(await advisor.wouldLeak(real, types));
  const best = mayAsk ? await advisor.best(subject.facts, { package: types, match }) : undefined;
  if (best && !isFailure(best)) {
    const evidence = match ? `${types} ${best.version} ${best.reason}.` : `${types} has them.`;
    return { evidence: [evidence], ...getTypes(subject, name, types, best) };
  }
  const lacking = best?.obstacle
    ? `${best.obstacle}.`
    : `There is no ${types}${best?.failure === "no-declarations" ? " with declarations" : ""}.`;
  const latest = library && library.range === undefined ? undefined : await advisor.library(real, "latest");
  if (latest?.shipsTypes && version && newestFirst([version, latest.version])[0] !== version) {
    return {
      evidence: [lacking, `${real} ${latest.version} ships its own.`],
      ...upgrade(subject, name, latest.version),
      hint: `To stay on ${version}, run \`${generate(subject, name)}\`.`,
    };
  }
  return {
    evidence: [lacking, ...(latest ? ["Its latest release ships none either."] : [])],
    command: generate(subject, name),
  };
}

function getTypes(subject: CheckedProject, name: string, types: string, target: AdvisedRelease): Remedy {
  if (!subject.context.usesDtspm) return listVersion(subject, subject.project, typesPackageOf(name), target, types);
  return own(subject.state.locked.requests, name)
    ? { command: dtspmCommand(subject, "update", name), repair: { kind: "install", unlock: name } }
    : { command: dtspmCommand(subject, "install", name) };
}

function upgrade({ project, context }: CheckedProject, name: string, version: string): Remedy {
  const section = listingOf(project, name)?.section ?? "dependencies";
  return { command: context.packageManager.add(project, `${name}@${version}`, section) };
}

const generate = (subject: CheckedProject, name: string): string =>
  inProject(subject, `dtspm generate ${quoted(name)}`);
