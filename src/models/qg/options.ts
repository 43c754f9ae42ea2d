import * as z from "zod";
import { choice, count, numeric, positive } from "../../core/schemas.js";
import { isFftLength } from "../../gpu/fft.js";

export const QG_TYPE = "qg_two_layer";
/** From more than a stencil reaches, to the longest side of a texture on every device. */
const [LEAST_CELLS, MOST_CELLS] = [8, 4096];
/** By default, diffusion damps a wave of two cells by a factor e in this time. */
const GRID_DAMPING_SECONDS = 1e5;
const DEFAULT_EDDY_SPEED = 0.2;

function describeSizes(cells: number): string {
  const sizes = Array.from({ length: MOST_CELLS - LEAST_CELLS + 1 }, (_, at) => LEAST_CELLS + at).filter(isFftLength);
  const nearest = [sizes.findLast((size) => size < cells), sizes.find((size) => size > cells)].filter(Boolean);
  const rule = `Sizes run from ${LEAST_CELLS} to ${MOST_CELLS}, with no prime factors but 2, 3 and 5`;
  return `${cells} cells are not supported. ${rule}: the nearest ${nearest.length > 1 ? "are" : "is"} ${nearest.join(" and ")}.`;
}

const cells = numeric(
  z
    .int()
    .refine((size) => size >= LEAST_CELLS && size <= MOST_CELLS && isFftLength(size), {
      error: ({ input }) => describeSizes(input as number),
    })
    .meta({ minimum: LEAST_CELLS, maximum: MOST_CELLS }),
);
const real = numeric(z.number());
const notNegative = numeric(z.number().min(0));
const periods = count(-MOST_CELLS, MOST_CELLS);

const waveSchema = z.strictObject({
  k: periods.describe("Periods across the domain in x."),
  l: periods.default(0).describe("Periods across the domain in y."),
  psi1: real.default(0).describe("Amplitude of the upper streamfunction, in m²/s."),
  psi2: real.default(0).describe("Amplitude of the lower streamfunction, in m²/s."),
  phase1: real.default(0).describe("Added to the argument of the upper cosine, in radians."),
  phase2: real.default(0).describe("Added to the argument of the lower cosine, in radians."),
});

/** The `model` of a configuration, in SI units. */
export const qgSchema = z.strictObject({
  type: choice([QG_TYPE]),
  grid: z.strictObject({
    nx: cells.describe("Cells from west to east, with no prime factors but 2, 3 and 5."),
    ny: cells.describe("Cells from south to north, with no prime factors but 2, 3 and 5."),
    Lx: positive.describe("Length from west to east, in m."),
    Ly: positive.describe("Length from south to north, in m."),
  }),
  params: z
    .strictObject({
      f0: real.default(1e-4).describe("Coriolis parameter, in 1/s."),
      beta: real.default(1e-11).describe("Its northward gradient, in 1/(m s)."),
      gprime: positive.default(0.01).describe("Reduced gravity, in m/s²."),
      drag: notNegative.default(1e-6).describe("Linear drag on the lower layer, in 1/s."),
      H1: positive.default(1000).describe("Depth of the upper layer, in m."),
      H2: positive.default(1000).describe("Depth of the lower layer, in m."),
      shear: real.default(0.025).describe("Mean eastward flow of the upper layer over a lower one at rest, in m/s."),
      viscosity: notNegative
        .optional()
        .describe("In m²/s, or m⁴/s if biharmonic. Default: what damps a wave of two cells in 1e5 s."),
    })
    .prefault({}),
  time: z.strictObject({
    dt: positive.describe("The longest step, in s."),
    end_time: positive.describe("The length of the run, in s."),
  }),
  numerics: z
    .strictObject({
      scheme: choice(["rk4", "euler"]).default("rk4").describe("Euler's scheme amplifies every wave."),
      diffusion: choice(["laplacian", "biharmonic", "none"])
        .default("laplacian")
        .describe("Of potential vorticity: of second order, of fourth order, or none."),
    })
    .prefault({}),
  initial: z
    .strictObject({
      speed: notNegative
        .optional()
        .describe("Root-mean-square speed of random eddies, in m/s. Default: 0.2, or 0 with waves."),
      wavelength: positive
        .optional()
        .describe("Where their spectrum peaks, in m. Default: a sixth of the shorter side, and at least four cells."),
      waves: z.array(waveSchema).max(1000).default([]).describe("Plane waves, added to the eddies."),
    })
    .prefault({}),
});

type Checked = z.output<typeof qgSchema>;

/** With the defaults that depend on other keys. */
export type QgSettings = Checked & { params: { viscosity: number }; initial: { speed: number; wavelength: number } };

export function withQgDefaults(checked: Checked): QgSettings {
  const { grid, params, numerics, initial } = checked;
  const spacings = [grid.Lx / grid.nx, grid.Ly / grid.ny];
  const order = numerics.diffusion === "biharmonic" ? 4 : 2;
  const viscosity = (Math.min(...spacings) / 2) ** order / GRID_DAMPING_SECONDS;
  return {
    ...checked,
    params: { ...params, viscosity: numerics.diffusion === "none" ? 0 : (params.viscosity ?? viscosity) },
    initial: {
      speed: initial.speed ?? (initial.waves.length > 0 ? 0 : DEFAULT_EDDY_SPEED),
      wavelength: initial.wavelength ?? Math.max(Math.min(grid.Lx, grid.Ly) / 6, 4 * Math.max(...spacings)),
      waves: initial.waves,
    },
  };
}
