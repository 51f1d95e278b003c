// What the users of a published package would lack.
import { publishingFaults, readPublished } from "../../../project/published/index.ts";
import type { CheckedProject } from "../checked-project.ts";
import type { Diagnosis } from "../finding.ts";

export async function checkPublished(subject: CheckedProject): Promise<Diagnosis[]> {
  const published = await readPublished(subject.project, subject.context.session.files);
  return publishingFaults(subject.facts, published).map(({ code, name, message, hint, file, line, isCertain }) => ({
    code,
    name,
    message,
    hint,
    evidence: ["This goes by the files that `npm pack` would ship, without running its scripts."],
    ...subject.place(file, line),
    isAdvice: !isCertain,
  }));
}
