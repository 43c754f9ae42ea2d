// Two-layer quasi-geostrophic flow on a doubly periodic beta plane (Phillips 1954), as a `Model`.
import { TEXEL_BYTES } from "../../gpu/planes.js";
import type { Model, ModelVariable } from "../model.js";
import { QgBatch } from "./batch.js";
import { flowOf, shellsOf } from "./flow.js";
import { initialSpeeds } from "./initial.js";
import { QG_TYPE, type QgSettings } from "./options.js";

/** For each cell of a pair of members: q, two stages of two, two for the FFT, and the state's tensor. */
const TEXELS_PER_CELL = 8;

const FIELDS = {
  q1: ["upper-layer potential vorticity anomaly", "s-1", "s-2"],
  q2: ["lower-layer potential vorticity anomaly", "s-1", "s-2"],
  psi1: ["upper-layer streamfunction anomaly", "m2 s-1", "m4 s-2"],
  psi2: ["lower-layer streamfunction anomaly", "m2 s-1", "m4 s-2"],
} as const;

const VARIABLES: Record<string, ModelVariable> = {
  ...Object.fromEntries(
    Object.entries(FIELDS).map(([name, [longName, units]]) => [name, { dims: ["y", "x"], units, longName }]),
  ),
  energy: { dims: [], units: "m2 s-2", longName: "eddy energy" },
  enstrophy: { dims: [], units: "s-2", longName: "eddy potential enstrophy" },
  ...Object.fromEntries(
    Object.entries(FIELDS).map(([name, [, , units]]) => [
      `${name}_variance`,
      { dims: [], units, longName: `spatial variance of ${name}` },
    ]),
  ),
  energy_spectrum: { dims: ["wavenumber"], units: "m3 s-2", longName: "isotropic spectrum of energy" },
  enstrophy_spectrum: { dims: ["wavenumber"], units: "m s-2", longName: "isotropic spectrum of enstrophy" },
};

/** `amplitude` is the speed of a member's perturbation, as a share of the speed of the initial eddies and waves. */
export function qgModel(settings: QgSettings, amplitude: number): Model {
  const flow = flowOf(settings);
  const [[nx, ny], shells] = [flow.size, shellsOf(flow)];
  const { own } = initialSpeeds(flow, settings.initial, amplitude);
  const evenly = (length: number, spacing: number, first = 0): number[] =>
    Array.from({ length }, (_, index) => (first + index) * spacing);
  const pairBytes = nx * ny * TEXEL_BYTES;
  const bytesPerMember = (TEXELS_PER_CELL * pairBytes) / 2;
  const shellBytes = 4 * ny * shells.count;
  return {
    name: QG_TYPE,
    coordinates: {
      y: { values: evenly(ny, flow.spacingM[1]), units: "m", longName: "northward distance" },
      x: { values: evenly(nx, flow.spacingM[0]), units: "m", longName: "eastward distance" },
      wavenumber: { values: evenly(shells.count, shells.width, 1), units: "rad m-1", longName: "total wavenumber" },
    },
    variables: VARIABLES,
    stepSeconds: settings.time.dt,
    bytesPerMember: bytesPerMember + 2 * shellBytes,
    // A batch may begin and end in the middle of a pair, and the FFT has tables.
    bytesPerBatch: 2 * bytesPerMember + 16 * TEXEL_BYTES * (nx + ny),
    maxBatch: ({ maxBindingBytes, device }) => {
      const pairs = Math.floor(Math.min(maxBindingBytes / pairBytes, device.limits.maxTextureArrayLayers / 2));
      return Math.min(2 * pairs - 1, Math.floor(maxBindingBytes / shellBytes));
    },
    start: (gpu, members) => new QgBatch(gpu, settings, own, members),
  };
}
