import { isLocal } from "../../archive/locations.js";
import { lazily } from "../../core/concurrency.js";
import { elementCount } from "../../core/shape.js";
import {
  dimensionNames,
  isDimensionCoordinate,
  type Attributes,
  type Dataset,
  type Variable,
} from "../../dataset/dataset.js";
import { largestChunkBytes } from "../../dataset/read.js";
import { runsOfIndices } from "../../dataset/selection.js";
import { withAxisFirst } from "../../dataset/transpose.js";
import { Tensor } from "../../gpu/tensor.js";
import { choosePath } from "../../loader/choose-path.js";
import { emptyLoadCounts } from "../../loader/counts.js";
import { loadRuns } from "../../loader/load.js";
import { bytesOf, coordsApartFrom, layoutFor, picked, range, VALUE_BYTES } from "./field.js";
import type { Field, Frame, Site } from "./field.js";
import { THREAD_BYTES, type Workshop } from "./workshop.js";

/** A variable is copied into planes once it has been decoded this often, which is about what the copy costs. */
const PASSES_BEFORE_RESTAGING = 3;
const LEAST_RESTAGED_VALUES = 2 ** 24;

/** They describe the stored values, or the grid that those lie on. */
const OUTDATED =
  /^(_FillValue|missing_value|scale_factor|add_offset|_Unsigned|valid_(range|min|max)|actual_range|coordinates|grid_mapping|cell_measures|ancillary_variables|stagger|_Chunk\w+|CDI_grid_\w+|GRIB_(gridType|Nx|Ny|uvRelativeToGrid))$/;

const lastingAttributes = (attrs: Attributes): Attributes =>
  Object.fromEntries(Object.entries(attrs).filter(([name]) => !OUTDATED.test(name)));

/** A view with the dimensions in another order. */
export function transposed(variable: Variable, dims: readonly string[]): Variable {
  const own = dimensionNames(variable);
  const settled = dims.findLastIndex((dim, axis) => own[axis] !== dim) + 1;
  return dims
    .slice(0, settled)
    .reduceRight((view, dim) => withAxisFirst(view, dimensionNames(view).indexOf(dim)), variable);
}

/** A variable's values, unpacked. `lastDims` are moved to the end. */
export function storedField(
  work: Workshop,
  dataset: Dataset,
  given: Variable,
  lastDims: readonly string[] = [],
): Field {
  const dims = [...dimensionNames(given).filter((dim) => !lastDims.includes(dim)), ...lastDims];
  const variable = transposed(given, dims);
  const { name, source, shape, parts } = variable;
  const coords = new Map(
    [...coordsApartFrom(variable, lastDims)].filter(([, one]) => !one.unreadable && !one.attrs.grid_mapping_name),
  );
  if (isDimensionCoordinate(variable)) coords.set(dims[0]!, variable);
  for (const {
    attrs,
    shape: [length],
  } of [...coords.values()]) {
    const bounds = dataset.variables.get(String(attrs.bounds));
    if (bounds && !bounds.unreadable && bounds.shape[0] === length) coords.set(bounds.name, bounds);
  }

  const { restage, signal, missingChunks } = work.options;
  const restaged = lazily(() => restage!(variable, lastDims.length));
  const chunks = parts[0]?.table.chunkShape ?? shape;
  const leading = dims.length - lastDims.length;
  const affordable = Math.max(PASSES_BEFORE_RESTAGING * elementCount(shape), LEAST_RESTAGED_VALUES);
  const chunkLengths = new Map(
    dims.map((dim, axis) => [dim, Math.min(chunks[axis]!, shape[axis]!)] as const).slice(leading),
  );
  const bytesEach = Math.max(8 * largestChunkBytes(variable), isLocal(source) && !work.threadless ? THREAD_BYTES : 0);
  const mostInFlight = Math.max(1, Math.floor(work.options.maxBytes / bytesEach));
  let decodedValues = 0;
  const layout = { dims, shape };
  return {
    ...{ name, source, coords, ...layout, attrs: lastingAttributes(variable.attrs) },
    // A chunk is decoded whole on the host, however little of its planes is wanted.
    bytesFor: (counts) =>
      bytesOf(layout, new Map([...counts].map(([dim, count]) => [dim, Math.max(count, chunkLengths.get(dim) ?? 0)]))),
    async load(picks) {
      const indices = dims.map((dim, axis) => picks.get(dim) ?? range(shape[axis]!));
      const touched = indices.map((list, axis) => {
        const length = Math.min(chunks[axis]!, shape[axis]!);
        return length * new Set(list.map((index) => Math.floor(index / length))).size;
      });
      const isWasteful = touched.slice(0, leading).some((count, axis) => count > 2 * indices[axis]!.length);
      if (
        isWasteful &&
        elementCount(chunks.slice(0, leading)) * elementCount(shape.slice(leading)) * VALUE_BYTES > work.loadBytes
      ) {
        decodedValues += elementCount(touched);
      }
      const from = restage && decodedValues > affordable ? await restaged() : variable;
      const gpu = await work.gpu();
      const path = await choosePath(gpu, from, { start: shape.map(() => 0), shape }, { signal });
      const load = { variable: from, runs: indices.map(runsOfIndices), layout: layoutFor(layout, picks), path };
      return loadRuns(
        gpu,
        load,
        { signal, missingChunks, mostInFlight, threadless: work.threadless },
        emptyLoadCounts(),
      );
    },
  };
}

/** Values that the host works out in float64, in C order, when they are first needed. */
export function hostField(work: Workshop, frame: Frame, name: string, valueAt: (element: number) => number): Field {
  const { dims, shape } = frame;
  let values: Float32Array | undefined;
  return {
    ...{ ...frame, name, attrs: {} },
    bytesFor: () => VALUE_BYTES * elementCount(shape),
    async load(picks) {
      values ??= new Float32Array(elementCount(shape)).map((_, element) => valueAt(element));
      return picked(Tensor.from(await work.gpu(), values, { dims, shape }), dims, picks);
    },
  };
}

export function siteField(work: Workshop, site: Site, valueAt: (cell: number) => number): Field {
  const { dims, shape, source } = site;
  return hostField(work, { dims, shape, source, site, coords: new Map() }, "grid", valueAt);
}
