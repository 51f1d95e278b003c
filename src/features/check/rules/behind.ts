import { OWN_TYPES_FOLDER } from "../../../project/places.ts";
import { OverlayReader } from "../../../support/overlay.ts";
import { importNameOf } from "../../../support/package-names.ts";
import { isDeclarationFile, toPosix } from "../../../support/paths.ts";
import { listOf } from "../../../support/text.ts";
import { isOutdated, storedMends } from "../../mend/stored.ts";
import { blamed } from "../blame/blamed.ts";
import type { CheckedProgram, InspectedError } from "../checked-program.ts";
import type { CheckContext, CheckedProject } from "../checked-project.ts";
import { type Diagnosis, FIX } from "../finding.ts";

const NO_DECLARATIONS = [2307, 7016];

/** A mend takes a library's code on disk, which neither a rehearsal nor Yarn's archives have. */
export const mayMend = ({ session }: CheckContext): boolean => !(session.files instanceof OverlayReader);

/** Where overrides and mends are, which stand for a package's declarations. */
const isInOwnTypes = (file: string): boolean =>
  isDeclarationFile(file) && toPosix(file).includes(`/${OWN_TYPES_FOLDER}/`);

/** Uses that a library supports and its types reject. `left` are the project's errors that nothing else explains. */
export async function blameLag(program: CheckedProgram, left: InspectedError[]): Promise<Diagnosis[]> {
  const { subject, config } = program;
  const concernsPackage = ({
    code,
    message,
    facts: { holder, inherited, expected, actual },
  }: InspectedError): boolean =>
    NO_DECLARATIONS.includes(code) ||
    message.includes("JSX.IntrinsicElements") ||
    [...holder, ...inherited, ...expected, ...actual].some(({ file }) => program.ownerOf(file) || isInOwnTypes(file));
  if (!mayMend(subject.context) || !left.some(concernsPackage)) return [];
  const { findMends } = await import("../../mend/remedies.ts");
  const { cures, refusals } = await findMends(subject.context, subject.project.id, config, left);
  const placeOf = ([first]: InspectedError[]) => subject.place(first?.file ?? config.file, first?.line);
  const behind = cures.map(({ library, mends, choices, errors }): Diagnosis => {
    const lacking = [...new Map(mends.map(({ lackedBy }) => [lackedBy.package, lackedBy])).values()];
    const suspects = lacking.flatMap(({ package: name, version }) =>
      program.copiesOf(name).filter((copy) => copy.version === version),
    );
    const versions = listOf(lacking.map(({ package: name, version }) => `${name} ${version}`));
    return {
      code: "types-behind",
      name: library,
      message: `The declarations in ${versions} lack ${listOf([...new Set(mends.map(({ label }) => label))])}, which the library has.`,
      ...placeOf(errors),
      evidence: [...new Set(mends.map(({ evidence }) => evidence))],
      ...blamed(errors, suspects),
      mends: choices,
      command: FIX,
    };
  });
  const unread = refusals.map(
    ({ library, reason, names, errors }): Diagnosis => ({
      code: "types-behind",
      name: library,
      isAdvice: true,
      message: `The types of ${library} lack ${listOf(names)}, and its code doesn't show whether they should: ${reason}.`,
      ...placeOf(errors),
      hint: `If the library does support this, \`dtspm override ${library}\` makes a copy of its declarations to edit.`,
    }),
  );
  return [...behind, ...unread];
}

/** Mends that are no longer needed, or no longer true. Only an upgrade makes them so, and only then is anything compiled. */
export async function checkMends(subject: CheckedProject): Promise<Diagnosis[]> {
  const { context, state, project } = subject;
  const stored = context.compiles ? storedMends(state, context.session.files) : [];
  if (!stored.some((mend) => isOutdated(mend, state))) return [];
  const { findStaleMends } = await import("../../mend/review.ts");
  // What is in the root's types/ may serve any member.
  const users = (project.id === "." ? context.subjects : [subject]).flatMap((user) =>
    user.configs.programs.map((config) => ({ project: user.project.id, config })),
  );
  const stale = (await findStaleMends(context, stored, users)).filter((mend) => isOutdated(mend, state));
  return stale.map((mend): Diagnosis => {
    const { label, lackedBy, shownBy, place, wrongUses } = mend;
    return {
      code: "stale-mend",
      name: importNameOf(lackedBy.package),
      message:
        wrongUses.length > 0
          ? `The mend of ${label} is untrue: the installed ${shownBy.package} doesn't have that, though the project uses it.`
          : `The mend of ${label} is no longer needed: the project compiles without it.`,
      ...subject.place(mend.file, mend.line),
      evidence: [
        `It was written for ${lackedBy.package} ${lackedBy.version}, from ${shownBy.package} ${shownBy.version} (${place}).`,
      ],
      command: FIX,
      repair: { kind: "mend", label: `taking out the mend of ${label}`, mends: [], stale: [mend] },
    };
  });
}
