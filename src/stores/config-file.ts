import { parse } from "yaml";
import { InputError, messageOf } from "../core/errors.js";
import { decodeText } from "../core/text.js";
import { openStore } from "./open.js";

const MAX_BYTES = 2 ** 20;

/** The keys and values of a YAML or JSON file. */
export async function readConfigFile(location: string): Promise<object> {
  const bytes = await openStore(location).get("", { maxBytes: MAX_BYTES });
  if (!bytes) throw new InputError(`${location}: there is no such configuration file.`);
  // JSON is YAML too, once the spaces and line ends that editors vary are made plain.
  const text = decodeText(bytes)
    .replace(/\r\n?/g, "\n")
    .replaceAll("\u00a0", " ")
    .replace(/\cZ\s*$/, "");
  let config: unknown;
  try {
    config = parse(text, { merge: true, logLevel: "error" }) ?? {};
  } catch (cause) {
    throw new InputError(`${location} is not YAML or JSON: ${messageOf(cause).trimEnd()}`, { cause });
  }
  if (config instanceof Object && !Array.isArray(config)) return config;
  throw new InputError(`${location} must hold keys and values, such as "hours: 72".`);
}
