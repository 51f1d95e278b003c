import { floorOf } from "../../../installer/resolve/compiler-floor.ts";
import { dependencyMatch } from "../../../installer/resolve/matches.ts";
import { isFailure } from "../../../installer/resolve/version-picker.ts";
import { allInOrder } from "../../../support/async.ts";
import { compareLines, majorOf } from "../../../support/versions.ts";
import { isTyping, labelOf } from "../../rehearsal/package-graph.ts";
import { type Best, ifAvailable } from "../advisor.ts";
import type { CheckedProject } from "../checked-project.ts";
import type { Diagnosis } from "../finding.ts";
import { moveTo } from "../remedies.ts";
import type { Typing } from "../typings.ts";

/** A typing's stated floor is only the oldest compiler that its publisher still tests, so alone it is advice. */
export function checkFloors(subject: CheckedProject): Promise<Diagnosis[]> {
  const { version: compiler } = subject.facts.compilers[0] ?? {};
  const advised = subject.typings.flatMap((typing) => {
    const { contents, name } = typing;
    const floor = contents && isTyping(contents) && !subject.isWired(name) ? floorOf(contents.manifest) : undefined;
    if (!compiler || !contents || !floor || compareLines(floor, compiler) <= 0) return [];
    const { packageManager, subjects } = subject.context;
    const { project } = subject.library("typescript") ? subject : (subjects[0] ?? subject);
    const upgrade = { command: packageManager.add(project, `typescript@~${floor}`, "devDependencies") };
    return earlierRelease(subject, typing).then(
      (best): Diagnosis => ({
        code: "ahead-of-compiler",
        name,
        message: `${labelOf(contents)} is published for TypeScript ${floor}, but the project has ${compiler}.`,
        cause: labelOf(contents),
        evidence: best
          ? [`${typing.package} ${best.version} is published for ${best.typeScriptVersion ?? "any"}.`]
          : [],
        isAdvice: true,
        ...subject.placeOfTyping(typing),
        ...(best ? moveTo(subject, typing, best) : upgrade),
      }),
    );
  });
  return allInOrder(advised);
}

async function earlierRelease({ facts, context }: CheckedProject, typing: Typing): Promise<Best | undefined> {
  const version = typing.contents?.version ?? "";
  const match = dependencyMatch(typing.name, typing.package, facts);
  const best = await ifAvailable(context.advisor.best(facts, { package: typing.package, match, range: `<${version}` }));
  // Types for another major of the library would trade one finding for another.
  return !best || isFailure(best) || (match?.library && majorOf(best.version) !== majorOf(version)) ? undefined : best;
}
