import type { ChunkFormat } from "../codecs/format.js";
import { chunkNamer, computedTable } from "./chunk-table.js";
import { dimensionNames, type Attributes, type Run, type Variable, type VariablePart } from "./dataset.js";
import { runsInTable, runsOfIndices } from "./selection.js";

/** The parts that hold `runs` along an axis, each moved to where its runs go. No chunk is in two of them. */
export function placedParts(parts: readonly VariablePart[], axis: number, runs: readonly Run[]): VariablePart[] {
  return parts.flatMap((part) => {
    const inside = runsInTable(part, axis, runs).sort((a, b) => a.targetStart - b.targetStart);
    if (!inside[0]) return [];
    // With this origin, chunks still start at multiples of their length, which the order of batches goes by.
    const first = inside[0].targetStart - inside[0].start;
    const origin = part.origin.with(axis, first);
    const whole = inside.length === 1 && inside[0].length === part.table.shape[axis];
    if (whole && !part.shown) return [{ ...part, origin }];
    const own = whole ? undefined : inside.map((run) => ({ ...run, targetStart: run.targetStart - first }));
    return [{ ...part, origin, shown: (part.shown ?? origin.map(() => undefined)).with(axis, own) }];
  });
}

export const inOrder = (parts: readonly VariablePart[]): VariablePart[] =>
  parts.toSorted((a, b) => a.origin[0]! - b.origin[0]!);

/** A view of some indices of a dimension, in their given order. Its coordinates follow. */
export function taken(variable: Variable, dim: string, indices: readonly number[]): Variable {
  const runs = runsOfIndices(indices);
  const take = (whole: Variable): Variable => {
    const axis = dimensionNames(whole).indexOf(dim);
    if (axis < 0) return whole;
    const parts = inOrder(placedParts(whole.parts, axis, runs));
    return { ...whole, shape: whole.shape.with(axis, indices.length), parts };
  };
  return withCoordinates(take(variable), take);
}

/** Changes each coordinate of a variable. They may name each other, so theirs are looked up among the new ones. */
export function withCoordinates(variable: Variable, change: (coordinate: Variable) => Variable): Variable {
  const coords = new Map<string, Variable & { coords: Map<string, Variable> }>();
  for (const [name, coordinate] of variable.coords) coords.set(name, { ...change(coordinate), coords: new Map() });
  for (const [name, coordinate] of variable.coords) {
    for (const other of coordinate.coords.keys()) {
      if (coords.has(other)) coords.get(name)!.coords.set(other, coords.get(other)!);
    }
  }
  return { ...variable, coords };
}

/** A part with one more dimension, at `index` of it. Its chunks keep their bytes, so they still decode anywhere. */
export function withNewAxis(part: VariablePart, axis: number, index: number): VariablePart {
  const { origin, table, shown } = part;
  const widened = ({ dataType, chunkShape, codecs }: ChunkFormat): ChunkFormat => ({
    dataType,
    chunkShape: chunkShape.toSpliced(axis, 0, 1),
    codecs: codecs.map((codec) => {
      if (codec.name !== "transpose") return codec;
      const order = (codec.configuration!.order as number[]).map((old) => (old < axis ? old : old + 1));
      return { ...codec, configuration: { order: order.toSpliced(axis, 0, axis) } };
    }),
  });
  return {
    ...part,
    origin: origin.toSpliced(axis, 0, index),
    shown: shown?.toSpliced(axis, 0, undefined),
    table: {
      ...widened(table),
      shape: table.shape.toSpliced(axis, 0, 1),
      fillValue: table.fillValue,
      nameOf: (chunk) => table.nameOf(chunk.toSpliced(axis, 1)),
      async locate(chunk) {
        const location = await table.locate(chunk.toSpliced(axis, 1));
        return location?.format ? { ...location, format: widened(location.format) } : location;
      },
    },
  };
}

/** A dimension coordinate that no file holds. */
export function madeCoordinate(name: string, source: string, values: readonly number[], attrs: Attributes): Variable {
  const [shape, dataType] = [[values.length], "float64" as const];
  const layout = { shape, chunkShape: shape, dataType, nameOf: chunkNamer(source, name) };
  const table = computedTable(layout, () => Promise.resolve(Float64Array.from(values)));
  const parts = [{ origin: [0], table, unpacking: {} }];
  return { name, source, dims: [name], shape, dataType, attrs, coords: new Map(), parts };
}
