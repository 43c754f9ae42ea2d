import grid from "../../generated/atmosphere/grid.js";
import type { Gpu } from "../../gpu/gpu.js";
import type { BufferRange, Dispatch } from "../../gpu/kernel.js";
import type { Planes } from "../../gpu/planes.js";
import type { DeviceBuffer } from "../../gpu/pool.js";
import { wgslConstants } from "../../gpu/wgsl.js";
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

const WORKGROUP_SIZE = 64;

export type Bindings = Record<string, BufferRange | Planes>;

/** The order is that of `Geometry` in grid.wgsl. Trigonometry is done here because WGSL's may be off by 5e-4. */
function geometryTable(shape: LatLonGrid): Float32Array {
  const half = shape.spacingDeg / 2;
  const faceCos = (latDeg: number): number => (Math.abs(latDeg) > 90 - half / 2 ? 0 : cosDeg(latDeg));
  const rows = [...latitudesDeg(shape)].map((latDeg) => {
    const [centre, face] = [rowFilter(shape, latDeg), rowFilter(shape, latDeg + half)];
    return [
      [cosDeg(latDeg), sinDeg(latDeg), faceCos(latDeg + half), sinDeg(latDeg + half)],
      [centre.halfWidth, face.halfWidth, 1 / centre.total, 1 / face.total],
    ];
  });
  const meridians = [...longitudesDeg(shape)].map((lon) => [
    cosDeg(lon),
    sinDeg(lon),
    cosDeg(lon + half),
    sinDeg(lon + half),
  ]);
  return Float32Array.from([rows, meridians].flat(3));
}

/** The order is that of `Vertical` in grid.wgsl. */
function verticalTable(levels: Level[], modes: FastModes): Float32Array {
  const perLevel = levels.map((level, k) => {
    const { modeFromWind, windFromMode, heightFromTemperature, temperatureFromHeight } = modes.levels[k]!;
    const { sigma, sigmaTop, sigmaBottom, thickness, logThickness, logDepth } = level;
    const scalars = [
      sigma,
      sigmaTop,
      sigmaBottom,
      thickness,
      logThickness,
      logDepth,
      Math.log(sigma),
      standardWarmingK(level),
    ];
    return [scalars, modeFromWind, windFromMode, heightFromTemperature, temperatureFromHeight];
  });
  const speedsSquared = modes.speedsMs.map((speed) => speed ** 2);
  return Float32Array.from([speedsSquared, modes.heightFromLogPressure, modes.logPressureFromHeight, perLevel].flat(3));
}

/** A grid with its levels, as the kernels see it: their constants, their tables and their size. */
export class Mesh implements Disposable {
  readonly gpu: Gpu;
  readonly levels: Level[];
  readonly modes: FastModes;
  readonly cells: number;
  readonly grid: LatLonGrid;
  readonly #tables: Record<"geometry" | "vertical", DeviceBuffer>;
  readonly #prelude: string;

  constructor(gpu: Gpu, shape: LatLonGrid, levelCount: number) {
    this.gpu = gpu;
    this.grid = shape;
    this.cells = cellCount(shape);
    this.levels = sigmaLevels(levelCount);
    this.modes = fastModes(this.levels);
    this.#tables = {
      geometry: gpu.upload(geometryTable(shape), "geometry"),
      vertical: gpu.upload(verticalTable(this.levels, this.modes), "levels"),
    };
    // Neither the grid's position nor the member count is compiled in: all batches and nests share kernels.
    const constants = wgslConstants({
      f32: { ...CONSTANTS, LAPSE_POWER, DY: spacingM(shape) },
      i32: { NX: shape.columns, NY: shape.rows, NZ: levelCount, WORKGROUP_SIZE },
      bool: { GLOBAL: shape.global },
    });
    this.#prelude = constants + grid;
  }

  /** Whole fields of `vec4f`, for each member. */
  planes(layers: number, members: number, label: string, data?: Float32Array<ArrayBuffer>): Planes {
    return this.gpu.allocatePlanes({ width: this.grid.columns, height: members * this.grid.rows, layers }, label, data);
  }

  /** A kernel with one invocation for each column of each member. Its sources follow grid.wgsl. */
  overColumns(label: string, sources: string[], buffers: Bindings, members: number): Dispatch {
    const kernel = this.gpu.kernel(label, this.#prelude, ...sources);
    return kernel.bind({ ...this.#tables, ...buffers }, [Math.ceil(this.cells / WORKGROUP_SIZE), members]);
  }

  [Symbol.dispose](): void {
    for (const table of Object.values(this.#tables)) table[Symbol.dispose]();
  }
}
