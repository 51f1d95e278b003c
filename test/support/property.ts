import fc from "fast-check";

/** Checks a property with a fixed seed, so that a failure repeats. */
export const holds = (property, numRuns = 200) => fc.assert(property, { seed: 20261218, numRuns });
