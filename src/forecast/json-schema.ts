// The JSON Schema of configuration files, for editors. The build writes it to dist/forecast.schema.json.
import * as z from "zod";
import { configSchema } from "./config.js";
import { qgFileSchema } from "./model/config.js";

function jsonSchemaOf(schema: z.ZodType): object {
  const { $schema, properties, ...rest } = z.toJSONSchema(schema, {
    io: "input",
    target: "draft-7",
    unrepresentable: ({ zodSchema }) => (zodSchema instanceof z.ZodDate ? { type: "string" } : "throw"),
    override({ jsonSchema }) {
      const { shortForms, description, default: usual, ...long } = jsonSchema;
      if (!shortForms) return;
      for (const key of ["shortForms", ...Object.keys(long)]) delete jsonSchema[key];
      jsonSchema.anyOf = [long, ...(shortForms as [])];
    },
  });
  return { ...rest, properties: { $schema: { type: "string" }, ...properties } };
}

export function configurationJsonSchema(): object {
  return {
    $schema: "http://json-schema.org/draft-07/schema#",
    title: "A configuration for isotach forecast",
    type: "object",
    if: { required: ["model"] },
    then: jsonSchemaOf(qgFileSchema),
    else: jsonSchemaOf(configSchema),
  };
}
