import { parse } from "yaml";
import { InputError, messageOf } from "../core/errors.js";
import { decodeText } from "../core/text.js";
import { openStore } from "./open.js";

const MAX_BYTES = 2 ** 20;
/** Western text has its accents among plain letters. Other scripts, and UTF-8, make runs when they are read as that. */
const OTHER_CODE_PAGE = /\P{ASCII}{3}|[ÂÃ]\P{ASCII}/u;

/** The keys and values of a YAML or JSON file. */
export async function readConfigFile(location: string): Promise<object> {
  const bytes = await openStore(location).get("", { maxBytes: MAX_BYTES });
  if (!bytes) throw new InputError(`${location}: there is no such configuration file.`);
  // JSON is YAML too, once the spaces and line ends that editors vary are made plain.
  const decoded = decodeText(bytes);
  const text = decoded
    .replace(/\r\n?/g, "\n")
    .replaceAll("\u00a0", " ")
    .replace(/\cZ\s*$/, "");
  const guessed = decoded === new TextDecoder("windows-1252").decode(bytes);
  const garbled = guessed
    ? text.split("\n").findIndex((line) => OTHER_CODE_PAGE.test(line.replace(/(^|\s)#.*/, "")))
    : -1;
  if (garbled >= 0)
    throw new InputError(`${location}: line ${garbled + 1} is in an unknown encoding. Save it as UTF-8.`);
  let config: unknown;
  try {
    config = parse(text, { merge: true, logLevel: "error" }) ?? {};
  } catch (cause) {
    throw new InputError(`${location} is not YAML or JSON: ${messageOf(cause).trimEnd()}`, { cause });
  }
  if (config instanceof Object && !Array.isArray(config)) return config;
  throw new InputError(`${location} must hold keys and values, such as "hours: 72".`);
}
