// What the users of a published package would lack.

import { join } from "node:path";
import { listingOf } from "../../../project/package-manager/listing.ts";
import { publishingFaults, readPublished } from "../../../project/published/index.ts";
import { typesPackageOf } from "../../../support/package-names.ts";
import type { CheckedProject } from "../checked-project.ts";
import { type Diagnosis, FIX, type Remedy } from "../finding.ts";

export async function checkPublished(subject: CheckedProject): Promise<Diagnosis[]> {
  const published = await readPublished(subject.project, subject.context.session.files);
  return publishingFaults(subject.facts, published).map((fault) => ({
    code: fault.code,
    name: fault.name,
    message: fault.message,
    hint: fault.hint,
    evidence: ["This goes by the files that `npm pack` would ship, without running its scripts."],
    ...subject.place(fault.file, fault.line),
    isAdvice: !fault.isCertain,
    ...(fault.section === "dependencies" && moveToDependencies(subject, typesPackageOf(fault.name))),
  }));
}

function moveToDependencies({ project, facts }: CheckedProject, name: string): Remedy | undefined {
  const { version } = facts.installed(name) ?? {};
  const { spec = version && `^${version}` } = listingOf(project, name) ?? {};
  const file = join(project.dir, "package.json");
  if (spec === undefined) return undefined;
  return { command: FIX, repair: { kind: "dependency", file, package: name, spec, section: "dependencies" } };
}
