// The maps of a page, and how many of them a report can hold.
import { promisify } from "node:util";
import { constants, deflate } from "node:zlib";
import { isModelData, layerKey, type Report, type RunData, type Statistic } from "./data.js";
import type { FieldRecipe } from "./fields.js";
import { packPlanes } from "./packing.js";

/** Ten days of six-hourly maps at 2.5 degrees just fit. */
export const MAX_LAYER_VALUES = 450_000;
/** With the page's code and coastlines, this stays under 10 MB. */
const MAX_REPORT_BYTES = 8_800_000;
/** Other layers than the main fields' statistics are added only until the report has reached either of these. */
const AMPLE_REPORT_BYTES = 4_000_000;
const AMPLE_PLANES = 4000;

export interface Layer {
  field: Pick<FieldRecipe, "id" | "isMain" | "kind">;
  statistic: Statistic;
  planes: number;
}

/** What the page shows of a run at one moment. */
export interface Content<Data extends RunData = RunData> {
  data: Data;
  layers: Map<string, Layer>;
  /** Deflated. */
  pack(layer: Layer): Promise<Buffer>;
}

/** The differences have no repeats to find but runs, and not searching is several times faster. */
export function deflatedPlanes(...packing: Parameters<typeof packPlanes>): Promise<Buffer> {
  return promisify(deflate)(packPlanes(...packing), { strategy: constants.Z_RLE, chunkSize: 2 ** 18 });
}

/** Layers that are kept or left out together, the most wanted first. */
function groupsOf(layers: Layer[]): { layers: Layer[]; isMain: boolean }[] {
  const fields = [...new Set(layers.map(({ field }) => field))];
  const group = (field: Layer["field"], ofMembers: boolean): Layer[] =>
    layers.filter((layer) => layer.field === field && (layer.statistic === "members") === ofMembers);
  const main = fields.filter(({ isMain }) => isMain).sort((a, b) => +(b.kind === "share") - +(a.kind === "share"));
  return [
    ...main.map((field) => ({ layers: group(field, false), isMain: true })),
    ...main.map((field) => ({ layers: group(field, true), isMain: false })),
    ...fields.filter(({ isMain }) => !isMain).map((field) => ({ layers: group(field, false), isMain: false })),
  ];
}

/** Takes layers until the report is full. So the work has a bound too, however large the run. */
export async function reportOf(content: Content): Promise<Report> {
  const { data } = content;
  const layers: Report["layers"] = {};
  let [bytes, planes] = [Buffer.byteLength(JSON.stringify(data)), 0];
  for (const group of groupsOf([...content.layers.values()])) {
    if (!group.isMain && (bytes > AMPLE_REPORT_BYTES || planes > AMPLE_PLANES)) break;
    const texts = await Promise.all(group.layers.map(async (layer) => (await content.pack(layer)).toString("base64")));
    bytes += texts.reduce((sum, text) => sum + text.length, 0);
    if (bytes > MAX_REPORT_BYTES) break;
    for (const [at, { field, statistic, planes: count }] of group.layers.entries()) {
      layers[layerKey(field, statistic)] = texts[at]!;
      planes += count;
    }
  }
  const fields = data.maps.fields
    .map((field) => ({ ...field, statistics: field.statistics.filter((one) => layerKey(field, one) in layers) }))
    .filter(({ statistics }) => statistics.length > 0);
  const omissions = [...data.omissions];
  if (fields.length < data.maps.fields.length)
    omissions.push(
      `It maps ${fields.length} of the ${data.maps.fields.length} fields${isModelData(data) ? "" : " and levels"}.`,
    );
  return { data: { ...data, maps: { ...data.maps, fields }, omissions } as RunData, layers };
}
