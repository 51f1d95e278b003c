import { type LockedPackage, type LockedProject, type Provider, packageId } from "../../project/lockfile.ts";
import { allInOrder } from "../../support/async.ts";
import { own } from "../../support/records.ts";
import { listOf } from "../../support/text.ts";
import { compareLines, lineOf } from "../../support/versions.ts";
import { OLDEST_COMPILER } from "./compiler-floor.ts";
import type { ResolveContext } from "./context.ts";
import { edgesOf } from "./dependencies.ts";
import { resolveGraph } from "./graph.ts";
import { copyKey, type Decision, isChoice, NameResolver } from "./name-resolver.ts";
import { clashWithOwnDeclaration } from "./own-declarations.ts";
import { pinsFor } from "./pins.ts";
import { planRequest, type RequestPlan, type Requirement } from "./plan-request.ts";
import { Prefetcher } from "./prefetcher.ts";
import type { Request } from "./request.ts";
import { type Choice, type Failure, isFailure } from "./version-picker.ts";

export interface Resolution {
  project: LockedProject;
  packages: LockedPackage[];
}

/** Turns one project's requests into its part of the lockfile. */
export async function resolveProject(requests: Request[], context: ResolveContext): Promise<Resolution> {
  const prefetcher = new Prefetcher(context, requests);
  const planned = await allInOrder(
    requests.map(async (request) => {
      const plan = await planRequest(request, context, prefetcher);
      if (plan.requirement && !plan.requirement.held)
        prefetcher.expect({ ...plan.requirement, edges: [], direct: true });
      return plan;
    }),
  );
  const requirements = assignTypingKeys(planned);
  const bundled = new Map(
    planned
      .filter(({ entry }) => entry.status === "bundled")
      .map(({ request, entry }) => [request.name, entry.library]),
  );
  const nameResolver = new NameResolver(context, requirements, bundled, prefetcher);
  const decisions = await resolveGraph([...requirements.keys()], nameResolver, pinsFor(context.facts));

  const roots = new Map<string, Choice>();
  for (const { request, entry } of planned.filter(({ requirement }) => requirement)) {
    const typingKey = entry.typing ?? request.name;
    const main = decisions.get(typingKey)?.main as Choice | Failure;
    const isNewAndUnasked = !request.specifier && !own(context.locked?.typings, typingKey);
    const clash =
      isNewAndUnasked && !isFailure(main) && (await clashWithOwnDeclaration(request.name, main.package, context));
    if (clash) Object.assign(entry, { status: "untyped", typing: undefined, note: clash });
    else if (!isFailure(main)) roots.set(typingKey, withImporters(main, entry.typing ? undefined : entry.via));
    else if (request.specifier || main.query.pin || isRefusal(main, context)) return raise(main, [], context);
    else Object.assign(entry, { status: "untyped", typing: undefined, note: main.obstacle });
  }
  const requestEntries = Object.fromEntries(planned.map(({ request, entry }) => [request.name, entry]));
  return collect(roots, decisions, requestEntries, context);
}

/** Nothing else would tell the user why a name that they never wrote is installed. */
function withImporters(choice: Choice, via: string[] | undefined): Choice {
  return {
    ...choice,
    reason: choice.reason.replace(/; needed by .*/, "") + (via ? `; needed by ${listOf(via, 3)}` : ""),
  };
}

/** Failures that must not pass for "has no types", even where nobody asked for the typing by name. */
function isRefusal({ failure }: Failure, { compiler }: ResolveContext): boolean {
  return failure === "too-young" || (failure === "too-new" && compareLines(compiler ?? "", OLDEST_COMPILER) < 0);
}

/** Gives each requirement a key in `typings`. An alias shares the typing that it stands for, so that there is one copy. */
function assignTypingKeys(planned: RequestPlan[]): Map<string, Requirement> {
  const requirements = new Map<string, Requirement>();
  const isAlias = ({ request }: RequestPlan): boolean => request.typingOf !== request.name;
  const signature = ({ package: name, range, match }: Requirement): string =>
    `${name} ${range} ${match && lineOf(match.version)}`;
  const untouchable = new Set(planned.filter(({ requirement }) => !requirement).map(({ request }) => request.name));
  for (const { request, entry, requirement } of [
    ...planned.filter((item) => !isAlias(item)),
    ...planned.filter(isAlias),
  ]) {
    if (!requirement) continue;
    const { name, typingOf, library, specifier } = request;
    const taken = requirements.get(typingOf);
    // Under an npm alias, or from a source of its own, a name may well mean a second version.
    const ownVersion =
      (library !== undefined && library.package !== name) || (specifier !== undefined && specifier.kind !== "types");
    const shares = taken
      ? !ownVersion || signature(taken) === signature(requirement)
      : !untouchable.has(typingOf) && !(ownVersion && library?.delivery === "npm");
    const typingKey = shares ? typingOf : name;
    if (typingKey !== name) entry.typing = typingKey;
    if (!requirements.has(typingKey)) requirements.set(typingKey, requirement);
  }
  return requirements;
}

async function collect(
  roots: Map<string, Choice>,
  decisions: Map<string, Decision>,
  requests: LockedProject["requests"],
  context: ResolveContext,
): Promise<Resolution> {
  const typings = new Map<string, LockedProject["typings"][string]>();
  const provided = new Map<string, Provider>();
  const queue = new Map(roots);
  const parents = new Map<string, string>();
  const chainTo = (typingKey: string | undefined): string[] =>
    typingKey === undefined ? [] : [...chainTo(parents.get(typingKey)), typingKey];
  for (const [typingKey, choice] of queue) {
    const copies: Record<string, string> = {};
    for (const { name } of edgesOf(typingKey, choice.package)) {
      const decision = decisions.get(name) as Decision;
      const copy = decision.copies.get(typingKey);
      const target = copy ?? decision.main;
      if (typeof target === "string") provided.set(name, target);
      else if (isFailure(target)) return raise(target, chainTo(typingKey), context);
      if (!isChoice(target)) continue;
      const key = copy ? copyKey(name, target) : name;
      if (copy) copies[name] = key;
      if (!queue.has(key)) parents.set(key, typingKey);
      queue.set(key, target);
    }
    typings.set(typingKey, { resolved: packageId(choice.package), reason: choice.reason, copies });
  }
  return {
    project: {
      requests,
      typings: Object.fromEntries(typings),
      provided: Object.fromEntries(provided),
    },
    packages: [...queue.values()].map((choice) => choice.package),
  };
}

async function raise(failure: Failure, chain: string[], context: ResolveContext): Promise<never> {
  throw (await import("./failures.ts")).failureError(failure, chain, context);
}
