export { pinChanges } from "../../../project/package-manager/edit.ts";
