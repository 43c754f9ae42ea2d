// A field is a lazy array whose parts are made on the device. Each operation wraps fields in another, so a chain of
// them runs from the stored chunks to the result without a read-back.
import { AsyncCache } from "../../core/concurrency.js";
import { elementCount } from "../../core/shape.js";
import type { Attributes, Variable } from "../../dataset/dataset.js";
import { hasTimeUnits } from "../../dataset/times.js";
import { taken } from "../../dataset/views.js";
import elementsShader from "../../generated/prepare/elements.js";
import gatherShader from "../../generated/prepare/gather.js";
import floatsShader from "../../generated/tensor/floats.js";
import type { BufferRange } from "../../gpu/kernel.js";
import { Tensor, type TensorLayout } from "../../gpu/tensor.js";
import { workgroupsOver } from "../../gpu/workgroups.js";
import type { Grid } from "../../grids/grid.js";

/** The indices that are wanted along some dimensions. Of the others, all are. */
export type Picks = ReadonlyMap<string, readonly number[]>;
export type Counts = ReadonlyMap<string, number>;

/** A grid as a file has it. */
export interface Site extends TensorLayout {
  /** Where it moves, as at first. */
  readonly grid: Grid;
  /** The names of its latitudes and longitudes. */
  readonly names: readonly [lat: string, lon: string];
  /** Its projected coordinates and its grid mapping. */
  readonly extras: readonly Variable[];
  /** For messages. */
  readonly source: string;
  /** Of a nest that follows a storm. */
  readonly moving?: { dim: string; at(step: number): Promise<Grid> };
}

/** What is known of a field without its values. The dimensions of its site come last. */
export interface Frame extends TensorLayout {
  /** For messages. */
  readonly source: string;
  /** Along the other dimensions, with their bounds. */
  readonly coords: ReadonlyMap<string, Variable>;
  readonly site?: Site;
}

export interface Label {
  readonly name: string;
  readonly attrs: Attributes;
}

export interface Field extends Frame, Label {
  /** About the most that a load of so many indices holds on the device. */
  bytesFor(counts: Counts): number;
  /** The caller disposes of the result. It has all the field's dimensions. */
  load(picks: Picks): Promise<Tensor>;
}

export const VALUE_BYTES = Float32Array.BYTES_PER_ELEMENT;

export const range = (count: number, first = 0): number[] => Array.from({ length: count }, (_, at) => first + at);
export const lengthOf = ({ dims, shape }: TensorLayout, dim: string): number => shape[dims.indexOf(dim)]!;

export const layoutFor = ({ dims, shape }: TensorLayout, picks: Picks): TensorLayout => ({
  dims,
  shape: dims.map((dim, axis) => picks.get(dim)?.length ?? shape[axis]!),
});

export const bytesOf = ({ dims, shape }: TensorLayout, counts: Counts): number =>
  VALUE_BYTES * elementCount(dims.map((dim, axis) => counts.get(dim) ?? shape[axis]!));

export const without = <T>(map: ReadonlyMap<string, T>, keys: readonly string[]): Map<string, T> =>
  new Map([...map].filter(([key]) => !keys.includes(key)));

/** The dimensions that are not its grid's. */
export const leadingDims = ({ dims, site }: Frame): string[] => dims.slice(0, dims.length - (site?.dims.length ?? 0));

export const coordsApartFrom = ({ coords }: Pick<Frame, "coords">, dims: readonly string[]): Map<string, Variable> =>
  new Map([...coords].filter(([, coordinate]) => !coordinate.dims?.some((dim) => dims.includes(dim))));

/** The coordinate that gives the times along one of its dimensions. */
export function timeOf({ dims, coords }: Pick<Frame, "dims" | "coords">): Variable | undefined {
  const candidates = [...dims.map((dim) => coords.get(dim)), ...coords.values()];
  return candidates.find((one) => one?.shape.length === 1 && !one.unreadable && hasTimeUnits(one));
}

/** Runs a kernel that has one invocation for each element of `result`, and returns that. */
export function overElements(
  label: string,
  sources: string[],
  words: readonly number[],
  buffers: Record<string, BufferRange> & { result: Tensor },
): Tensor {
  const { gpu, length } = buffers.result;
  using job = gpu.upload(Uint32Array.of(length, ...words), "job");
  const kernel = gpu.kernel(label, floatsShader, elementsShader, ...sources);
  gpu.submit([kernel.bind({ ...buffers, job }, workgroupsOver(length))]);
  return buffers.result;
}

