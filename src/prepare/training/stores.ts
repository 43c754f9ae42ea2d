// The Zarr store of one split.
import { elementCount } from "../../core/shape.js";
import { chunkNamer, computedTable } from "../../dataset/chunk-table.js";
import type { Attributes, Dataset } from "../../dataset/dataset.js";
import { madeCoordinate } from "../../dataset/views.js";
import { coordsApartFrom, range, VALUE_BYTES } from "../fields/field.js";
import { Assembly } from "../fields/outputs.js";
import type { Split } from "./config.js";
import type { Series } from "./pieces.js";
import { readScaled, type Scaled } from "./scaling.js";
import type { Timeline } from "./timeline.js";

/** `loadBatches` shuffles by chunks, so they are as short as they can be while reading stays quick. */
const [CHUNK_BYTES, MOST_SAMPLES_PER_CHUNK] = [2 ** 20, 256];

export function usualSamplesPerChunk(all: readonly Series[]): number {
  const largest = Math.max(...all.map(({ timed, shape }) => (timed ? VALUE_BYTES * elementCount(shape) : 0)));
  return 2 ** Math.floor(Math.log2(Math.min(MOST_SAMPLES_PER_CHUNK, Math.max(1, CHUNK_BYTES / largest))));
}

/** With all that inference needs to undo the scaling. */
function attributesOf({ series, statistics }: Scaled): Attributes {
  const { scaling, along, offset, scale } = statistics;
  const { units, standard_name, ...others } = series.planned.field.attrs;
  const own = scaling === "none" ? series.planned.field.attrs : { ...others, units: "1", unscaled_units: units };
  const all = { ...own, scaling, scaling_offset: offset, scaling_scale: scale, scaling_along: along };
  return Object.fromEntries(Object.entries(all).filter(([, value]) => value !== undefined));
}

export async function datasetOfSplit(
  arrays: readonly Scaled[],
  { steps, coordinate }: Timeline,
  split: Split,
  { samplesPerChunk, attrs }: { samplesPerChunk: number; attrs: Attributes },
): Promise<Dataset> {
  const own = range(steps.length).filter((step) => steps[step]!.split === split);
  const { units, calendar = "standard" } = coordinate.attrs;
  const values = own.map((step) => steps[step]!.value);
  const time = madeCoordinate("time", coordinate.source, values, { standard_name: "time", units, calendar });
  const isTagged = new Set(arrays.map(({ series }) => series.planned.source)).size > 1;
  const assembly = new Assembly({ withBounds: false });
  for (const array of arrays) {
    const { planned, timed, shape: stepShape } = array.series;
    const { field } = planned;
    const [shape, chunkShape] = [own.length, Math.min(own.length, samplesPerChunk)].map((count) =>
      timed ? [count, ...stepShape] : stepShape,
    );
    const layout = {
      shape: shape!,
      chunkShape: chunkShape!,
      dataType: "float32" as const,
      nameOf: chunkNamer(field.source, field.name),
    };
    const others = [...coordsApartFrom(field, field.dims.slice(0, Number(timed)))].filter(([name]) => name !== "time");
    await assembly.add({
      ...field,
      dims: timed ? field.dims.with(0, "time") : field.dims,
      shape: layout.shape,
      coords: new Map(timed ? [["time", time], ...others] : others),
      attrs: attributesOf(array),
      tag: isTagged ? planned.source : undefined,
      table: computedTable(layout, (box) =>
        readScaled(array, timed ? own.slice(box.start[0], box.start[0]! + box.shape[0]!) : [0]),
      ),
    });
  }
  return assembly.dataset(`the ${split} split`, { ...attrs, split });
}
