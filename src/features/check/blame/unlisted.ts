// To emit declarations, the compiler must name each inferred type by a package that the project itself can import.

import { labelOf, nameOf } from "../../rehearsal/package-graph.ts";
import { type Diagnosis, groupBy } from "../finding.ts";
import { listVersion } from "../remedies.ts";
import { about, type Blamer } from "./blamed.ts";

const NOT_PORTABLE = [2742, 2883];
const PACKAGE_IN_PATH = /'[^']*node_modules\/((?:@[^/']+\/)?[^/']+)[^']*'/;

export const blameUnlisted: Blamer = (program, open) => {
  const { subject } = program;
  const groups = groupBy(open, ({ code, message }) =>
    NOT_PORTABLE.includes(code) ? program.copiesOf(PACKAGE_IN_PATH.exec(message)?.[1] ?? "")[0] : undefined,
  );
  return [...groups].flatMap(([found, errors]): Diagnosis[] => {
    const { version } = found;
    // Where the project has it already, the type comes from a second copy or is not exported.
    if (!version || subject.context.graph.find(subject.project.dir, nameOf(found))) return [];
    return [
      {
        code: "unlisted-types",
        ...about(program, found, []),
        message: `The project's declarations need types of ${labelOf(found)}, which it can't import.`,
        errors,
        ...listVersion(subject, subject.project, nameOf(found), { version, range: `^${version}` }),
        hint: "A type annotation on each of those exports does too.",
      },
    ];
  });
};
