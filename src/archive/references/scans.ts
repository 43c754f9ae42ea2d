// One set from many tasks. For each of its files a task keeps a scan, which is the opened file with the places of all
// its chunks, in a folder beside the set. The last step joins the scans as it would join the files.
import { machine } from "#archive/host";
import { mapConcurrently } from "../../core/concurrency.js";
import { InputError } from "../../core/errors.js";
import { chunkNamer, type ChunkTable, type StoredChunk } from "../../dataset/chunk-table.js";
import { makeDataset, type Dataset, type Variable } from "../../dataset/dataset.js";
import { mergeDatasets } from "../../dataset/merge.js";
import { isPiece } from "../../formats/fv3/names.js";
import { openDataset } from "../../formats/open.js";
import { splitVersion } from "../../stores/icechunk/locations.js";
import { openStore } from "../../stores/open.js";
import type { OutputStore } from "../../stores/output.js";
import { cellsAround, indicesIn, wholeBox } from "../copy/boxes.js";
import { canonical, isLocal, openOutput, removeAll } from "../locations.js";
import { HIDDEN, JOB_MARKER, readMarker, writeMarker } from "../markers.js";
import type { Settings } from "../options.js";

const VERSION = 1;
const SCANS_READ_TOGETHER = 16;

type Places = Map<string, Pick<StoredChunk, "range" | "format">>;

/** Without `places`, its chunks are computed or lie elsewhere, and only the file itself can tell. */
type ScannedTable = Omit<ChunkTable, "locate" | "nameOf"> & { places: Places | undefined };

interface Scan extends Pick<Dataset, "source" | "attrs" | "warnings"> {
  variables: Map<string, Omit<Variable, "coords" | "parts"> & { coords: [string, string][]; parts: ScannedPart[] }>;
}

type ScannedPart = Omit<Variable["parts"][number], "table"> & { table: ScannedTable };

/** These are joined by more than their variables show: GRIB by its messages, and tiles by their names. */
export function checkJoinable(file: string, { variables }: Dataset): void {
  const isGrib = [...variables.values()].some(({ parts }) => parts[0]?.table.codecs.at(-1)?.name === "grib");
  if (isGrib || isPiece(file))
    throw new InputError(`Ranks cannot join ${isGrib ? "GRIB" : "tiles"}, as in ${file}. Leave out --ranks or --out.`);
}

async function scanTable(table: ChunkTable, source: string): Promise<ScannedTable> {
  const { shape, chunkShape, dataType, codecs, fillValue } = table;
  const layout = { shape, chunkShape, dataType, codecs, fillValue };
  const places: Places = new Map();
  for (const index of indicesIn(cellsAround(wholeBox(shape), chunkShape))) {
    const location = await table.locate(index);
    if (!location) continue;
    if (!("store" in location) || location.store.nameOf(location.key) !== source)
      return { ...layout, places: undefined };
    const own = location.format;
    const format = own && { dataType: own.dataType, chunkShape: own.chunkShape, codecs: own.codecs };
    places.set(String(index), { range: location.range, format });
  }
  return { ...layout, places };
}

async function scanOf({ source, attrs, warnings, variables }: Dataset): Promise<Scan> {
  const scanned: Scan["variables"] = new Map();
  for (const [key, variable] of variables) {
    const parts = await mapConcurrently(variable.parts, 1, async (part) => ({
      ...part,
      table: await scanTable(part.table, source),
    }));
    scanned.set(key, { ...variable, parts, coords: [...variable.coords].map(([dim, { name }]) => [dim, name]) });
  }
  return { source, attrs, warnings, variables: scanned };
}

function datasetOf(scan: Scan, file: string, access: Settings["access"]): Dataset {
  const store = openStore(file, access);
  let reopened: Promise<Dataset> | undefined;
  const variables = new Map<string, Variable & { coords: Map<string, Variable> }>();
  for (const [key, variable] of scan.variables) {
    const parts = variable.parts.map(({ table: { places, ...layout }, ...part }, at) => {
      const locate: ChunkTable["locate"] = async (index) => {
        const place = places?.get(String(index));
        if (places) return place && { store, key: "", ...place };
        reopened ??= openDataset(file, { ...access, onProgress: undefined });
        return (await reopened).variables.get(key)!.parts[at]!.table.locate(index);
      };
      return { ...part, table: { ...layout, locate, nameOf: chunkNamer(scan.source, key) } };
    });
    variables.set(key, { ...variable, parts, coords: new Map() });
  }
  for (const [key, { coords }] of scan.variables)
    for (const [dim, name] of coords) variables.get(key)!.coords.set(dim, variables.get(name)!);
  return makeDataset(scan.source, scan.attrs, variables, scan.warnings);
}

export class Scans {
  readonly #location: string;
  readonly #folder: OutputStore;
  readonly #access: Settings["access"];

  constructor(out: string, access: Settings["access"]) {
    this.#location = `${canonical(splitVersion(out)[0])}${HIDDEN}scans`;
    this.#folder = openOutput(this.#location, access);
    this.#access = access;
  }

  /** A scan's name says what it was made from, so a local file that has changed is scanned again. */
  #keyOf(file: string): string {
    const place = canonical(file);
    return `${machine.hashOf([VERSION, place, isLocal(place) && machine.stampOf(place)])}.scan`;
  }

  /** What the set-up left for the last step. Undefined if there was none, or if the set has been written since. */
  orders(): Promise<{ overwrite: boolean } | undefined> {
    return readMarker(this.#folder, JOB_MARKER);
  }

  setUp(overwrite: boolean): Promise<void> {
    return writeMarker(this.#folder, JOB_MARKER, { overwrite });
  }

  async has(file: string): Promise<boolean> {
    return (await this.#folder.size(this.#keyOf(file))) !== undefined;
  }

  async save(file: string, dataset: Dataset): Promise<void> {
    await this.#folder.write(this.#keyOf(file), machine.serialize(await scanOf(dataset)));
  }

  async join(files: readonly string[]): Promise<Dataset> {
    const open = async (file: string): Promise<Dataset> =>
      datasetOf(machine.deserialize((await this.#folder.get(this.#keyOf(file)))!) as Scan, file, this.#access);
    return mergeDatasets(await mapConcurrently(files, SCANS_READ_TOGETHER, open));
  }

  remove(): Promise<void> {
    return removeAll(this.#location, this.#access);
  }
}
