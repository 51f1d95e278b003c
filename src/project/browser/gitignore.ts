export { IgnoreRules } from "../gitignore.ts";
