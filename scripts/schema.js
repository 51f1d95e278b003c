// Prints schema.json, from the schema that dtspm itself checks a manifest with.
import { toJsonSchema } from "@valibot/to-json-schema";
import * as v from "valibot";
import { SETTINGS } from "../src/project/manifest-check.ts";

// Checks that are functions have no JSON Schema, so editors learn only the shapes. Every table holds strings.
const schema = toJsonSchema(v.pipe(v.partial(v.strictObject(SETTINGS)), v.title("dtspm manifest")), {
  errorMode: "ignore",
  overrideSchema: ({ valibotSchema: { type }, jsonSchema }) => {
    if (type === "custom") return { type: "object", additionalProperties: { type: "string" } };
    return type === "map" ? undefined : jsonSchema;
  },
});
console.log(JSON.stringify(schema, null, 2));
