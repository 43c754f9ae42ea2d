// Fields on another grid.
import { openFolder } from "#archive/folder";
import { InputError, messageOf } from "../../core/errors.js";
import { elementCount } from "../../core/shape.js";
import { formatBytes } from "../../core/sizes.js";
import { Tensor } from "../../gpu/tensor.js";
import { meshOf, positionOf, type Grid, type Intervals } from "../../grids/grid.js";
import { eastAt, northAt } from "../../grids/sphere.js";
import { bilinearWeights } from "../remap/bilinear.js";
import { coarseGrid, coarseningWeights } from "../remap/coarsen.js";
import { conservativeWeights } from "../remap/conservative.js";
import { nearestWeights } from "../remap/nearest.js";
import { SparseProduct, workingValues } from "../remap/product.js";
import { coveredCells, type Weights } from "../remap/sparse.js";
import { decodeWeights, encodeWeights, keyOfGrid, keyOfWeights } from "../remap/cache.js";
import { windowOf } from "../remap/window.js";
import { describeVariable } from "../weather/axes.js";
import { describeExtent } from "./extent.js";
import { bytesOf, following, layoutFor, leadingDims, picked, VALUE_BYTES, without } from "./field.js";
import { renamed, type Field, type Site } from "./field.js";
import { formula } from "./pointwise.js";
import { siteField } from "./stored.js";
import { isWindComponent, type Pair } from "./winds.js";
import type { Workshop } from "./workshop.js";

/** How values are carried from one grid to another. */
export type RemapMethod = "bilinear" | "conservative" | "nearest";

export interface Remapping {
  target: Site;
  method: RemapMethod;
  /** The share of a cell's weight that must be known. */
  minValid?: number;
}

/** What the smallest binding of any device holds. */
const MAX_PLANE_BYTES = 2 ** 27;
/** Poleward of this, east and north turn too fast from cell to cell for components to be interpolated. */
const POLAR_DEG = 80;

function checkUsable(method: RemapMethod, source: Site, target: Site): void {
  const lacks = (site: Site, what: string): never => {
    const remedy = site === source ? "nearest" : "bilinear";
    throw new InputError(
      `The grid of ${site.source} has no ${what}, which ${method} regridding needs. Use --method ${remedy}.`,
    );
  };
  if (method === "bilinear" && source.grid.kind === "points" && !source.grid.mesh) lacks(source, "rows and columns");
  const isLine = ({ lowsDeg, highsDeg }: Intervals): boolean => lowsDeg[0] === highsDeg[0];
  for (const site of method === "conservative" ? [source, target] : []) {
    const { grid } = site;
    if (grid.kind === "points" ? !grid.outline : isLine(grid.lat) || isLine(grid.lons[0]!)) lacks(site, "cell bounds");
  }
}

async function weightsFor(
  work: Workshop,
  kind: RemapMethod | "components",
  source: Grid,
  target: Grid,
): Promise<Weights> {
  const key = await keyOfWeights(kind, source, target);
  return work.weights.get(key, async () => {
    const { cache, signal, onProgress } = work.options;
    const [folder, name] = [cache === undefined ? undefined : openFolder(cache), `weights/${key}`];
    const saved = await folder?.read(name).then(decodeWeights, () => undefined);
    work.weightCounts[saved ? "cached" : "computed"]++;
    if (saved) return saved;
    signal?.throwIfAborted();
    onProgress?.({ stage: "computing weights", completed: 0, total: target.size, unit: "cells" });
    const weights =
      kind === "conservative"
        ? conservativeWeights(source, target)
        : kind === "nearest"
          ? nearestWeights(source, target)
          : bilinearWeights(source, target, kind === "components");
    await folder?.write(name, encodeWeights(weights)).catch((error: unknown) => {
      work.warnings.add(`The weights are not cached: ${messageOf(error)}`);
    });
    return weights;
  });
}

const windows = new WeakMap<Weights, Map<string, ReturnType<typeof windowOf>>>();

/** Only the rows and columns of the source that the weights use are read. */
function weighted(work: Workshop, field: Field, target: Site, all: Weights, minValid: number): Field {
  const { dims, shape, grid } = field.site!;
  const known = windows.get(all) ?? windows.set(all, new Map()).get(all)!;
  const window =
    known.get(String(shape)) ?? windowOf(all, [grid.size / shape.at(-1)!, shape.at(-1)!], dims.length === 2);
  known.set(String(shape), window);
  const part = new Map([[dims.at(-1)!, window.columns]]);
  if (dims.length === 2) part.set(dims[0]!, window.rows);
  const sourceStride = window.rows.length * window.columns.length;
  const planeBytes = VALUE_BYTES * Math.max(sourceStride, target.grid.size);
  if (planeBytes > MAX_PLANE_BYTES) {
    throw new InputError(
      `One plane of ${describeVariable(field)} would hold ${formatBytes(planeBytes)}, and ${formatBytes(MAX_PLANE_BYTES)} is the most. Regrid it by regions.`,
    );
  }

  const leading = leadingDims(field);
  const layout = {
    dims: [...leading, ...target.dims],
    shape: [...field.shape.slice(0, leading.length), ...target.shape],
  };
  const partCounts = [...part].map(([dim, { length }]) => [dim, length] as const);
  const resultCopies = workingValues(window.weights);
  return {
    ...{ ...field, ...layout, site: target },
    bytesFor(counts) {
      const others = without(counts, target.dims);
      return field.bytesFor(new Map([...others, ...partCounts])) + resultCopies * bytesOf(layout, others);
    },
    async load(picks) {
      const others = without(picks, target.dims);
      using source = await field.load(new Map([...others, ...part]));
      const result = Tensor.empty(source.gpu, layoutFor(layout, others));
      const planes = elementCount(result.shape.slice(0, leading.length));
      // Weights that add up to 1 do so only to rounding.
      const leastPresent = Math.max(1e-30, minValid - 1e-5);
      work
        .resident(window, () => new SparseProduct(source.gpu, window.weights))
        .apply(source, result, { planes, sourceStride, leastPresent, bounded: true, mayStage: !work.threadless });
      return picked(result, target.dims, picks);
    },
  };
}

