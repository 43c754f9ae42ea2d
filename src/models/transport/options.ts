import { InputError } from "../../core/errors.js";
import { suggest } from "../../core/suggest.js";
import type { Gpu } from "../../gpu/gpu.js";
import { describeLayout } from "../../gpu/layout.js";
import { Tensor } from "../../gpu/tensor.js";

/**
 * The cells of a tensor's last two dimensions: `ny` rows from south to north, of `nx` cells from west to east.
 * A plane is periodic both ways. A sphere has equal steps of latitude and of longitude, and its first and last rows
 * touch the poles; its radius is the Earth's, 6,371,229 m, unless given.
 */
export type TransportGrid =
  | { kind: "plane"; nx: number; ny: number; dxMetres: number; dyMetres: number }
  | { kind: "sphere"; nx: number; ny: number; radiusMetres?: number };

/** A wind in m/s. It repeats along any leading dimension of the field that it lacks. */
export interface TransportWind {
  /** Eastward. */
  u: Tensor;
  /** Northward, laid out like `u`. */
  v: Tensor;
  /** True when `u` is on each cell's west face and `v` on its south face. Default: both are at its centre. */
  staggered?: boolean;
}

/** Options of {@link createTransport}. */
export interface TransportOptions {
  /** The cells that the fields lie on. */
  grid: TransportGrid;
  /** The time that one step covers. */
  stepSeconds: number;
  /** Default: no advection. */
  wind?: TransportWind;
  /** The coefficient of Laplacian diffusion, in m²/s. Default: 0. */
  diffusivity?: number;
  /** The coefficient of fourth-order diffusion, in m⁴/s. Default: 0. */
  hyperdiffusivity?: number;
  /** The profile within a cell: `"parabolic"` (the default) is sharper, `"linear"` is faster. */
  scheme?: "parabolic" | "linear";
  /** The parts to cut each step into; too few are refused. Default: as many as stability needs. */
  substeps?: number;
}

export const MAX_SUBSTEPS = 100_000;
/** An invocation may loop along a row of the sphere, and llvmpipe ends loops after 65,535 turns. */
const MAX_SPHERE_COLUMNS = 32_768;

const KEYS = {
  options: ["grid", "stepSeconds", "wind", "diffusivity", "hyperdiffusivity", "scheme", "substeps"],
  wind: ["u", "v", "staggered"],
  plane: ["kind", "nx", "ny", "dxMetres", "dyMetres"],
  sphere: ["kind", "nx", "ny", "radiusMetres"],
};

function requireKnown(what: string, names: readonly unknown[], known: readonly string[]): void {
  const unknown = names.map(String).find((name) => !known.includes(name));
  if (unknown !== undefined) throw new InputError(`Unknown ${what} "${unknown}". ${suggest(unknown, known)}`);
}

function requirePositive(name: string, value: number): void {
  if (!(Number.isFinite(value) && value > 0)) throw new InputError(`${name} must be a number above 0, not ${value}.`);
}

export function requireCount(name: string, value: number, least: number, most = Infinity): void {
  if (Number.isInteger(value) && value >= least && value <= most) return;
  const range = most === Infinity ? `of at least ${least}` : `from ${least} to ${most}`;
  throw new InputError(`${name} must be a whole number ${range}, not ${value}.`);
}

export function requireOnGrid(name: string, tensor: Tensor, gpu: Gpu, { nx, ny }: TransportGrid): void {
  if (!(tensor instanceof Tensor) || tensor.gpu !== gpu || tensor.dtype !== "float32") {
    throw new InputError(`${name} must be a float32 tensor on the transport's GPU.`);
  }
  if (tensor.shape.at(-2) !== ny || tensor.shape.at(-1) !== nx) {
    throw new InputError(`${name} must end in the grid's ${ny} rows of ${nx} cells, but is ${describeLayout(tensor)}.`);
  }
}

function checkGrid(grid: TransportGrid): void {
  requireKnown("kind of grid", [grid?.kind], ["plane", "sphere"]);
  requireKnown(`property of a ${grid.kind}`, Object.keys(grid), KEYS[grid.kind]);
  requireCount("nx", grid.nx, 1, grid.kind === "sphere" ? MAX_SPHERE_COLUMNS : Infinity);
  requireCount("ny", grid.ny, 1);
  if (grid.kind === "plane") {
    requirePositive("dxMetres", grid.dxMetres);
    requirePositive("dyMetres", grid.dyMetres);
  } else if (grid.radiusMetres !== undefined) requirePositive("radiusMetres", grid.radiusMetres);
}

export function checkOptions(gpu: Gpu, options: TransportOptions): void {
  const { grid, wind, scheme = "parabolic", substeps = 1 } = options;
  requireKnown("transport option", Object.keys(options), KEYS.options);
  requireKnown("scheme", [scheme], ["parabolic", "linear"]);
  checkGrid(grid);
  requirePositive("stepSeconds", options.stepSeconds);
  requireCount("substeps", substeps, 1, MAX_SUBSTEPS);
  for (const name of ["diffusivity", "hyperdiffusivity"] as const) {
    const { [name]: value = 0 } = options;
    if (value !== 0) requirePositive(name, value);
  }
  if (!wind) return;
  requireKnown("property of a wind", Object.keys(wind), KEYS.wind);
  requireOnGrid("u", wind.u, gpu, grid);
  requireOnGrid("v", wind.v, gpu, grid);
  const [u, v] = [wind.u, wind.v].map(describeLayout);
  if (u !== v) throw new InputError(`u and v must have the same dimensions, not ${u} and ${v}.`);
}