/** Disposes of `tensor`, and returns what `picks` takes from it along `dims`. */
export function picked(tensor: Tensor, dims: readonly string[], picks: Picks): Tensor {
  return dims.reduce((whole, dim) => {
    const [wanted, axis] = [picks.get(dim), whole.dims.indexOf(dim)];
    if (!wanted || (wanted.length === whole.shape[axis] && wanted.every((index, at) => index === at))) return whole;
    using source = whole;
    using indices = source.gpu.upload(Uint32Array.from(wanted), "indices");
    const result = Tensor.empty(source.gpu, layoutFor(source, new Map([[dim, wanted]])));
    const words = [source.shape[axis]!, wanted.length, elementCount(source.shape.slice(axis + 1))];
    return overElements("gather", [gatherShader], words, { indices, source, result });
  }, tensor);
}

/** Some indices of a dimension, in their given order. Along a dimension of its site, the caller gives the new site. */
export function take(field: Field, dim: string, indices: readonly number[]): Field {
  const { dims, shape, coords, site } = field;
  if (!dims.includes(dim)) return field;
  const moving = site?.moving?.dim === dim ? site.moving : undefined;
  return {
    ...field,
    shape: shape.with(dims.indexOf(dim), indices.length),
    coords: new Map([...coords].map(([name, one]) => [name, taken({ ...one, coords: new Map() }, dim, indices)])),
    site: moving ? { ...site!, moving: { dim, at: (step) => moving.at(indices[step]!) } } : site,
    bytesFor: (counts) => field.bytesFor(new Map(counts).set(dim, counts.get(dim) ?? indices.length)),
    load: (picks) => field.load(new Map(picks).set(dim, picks.get(dim)?.map((at) => indices[at]!) ?? indices)),
  };
}

/** Disposes of `tensor`, and returns the same values with other dimensions. */
function relabelled(tensor: Tensor, layout: TensorLayout): Tensor {
  using source = tensor;
  const result = Tensor.empty(source.gpu, layout);
  source.gpu.copy(source, result);
  return result;
}

/** The same values, with the dimensions `from` called `to`. */
export function renamed(field: Field, from: readonly string[], to: readonly string[]): Field {
  if (String(from) === String(to)) return field;
  const layout = { dims: field.dims.map((dim) => to[from.indexOf(dim)] ?? dim), shape: field.shape };
  const asBefore = <T>(map: ReadonlyMap<string, T>): Map<string, T> =>
    new Map(layout.dims.flatMap((dim, axis) => (map.has(dim) ? [[field.dims[axis]!, map.get(dim)!]] : [])));
  return {
    ...{ ...field, ...layout, coords: coordsApartFrom(field, from) },
    bytesFor: (counts) => field.bytesFor(asBefore(counts)) + bytesOf(layout, counts),
    load: async (picks) => relabelled(await field.load(asBefore(picks)), layoutFor(layout, picks)),
  };
}

/** The first index of a dimension, without that dimension. */
export function firstOf(field: Field, dim: string): Field {
  const axis = field.dims.indexOf(dim);
  if (axis < 0) return field;
  const [first, layout] = [
    take(field, dim, [0]),
    { dims: field.dims.toSpliced(axis, 1), shape: field.shape.toSpliced(axis, 1) },
  ];
  return {
    ...field,
    ...layout,
    coords: coordsApartFrom(field, [dim]),
    site: field.site?.moving?.dim === dim ? { ...field.site, moving: undefined } : field.site,
    bytesFor: (counts) => first.bytesFor(without(counts, [dim])) + bytesOf(layout, counts),
    load: async (picks) => relabelled(await first.load(without(picks, [dim])), layoutFor(layout, picks)),
  };
}

/** A field at its first time, without the dimension of time. */
export function timeless(field: Field): Field {
  return firstOf(field, timeOf(field)?.dims![0] ?? field.dims.find((dim) => /^times?$/i.test(dim)) ?? "");
}

/** What `build` makes for a site. Where the site moves, it is built anew for each time, which is the first dimension. */
export async function following(site: Site, build: (fixed: Site) => Field | Promise<Field>): Promise<Field> {
  const { moving } = site;
  if (!moving) return build(site);
  const built = new AsyncCache<number, Field>(2);
  const fixedAt = async (step: number): Promise<Site> => ({ ...site, moving: undefined, grid: await moving.at(step) });
  const start = await fixedAt(0);
  const at = (step: number): Promise<Field> =>
    built.get(step, async () => build(step === 0 ? start : await fixedAt(step)));
  const first = await at(0);
  return {
    ...first,
    site: first.site === start ? site : first.site,
    async load(picks) {
      const steps = picks.get(moving.dim) ?? range(first.shape[0]!);
      let result: Tensor | undefined;
      try {
        for (const [place, step] of steps.entries()) {
          using one = await (await at(step)).load(new Map(picks).set(moving.dim, [step]));
          result ??= Tensor.empty(one.gpu, layoutFor(first, picks));
          const size = VALUE_BYTES * one.length;
          one.gpu.copy({ buffer: one.buffer, size }, { buffer: result.buffer, offset: place * size });
        }
        return result!;
      } catch (error) {
        result?.[Symbol.dispose]();
        throw error;
      }
    },
  };
}