async function remappedFrom(work: Workshop, field: Field, remapping: Remapping, mayMiss: boolean): Promise<Field> {
  const { target, method, minValid = method === "conservative" ? 0 : 1 } = remapping;
  const site = field.site!;
  if (String(site.shape) === String(target.shape) && (await keyOfGrid(site.grid)) === (await keyOfGrid(target.grid))) {
    return { ...renamed(field, site.dims, target.dims), site: target };
  }
  checkUsable(method, site, target);
  const isComponent = method === "bilinear" && site.grid.kind === "rows" && isWindComponent(field);
  const weights = await weightsFor(work, isComponent ? "components" : method, site.grid, target.grid);
  if (!mayMiss && coveredCells(weights) === 0) {
    throw new InputError(
      `The grids do not overlap: ${describeVariable(field)} covers ${describeExtent(site.grid)}, and the target, ` +
        `${target.source}, has no point there: it covers ${describeExtent(target.grid)}.`,
    );
  }
  return weighted(work, field, target, weights, minValid);
}

export async function remapped(work: Workshop, field: Field, remapping: Remapping): Promise<Field> {
  const site = field.site!;
  // A nest may come over the target only later, so it is refused only if it never does.
  for (let step = 0; site.moving && step < field.shape[0]!; step++) {
    const grid = await site.moving.at(step);
    const probe = await remappedFrom(work, { ...field, site: { ...site, grid } }, remapping, false).catch(
      (error: unknown) => {
        if (step === field.shape[0]! - 1) throw error;
      },
    );
    if (probe) break;
  }
  return following(site, (fixed) =>
    remappedFrom(work, { ...field, site: fixed }, remapping, site.moving !== undefined),
  );
}

export function reachesPole({ grid, moving }: Site): boolean {
  return grid.kind === "points" && !moving && grid.latDeg.some((latDeg) => Math.abs(latDeg) > POLAR_DEG);
}

/** One component of a vector, by way of its three Cartesian ones, which are smooth over the poles. */
export async function remappedVector(
  work: Workshop,
  [u, v]: Pair<Field>,
  component: 0 | 1,
  move: (field: Field) => Promise<Field>,
): Promise<Field> {
  const direction = (site: Site, towards: 0 | 1, axis: number): Field =>
    siteField(work, site, (cell) => {
      const [latDeg, lonDeg] = positionOf(site.grid, cell);
      return (towards === 0 ? eastAt(lonDeg) : northAt(latDeg, lonDeg))[axis]!;
    });
  const { name, attrs } = component === 0 ? u : v;
  const inputs: Record<string, Field> = {};
  for (const axis of [0, 1, 2]) {
    const [east, north] = [direction(u.site!, 0, axis), direction(u.site!, 1, axis)];
    const moved = await move(await formula(work, { name, attrs }, "u * east + v * north", { u, v, east, north }));
    Object.assign(inputs, { [`along${axis}`]: moved, [`unit${axis}`]: direction(moved.site!, component, axis) });
  }
  return formula(work, { name, attrs }, "along0 * unit0 + along1 * unit1 + along2 * unit2", inputs);
}

const coarseSites = new WeakMap<Grid, Map<number, { grid: Grid; weights: Weights }>>();

/** The mean of each block of `factor` by `factor` cells, by area. */
export function coarsened(work: Workshop, field: Field, factor: number, minValid = 0): Field {
  const site = field.site!;
  const mesh = site.dims.length > 1 && !site.moving ? meshOf(site.grid) : undefined;
  if (!mesh)
    throw new InputError(`${describeVariable(field)} has no fixed rows and columns to coarsen. Regrid it instead.`);
  const { rows, columns } = mesh;
  if (factor > Math.min(rows, columns)) {
    throw new InputError(
      `${describeVariable(field)} has ${rows} by ${columns} cells, too few to coarsen by ${factor}.`,
    );
  }
  if (rows % factor > 0 || columns % factor > 0) {
    work.warnings.add(
      `${rows} by ${columns} cells do not divide by ${factor}: the last ${rows % factor} rows and ${columns % factor} columns are left out.`,
    );
  }
  const known = coarseSites.get(site.grid) ?? coarseSites.set(site.grid, new Map()).get(site.grid)!;
  const coarse = known.get(factor) ?? {
    grid: coarseGrid(site.grid, factor),
    weights: coarseningWeights(site.grid, factor),
  };
  known.set(factor, coarse);
  const shape = [...site.shape.slice(0, -2), Math.floor(rows / factor), Math.floor(columns / factor)];
  return weighted(work, field, { ...site, shape, grid: coarse.grid, extras: [] }, coarse.weights, minValid);
}
