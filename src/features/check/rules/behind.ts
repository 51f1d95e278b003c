import type { CheckedProgram, InspectedError } from "../checked-program.ts";
import type { CheckedProject } from "../checked-project.ts";
import type { Diagnosis } from "../finding.ts";

/** Uses that a library supports and its types reject. `left` are the project's errors that nothing else explains. */
export async function checkBehind(_program: CheckedProgram, _left: InspectedError[]): Promise<Diagnosis[]> {
  return [];
}

/** Mends that are no longer needed, or no longer true. */
export async function checkMends(_subject: CheckedProject): Promise<Diagnosis[]> {
  return [];
}
