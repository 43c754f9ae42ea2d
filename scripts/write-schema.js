// Writes the JSON Schema of configurations, from the schemas that check them. It runs after the compiler.
import { writeFileSync } from "node:fs";
import { configurationJsonSchema } from "../dist/forecast/json-schema.js";

const path = new URL("../dist/forecast.schema.json", import.meta.url);
writeFileSync(path, `${JSON.stringify(configurationJsonSchema(), null, 2)}\n`);
