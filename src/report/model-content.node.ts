// What the page shows of a model other than the atmosphere: whatever its variables are.
import { AsyncCache, mapConcurrently } from "../core/concurrency.js";
import { findVariable, type Dataset } from "../dataset/dataset.js";
import { readValues } from "../dataset/read.js";
import type { ModelSummary } from "../forecast/model/summary.js";
import { MAX_METRICS } from "./abridge.js";
import { layerKey, type Axis, type Curve, type ModelField, type ModelPageData } from "./data.js";
import { deflatedPlanes, MAX_LAYER_VALUES, type Content, type Layer } from "./layers.node.js";
import { membersBegun, readField } from "./run-reader.js";
import { thinned } from "./sampling.js";

const MAX_TIMES = 25;
const MAX_CURVES = 12;
const MAX_CURVE_POINTS = 1500;
const MAP_STEPS = 120;
const READS_TOGETHER = 8;
const CACHED_FIELDS = 512;

const upTo = (count: number): number[] => [...Array(count).keys()];

/** Every `stride`th row and column. */
function sampled(
  values: Float32Array,
  fullColumns: number,
  { rows, columns, stride }: ModelField["shape"],
): Float32Array {
  const plane = new Float32Array(rows * columns);
  for (let cell = 0; cell < plane.length; cell++)
    plane[cell] = values[stride * (Math.floor(cell / columns) * fullColumns + (cell % columns))]!;
  return plane;
}

async function axisOf(store: Dataset, name: string): Promise<Axis & { values: number[] }> {
  const variable = findVariable(store, name);
  const values = [...(await readValues(variable)).data];
  return { name, units: String(variable.attrs.units), first: values[0]!, last: values.at(-1)!, values };
}

/** Returns what describes a run, again and again as it goes on. */
export function modelDescriber(
  name: string,
): (summary: ModelSummary, store: Dataset) => Promise<Content<ModelPageData>> {
  const cache = new AsyncCache<string, Float32Array>(CACHED_FIELDS);
  return async (summary, store) => {
    const { model, metrics, failedMembers } = summary;
    const plannedTimes = findVariable(store, "time").shape[0]!;
    const [shown, latest] = [thinned(upTo(plannedTimes), MAX_TIMES), metrics.length - 1];
    const times = latest < 0 ? [] : [...shown.filter((time) => time < latest), latest];
    const omissions =
      shown.length < plannedTimes ? [`It maps ${shown.length} of the ${plannedTimes} output times.`] : [];
    /** A statistic is written again as more members pass its time. */
    const read = (
      array: string,
      place: object,
      keep: (values: Float32Array) => Float32Array,
    ): Promise<Float32Array[]> =>
      mapConcurrently(times, READS_TOGETHER, (time) =>
        cache.get(`${array} ${time} ${metrics[time]!.members + failedMembers.length}`, async () =>
          keep(await readField(store, array, { ...place, time })),
        ),
      );

    const [fields, curves]: [ModelField[], Curve[]] = [[], []];
    for (const [id, { dims, units, longName: label }] of Object.entries(model.variables)) {
      if (dims.length === 0 || !store.variables.has(`${id}_mean`) || times.length === 0) continue;
      const axes = await Promise.all(dims.map((dim) => axisOf(store, dim)));
      if (dims.length === 1 && curves.length < MAX_CURVES) {
        const some = (values: Iterable<number>): number[] => thinned([...values], MAX_CURVE_POINTS);
        const means = await read(`${id}_mean`, {}, (values) => Float32Array.from(some(values)));
        const byTime = means.map((values) => Array.from(values, (value) => Number(value.toPrecision(4))));
        curves.push({ id, label, units, axis: { ...axes[0]!, values: some(axes[0]!.values) }, byTime });
      } else if (dims.length === 2) {
        const lengths = dims.map((dim) => model.sizes[dim]!);
        let stride = 1;
        const kept = (axis: number): number => Math.ceil(lengths[axis]! / stride);
        while (kept(0) * kept(1) * shown.length > MAX_LAYER_VALUES) stride++;
        if (stride > 1) omissions.push(`Its map of ${id} has one row and column in ${stride}.`);
        const [y, x] = axes.map(({ values, ...axis }) => axis);
        const isEnsemble = membersBegun(summary) > 1;
        const statistics = [
          ...(isEnsemble && store.variables.has(id) ? (["members"] as const) : []),
          ...(isEnsemble ? (["mean", "spread"] as const) : (["mean"] as const)),
        ];
        fields.push({ id, label, units, statistics, x: x!, y: y!, shape: { rows: kept(0), columns: kept(1), stride } });
      } else omissions.push(`It does not draw ${id}.`);
    }

    const layers = fields.flatMap(({ id, statistics }) => {
      const field = { id, isMain: true, kind: "plain" } as const;
      return statistics.map((statistic): Layer => ({ field, statistic, planes: times.length }));
    });
    return {
      data: {
        name,
        summary: { ...summary, metrics: thinned(metrics, MAX_METRICS) },
        maps: { hours: times.map((time) => metrics[time]!.hours), fields },
        curves,
        omissions,
      },
      layers: new Map(layers.map((layer) => [layerKey(layer.field, layer.statistic), layer])),
      async pack({ field: { id }, statistic }) {
        const { shape, x } = fields.find((field) => field.id === id)!;
        const [array, place] = statistic === "members" ? [id, { member: 0 }] : [`${id}_${statistic}`, {}];
        const planes = await read(array, place, (values) => sampled(values, model.sizes[x.name]!, shape));
        return deflatedPlanes(planes, shape, MAP_STEPS);
      },
    };
  };
}
