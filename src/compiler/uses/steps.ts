/** A path from a module to a value holds the names of members, and these two for what `new` or a call gives. */
export const INSTANCE = "new()";
export const RESULT = "()";

export const isInvocation = (step: string): boolean => step === INSTANCE || step === RESULT;
