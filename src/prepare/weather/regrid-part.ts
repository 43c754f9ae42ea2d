import { InputError } from "../../core/errors.js";
import { elementCount } from "../../core/shape.js";
import type { Gpu } from "../../gpu/gpu.js";
import { Tensor } from "../../gpu/tensor.js";
import { signedLon } from "../../grids/latlon.js";
import { loadTensor } from "../../loader/load.js";
import { describeVariable } from "./axes.js";
import type { FieldPart } from "./catalog.js";
import { SparseProduct } from "../remap/product.js";
import { sparseOf, type Sparse } from "../remap/sparse.js";
import {
  latitudeAxis,
  longitudeAxis,
  nearAxis,
  tapsAt,
  type TapMethod,
  type SourceAxis,
  type Tap,
} from "../remap/taps.js";

/** The points of a regular grid. */
export interface Target {
  latsDeg: ArrayLike<number>;
  lonsDeg: ArrayLike<number>;
  spacingDeg: number;
}

export interface PartOptions {
  /** Default: `cubic`. */
  method?: TapMethod;
  /** Gives the share of the source that is above this value, in SI units, rather than its values. */
  shareAbove?: number;
}

interface Span {
  start: number;
  stop: number;
}

function requireCover(part: FieldPart, axis: SourceAxis, name: string, targetsDeg: number[], slackDeg: number): void {
  const [least, greatest] = axis.limitsDeg;
  const outside = targetsDeg.find((degrees) => degrees < least - slackDeg || degrees > greatest + slackDeg);
  if (outside === undefined) return;
  const show = (degrees: number): number => Number((name === "longitude" ? signedLon(degrees) : degrees).toFixed(2));
  throw new InputError(
    `The grid lies outside the data: it reaches ${name} ${show(outside)}, and ${describeVariable(part.variable)} covers ` +
      `${show(axis.points[0]!.degrees)} to ${show(axis.points.at(-1)!.degrees)}. Choose a region inside the data, or wider data.`,
  );
}

/** The indices of the latitudes and longitudes that lie inside the data. */
export function coveredPart(
  { axes }: FieldPart,
  latsDeg: ArrayLike<number>,
  lonsDeg: ArrayLike<number>,
): { rows: number[]; columns: number[] } {
  const [lat, lon] = [latitudeAxis(axes.latDeg.values), longitudeAxis(axes.lonDeg.values)];
  const inside = ({ limitsDeg }: SourceAxis, degrees: number[]): number[] =>
    [...degrees.keys()].filter((index) => degrees[index]! >= limitsDeg[0] && degrees[index]! <= limitsDeg[1]);
  return {
    rows: inside(lat, Array.from(latsDeg)),
    columns: inside(
      lon,
      Array.from(lonsDeg, (degrees) => nearAxis(lon, degrees)),
    ),
  };
}

export function covers(part: FieldPart, { latsDeg, lonsDeg }: Pick<Target, "latsDeg" | "lonsDeg">): boolean {
  const { rows, columns } = coveredPart(part, latsDeg, lonsDeg);
  return rows.length === latsDeg.length && columns.length === lonsDeg.length;
}

function targetTaps(part: FieldPart, target: Target, method: TapMethod): { rows: Tap[][]; columns: Tap[][] } {
  const [lat, lon] = [latitudeAxis(part.axes.latDeg.values), longitudeAxis(part.axes.lonDeg.values)];
  const [latsDeg, lonsDeg] = [
    Array.from(target.latsDeg),
    Array.from(target.lonsDeg, (degrees) => nearAxis(lon, degrees)),
  ];
  // The last faces of a staggered grid lie half a cell beyond its last centres.
  requireCover(part, lat, "latitude", latsDeg, target.spacingDeg / 2);
  requireCover(part, lon, "longitude", lonsDeg, target.spacingDeg / 2);
  return {
    rows: latsDeg.map((degrees) => tapsAt(lat, degrees, target.spacingDeg, method)),
    columns: lonsDeg.map((degrees) => tapsAt(lon, degrees, target.spacingDeg, method)),
  };
}

function spanOf(taps: Tap[][]): Span {
  const indices = taps.flat().map(({ index }) => index);
  return { start: indices.reduce((a, b) => Math.min(a, b)), stop: indices.reduce((a, b) => Math.max(a, b)) + 1 };
}

function strideOf({ dims, shape }: Tensor, dim: string | undefined): number {
  return elementCount(shape.slice(dims.indexOf(dim ?? "") + 1));
}

/** Loads `levels` of a part at one of its times, and regrids them on the device. Planes are in SI units. */
export async function regridPart(
  gpu: Gpu,
  part: FieldPart,
  { timeIndex, levels }: { timeIndex: number; levels: Span },
  target: Target,
  { method = "cubic", shareAbove }: PartOptions,
): Promise<Float32Array[]> {
  const { variable, axes, toSi } = part;
  const taps = targetTaps(part, target, method);
  const [rows, columns] = [spanOf(taps.rows), spanOf(taps.columns)];
  const selection: Record<string, number | Span> = Object.fromEntries(variable.dims!.map((dim) => [dim, 0]));
  Object.assign(selection, { [axes.latDeg.dim!]: rows, [axes.lonDeg.dim!]: columns });
  if (axes.time?.dim) selection[axes.time.dim] = timeIndex;

  const cells = taps.rows.length * taps.columns.length;
  const planeBytes = 4 * Math.max(cells, (rows.stop - rows.start) * (columns.stop - columns.start));
  // The source, the result and the copy that is read back must fit together.
  const roomBytes = Math.min(gpu.maxBindingBytes, (gpu.memory.budgetBytes - gpu.memory.usedBytes) / 4);
  const levelsAtOnce = Math.max(1, Math.floor(roomBytes / planeBytes));

  const planes: Float32Array[] = [];
  for (let start = levels.start; start < levels.stop; start += levelsAtOnce) {
    const count = Math.min(levelsAtOnce, levels.stop - start);
    if (axes.pressurePa?.dim) selection[axes.pressurePa.dim] = { start, stop: start + count };
    using source = await loadTensor(gpu, variable, selection, { missingChunks: "error" });
    const placed = (lists: Tap[][], { start }: Span, dim: string | undefined): Sparse =>
      sparseOf(
        lists.map((list) => list.map(({ index, weight }) => ({ index: index - start, weight }))),
        strideOf(source, dim),
      );
    using weights = new SparseProduct(gpu, [
      { rows: placed(taps.rows, rows, axes.latDeg.dim), columns: placed(taps.columns, columns, axes.lonDeg.dim) },
    ]);
    using result = Tensor.empty(gpu, {
      dims: ["level", "lat", "lon"],
      shape: [count, taps.rows.length, taps.columns.length],
    });
    const { scale, offset } = toSi;
    const sourceStride = strideOf(source, axes.pressurePa?.dim);
    weights.apply(source, result, {
      planes: count,
      sourceStride,
      leastPresent: 0.5,
      scale,
      offset,
      shareAbove,
      mayStage: true,
    });
    const values = await result.read();
    for (let level = 0; level < count; level++) planes.push(values.subarray(level * cells, (level + 1) * cells));
  }
  return planes;
}
