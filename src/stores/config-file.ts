import { isAlias, isMap, isNode, isSeq, LineCounter, parse, parseDocument } from "yaml";
import { InputError, messageOf, type OptionsError, type Problem } from "../core/errors.js";
import { decodeText } from "../core/text.js";
import { openStore } from "./open.js";

const MAX_BYTES = 2 ** 20;
/** Western text has its accents among plain letters. Other scripts, and UTF-8, make runs when they are read as that. */
const OTHER_CODE_PAGE = /\P{ASCII}{3}|[ÂÃ]\P{ASCII}/u;

const YAML_OPTIONS = { merge: true, logLevel: "error" } as const;

/** The last that was read. A command has one, and checks its options long after reading it. */
let latest: { location: string; text: string } | undefined;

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
    config = parse(text, YAML_OPTIONS) ?? {};
  } catch (cause) {
    throw new InputError(`${location} is not YAML or JSON: ${messageOf(cause).trimEnd()}`, { cause });
  }
  if (!(config instanceof Object) || Array.isArray(config))
    throw new InputError(`${location} must hold keys and values, such as "hours: 72".`);
  latest = { location, text };
  // That key is for editors.
  const { $schema, ...options } = config as Record<string, unknown>;
  return options;
}

/** Some commands take `max_mem` for `maxMem`. */
const spelling = (key: unknown): string => String(key).replace(/[-_]/g, "").toLowerCase();

/** Text may have been trimmed or read as a number, and an object may have had others laid over it. */
const isSame = (inFile: unknown, given: unknown): boolean =>
  given instanceof Object ||
  (typeof given === "number" ? Object.is(Number(inFile), given) : spelling(inFile).trim() === spelling(given).trim());

/** Of the key, or for a missing key that of what should hold it. Undefined if the value came from elsewhere. */
function lineOf(text: string, { path, given }: Problem): number | undefined {
  const lineCounter = new LineCounter();
  const document = parseDocument(text, { ...YAML_OPTIONS, lineCounter });
  let [node, offset]: [unknown, number | undefined] = [document.contents, undefined];
  for (const key of path) {
    const pairs = isMap(node) ? node.items : [];
    const pair =
      pairs.find((one) => String(one.key) === key) ?? pairs.find((one) => spelling(one.key) === spelling(key));
    const place = pair?.key ?? (isSeq(node) ? node.items[Number(key)] : undefined);
    if (!isNode(place)) {
      // Otherwise the value is a flag's.
      if (given === undefined || (!isMap(node) && offset !== undefined)) break;
      return undefined;
    }
    [node, offset] = [pair ? pair.value : place, place.range?.[0]];
    if (isAlias(node)) node = node.resolve(document);
  }
  if (offset === undefined || (given !== undefined && !isSame(isNode(node) ? node.toJSON() : node, given)))
    return undefined;
  return lineCounter.linePos(offset).line;
}

/** The error's message, with the file and the line of each problem that comes from the configuration file. */
export function messageWithLines({ what, problems }: OptionsError): string {
  const placeOf = (problem: Problem): string => {
    const line = latest && lineOf(latest.text, problem);
    return line ? `${latest!.location}, line ${line}` : what;
  };
  return problems.map((problem) => `${placeOf(problem)}: ${problem.text}`).join("\n");
}
