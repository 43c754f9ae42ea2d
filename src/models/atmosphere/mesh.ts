import grid from "../../generated/atmosphere/grid.js";
import strips from "../../generated/atmosphere/strips.js";
import type { Gpu } from "../../gpu/gpu.js";
import type { BufferRange, Dispatch } from "../../gpu/kernel.js";
import type { Planes } from "../../gpu/planes.js";
import type { DeviceBuffer } from "../../gpu/pool.js";
import { wgslConstants, wgslStruct } from "../../gpu/wgsl.js";
import {
  cellCount,
  cosDeg,
  latitudesDeg,
  longitudesDeg,
  sinDeg,
  spacingM,
  type LatLonGrid,
} from "../../grids/latlon.js";
import { CONSTANTS, LAPSE_POWER } from "./constants.js";
import { sigmaLevels, standardWarmingK, type Level } from "./levels.js";
import { fastModes, type FastModes } from "./modes.js";
import { rowFilter } from "./polar-filter.js";
import { cutIntoStrips, STRIP_CELLS, stripsSize } from "./strips.js";

/** How a kernel's invocations share out the columns. */
interface KernelShape {
  workgroupSize: number;
  /** How many neighbours in a row each invocation takes. It must divide the row. */
  span: 1 | 4;
}

const PLAIN_SHAPE: KernelShape = { workgroupSize: 64, span: 1 };

/**
 * Ways to run the dynamics that differ in speed alone. Other kernels keep one shape: physics takes too long to
 * compile, and the rest too little time to run.
 */
export interface DynamicsVariant extends KernelShape {
  levelsInTexture: boolean;
}

export function usualVariant({ adapter: { software } }: Gpu): DynamicsVariant {
  return { ...PLAIN_SHAPE, span: software ? 4 : 1, levelsInTexture: software };
}

/** A kernel that runs over all columns. */
export type ColumnDispatch = Dispatch & { invocations: number };

export type Bindings = Record<string, BufferRange | Planes>;

/** The three tables that grid.wgsl reads. Trigonometry is done here because WGSL's may be off by 5e-4. */
function geometryPlanes(gpu: Gpu, shape: LatLonGrid): Planes {
  const half = shape.spacingDeg / 2;
  const width = Math.max(shape.rows, shape.columns);
  const values = new Float32Array(3 * 4 * width);
  latitudesDeg(shape).forEach((latDeg, row) => {
    const faceCos = latDeg + half > 90 - half ? 0 : cosDeg(latDeg + half);
    const [centre, face] = [rowFilter(shape, latDeg), rowFilter(shape, latDeg + half)];
    values.set([cosDeg(latDeg), sinDeg(latDeg), faceCos, sinDeg(latDeg + half)], 4 * row);
    values.set([centre.halfWidth, face.halfWidth, 1 / centre.total, 1 / face.total], 4 * (width + row));
  });
  longitudesDeg(shape).forEach((lonDeg, column) => {
    values.set(
      [cosDeg(lonDeg), sinDeg(lonDeg), cosDeg(lonDeg + half), sinDeg(lonDeg + half)],
      4 * (2 * width + column),
    );
  });
  return gpu.allocatePlanes({ width, height: 1, layers: 3 }, "geometry", values);
}

/** The order is that of `Level` in grid.wgsl. */
function levelTable(levels: Level[], modes: FastModes): number[] {
  return levels.flatMap((level, k) => {
    const { modeFromWind, windFromMode, heightFromTemperature, temperatureFromHeight } = modes.levels[k]!;
    const { sigma, sigmaTop, sigmaBottom, thickness, logThickness, logDepth, logSigma } = level;
    const scalars = [
      sigma,
      sigmaTop,
      sigmaBottom,
      thickness,
      logThickness,
      logDepth,
      logSigma,
      standardWarmingK(level),
    ];
    return [scalars, modeFromWind, windFromMode, heightFromTemperature, temperatureFromHeight].flat();
  });
}

/** The order is that of `Mesh` in grid.wgsl. */
function meshTable(shape: LatLonGrid, modes: FastModes, perLevel: number[]): Uint32Array {
  const speedsSquared = modes.speedsMs.map((speed) => speed ** 2);
  return wgslStruct(
    Int32Array.of(shape.columns, shape.rows, cellCount(shape)),
    Float32Array.of(spacingM(shape), ...speedsSquared, ...modes.heightFromLogPressure, ...modes.logPressureFromHeight),
    Float32Array.from(perLevel),
  );
}

/** A grid with its levels, as the kernels see it: their constants, their tables and their size. */
export class Mesh implements Disposable {
  readonly gpu: Gpu;
  readonly levels: Level[];
  readonly modes: FastModes;
  readonly cells: number;
  readonly grid: LatLonGrid;
  readonly variant: DynamicsVariant;
  readonly #tables: { geometry: Planes; mesh: DeviceBuffer; levelTexels: Planes };
  readonly #prelude: string;

  constructor(gpu: Gpu, shape: LatLonGrid, levelCount: number, variant = usualVariant(gpu)) {
    this.gpu = gpu;
    this.variant = variant;
    this.grid = shape;
    this.cells = cellCount(shape);
    this.levels = sigmaLevels(levelCount);
    this.modes = fastModes(this.levels);
    const perLevel = levelTable(this.levels, this.modes);
    const levelsSize = { width: perLevel.length / levelCount / 4, height: levelCount, layers: 1 };
    this.#tables = {
      geometry: geometryPlanes(gpu, shape),
      mesh: gpu.upload(meshTable(shape, this.modes, perLevel), "mesh"),
      levelTexels: gpu.allocatePlanes(levelsSize, "levels", Float32Array.from(perLevel)),
    };
    const constants = wgslConstants({
      f32: { ...CONSTANTS, LAPSE_POWER },
      i32: { NZ: levelCount, STRIP_CELLS },
      bool: { GLOBAL: shape.global },
    });
    this.#prelude = constants + grid + strips;
  }

  /** Whole fields of `vec4f`, for each member. `data` is in the order (layer, member, row, column). */
  strips(layers: number, members: number, label: string, data?: Float32Array): Planes {
    const size = stripsSize(this.grid, layers, members);
    return this.gpu.allocatePlanes(size, label, data && cutIntoStrips(data, this.grid.columns, size));
  }

  /** A kernel with one invocation for each column, or span of columns, of each member. Its sources follow grid.wgsl. */
  overColumns(
    label: string,
    sources: string[],
    buffers: Bindings,
    members: number,
    { workgroupSize, span } = PLAIN_SHAPE,
  ): ColumnDispatch {
    const shape = wgslConstants({ i32: { WORKGROUP_SIZE: workgroupSize, SPAN: span } });
    const kernel = this.gpu.kernel(label, shape, this.#prelude, ...sources);
    const groups = Math.ceil(this.cells / span / workgroupSize);
    const invocations = groups * workgroupSize * members;
    return { ...kernel.bind({ ...this.#tables, ...buffers }, [groups, members]), invocations };
  }

  [Symbol.dispose](): void {
    for (const table of Object.values(this.#tables)) table[Symbol.dispose]();
  }
}
