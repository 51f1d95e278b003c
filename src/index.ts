export { DtspmError, type ErrorCode } from "./support/errors.ts";
export type { CommonOptions, ProgressEvent } from "./support/events.ts";
