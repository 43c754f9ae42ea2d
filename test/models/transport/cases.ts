import { createTransport, Tensor } from "../../../src/index.js";

const { sin, cos, PI } = Math;
export const RADIUS_METRES = 6_371_229;
export const PERIOD_SECONDS = 12 * 86_400;

export const sphere = (ny, nx = 2 * ny) => ({ kind: "sphere", nx, ny });
export const unitSquare = (nx, ny = nx) => ({ kind: "plane", nx, ny, dxMetres: 1 / nx, dyMetres: 1 / ny });

/** Metres on a plane, and longitude and latitude in radians on the sphere. Whole indices are cell corners. */
function position(grid, i, j) {
  if (grid.kind === "plane") return [i * grid.dxMetres, j * grid.dyMetres];
  return [(2 * PI * i) / grid.nx, (PI * j) / grid.ny - PI / 2];
}

export const onCells = ({ nx, ny }, value) =>
  Float64Array.from({ length: nx * ny }, (_, cell) => value(cell % nx, Math.floor(cell / nx)));
export const sample = (grid, value) => onCells(grid, (i, j) => value(...position(grid, i + 0.5, j + 0.5)));

/** Face winds with no discrete divergence, from a stream function in m²/s. */
export function windOfStream(grid, stream) {
  const corner = (i, j) => stream(...position(grid, i, j));
  const dy = grid.dyMetres ?? (PI * RADIUS_METRES) / grid.ny;
  const dx = (j) => grid.dxMetres ?? (2 * PI * RADIUS_METRES * sin((PI * j) / grid.ny)) / grid.nx;
  return {
    u: onCells(grid, (i, j) => (corner(i, j) - corner(i, j + 1)) / dy),
    v: onCells(grid, (i, j) => (dx(j) === 0 ? 0 : (corner(i + 1, j) - corner(i, j)) / dx(j))),
    staggered: true,
  };
}

/** Once round in the period, about an axis tilted from the pole (Williamson et al. 1992, case 1). */
export const solidRotation = (tilt) => (lon, lat) =>
  ((-2 * PI * RADIUS_METRES ** 2) / PERIOD_SECONDS) * (sin(lat) * cos(tilt) - cos(lon) * cos(lat) * sin(tilt));

/** Of height 1, centred on the equator, with a radius in radians. */
export const cosineBell = (centreLon, radius) => (lon, lat) =>
  0.5 * (1 + cos(PI * Math.min(1, Math.acos(cos(lat) * cos(lon - centreLon)) / radius)));

export function integral(grid, values) {
  const weight = (cell) => (grid.kind === "plane" ? 1 : sin((PI * (Math.floor(cell / grid.nx) + 0.5)) / grid.ny));
  return values.reduce((sum, value, cell) => sum + value * weight(cell), 0);
}

export function relativeL2(grid, actual, exact) {
  const squaredErrors = exact.map((value, cell) => (actual[cell] - value) ** 2);
  return Math.sqrt(
    integral(grid, squaredErrors) /
      integral(
        grid,
        exact.map((value) => value ** 2),
      ),
  );
}

export const massDrift = (grid, after, before) => Math.abs(integral(grid, after) / integral(grid, before) - 1);
export const least = (values) => values.reduce((a, b) => Math.min(a, b));
export const greatest = (values) => values.reduce((a, b) => Math.max(a, b));
export const largestDifference = (a, b) => greatest(Float64Array.from(a, (value, cell) => Math.abs(value - b[cell])));

/** Seeded values from 0 to 1. */
export function noise(length, seed) {
  let state = seed;
  return Float64Array.from({ length }, () => (state = (state * 48_271 + 11) % 2_147_483_647) / 2_147_483_647);
}

export const upload = (gpu, { nx, ny }, values, leading = {}) =>
  Tensor.from(gpu, Float32Array.from(values), {
    dims: [...Object.keys(leading), "y", "x"],
    shape: [...Object.values(leading), ny, nx],
  });

/** Transports one plane of host values, with a wind of host values. */
export async function transported(gpu, values, { wind, steps, ...options }) {
  using field = upload(gpu, options.grid, values);
  using u = wind && upload(gpu, options.grid, wind.u);
  using v = wind && upload(gpu, options.grid, wind.v);
  using transport = await createTransport(gpu, { ...options, wind: wind && { ...wind, u, v } });
  using result = transport.advance(field, steps);
  return { values: await result.read(), substeps: transport.substeps };
}
