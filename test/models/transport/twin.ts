// Transport in float64 and in physical units. Advection is written as a remapping of whole lines of cells by their
// running integral, with the limiters in their published form, so that it shares no algebra with the kernels.
import { onCells, RADIUS_METRES } from "./cases.js";

const { abs, min, sign, sin, PI } = Math;
const wrap = (index, length) => ((index % length) + length) % length;

function metricsOf({ kind, nx, ny, dxMetres, dyMetres }) {
  if (kind === "plane") return { dx: dxMetres, dy: dyMetres, area: () => dxMetres * dyMetres, width: () => dxMetres };
  const [dx, dy] = [(2 * PI * RADIUS_METRES) / nx, (PI * RADIUS_METRES) / ny];
  const latitude = (j) => (PI * j) / ny - PI / 2;
  const area = (j) => dx * RADIUS_METRES * (sin(latitude(wrap(j, ny) + 1)) - sin(latitude(wrap(j, ny))));
  return { dx, dy, area, width: (j) => dx * sin((PI * wrap(j, ny)) / ny) };
}

const reader =
  ({ nx, ny }, values) =>
  (i, j) =>
    values[wrap(j, ny) * nx + wrap(i, nx)];

/** The integral of cell k's profile from its lower face to the fraction `x` of its width. */
function partOfCell(q, k, x, scheme) {
  const slope = (n) => {
    const [back, forward] = [q(n) - q(n - 1), q(n + 1) - q(n)];
    return back * forward > 0 ? sign(back) * min(abs(back + forward) / 2, 2 * abs(back), 2 * abs(forward)) : 0;
  };
  const mean = q(k);
  if (scheme === "linear") return x * (mean + (slope(k) * (x - 1)) / 2);
  const edge = (n) => (q(n - 1) + q(n)) / 2 - (slope(n) - slope(n - 1)) / 6;
  let [left, right] = [edge(k), edge(k + 1)];
  const [rise, bulge] = [right - left, 6 * mean - 3 * (left + right)];
  if ((right - mean) * (mean - left) <= 0) left = right = mean;
  else if (rise * bulge > rise ** 2) left = 3 * mean - 2 * right;
  else if (rise * bulge < -(rise ** 2)) right = 3 * mean - 2 * left;
  return left * x + ((right - left) * x ** 2) / 2 + (6 * mean - 3 * (left + right)) * (x ** 2 / 2 - x ** 3 / 3);
}

/** The integral from `cells` before a face up to the face, given the integral over the start of any cell. */
function upstream(face, cells, part) {
  const donor = Math.floor(face - cells);
  let total = -part(donor, face - cells - donor);
  for (let k = donor; k < face; k++) total += part(k, 1);
  for (let k = face; k < donor; k++) total -= part(k, 1);
  return total;
}

/** The areas that cross west and south faces. */
function sweptAreas(grid, wind, seconds) {
  const { dy, area, width } = metricsOf(grid);
  const [uAt, vAt] = [reader(grid, wind.u), reader(grid, wind.v)];
  const u = (i, j) => (wind.staggered ? uAt(i, j) : (uAt(i - 1, j) + uAt(i, j)) / 2);
  const v = (i, j) => (wind.staggered ? vAt(i, j) : (vAt(i, j - 1) + vAt(i, j)) / 2);
  const [west, south] = [(i, j) => u(i, j) * dy * seconds, (i, j) => v(i, j) * width(j) * seconds];
  const growth = (i, j) => (west(i + 1, j) - west(i, j) + south(i, j + 1) - south(i, j)) / area(j);
  const stream = (i, j) =>
    width(j) === 0 ? 0 : ((u(i, j - 1) + u(i, j)) * (v(i - 1, j) + v(i, j)) * seconds ** 2) / 8;
  const sweptGrowth = (i, j) => area(j) * upstream(i, west(i, j) / area(j), (k, x) => x * growth(k, j));
  return [
    (i, j) => west(i, j) + stream(i, j + 1) - stream(i, j) - sweptGrowth(i, j) / 2,
    (i, j) => south(i, j) * (1 - growth(i, south(i, j) > 0 ? j - 1 : j) / 2) - stream(i + 1, j) + stream(i, j),
  ];
}

function advect(grid, values, { wind, scheme }, seconds) {
  const { area } = metricsOf(grid);
  const [west, south] = sweptAreas(grid, wind, seconds);

  const q = reader(grid, values);
  const zonalFlux = (i, j) =>
    area(j) * upstream(i, west(i, j) / area(j), (k, x) => partOfCell((n) => q(n, j), k, x, scheme));
  const mass = (i, j) => area(j) * q(i, j) + zonalFlux(i, j) - zonalFlux(i + 1, j);
  const air = (i, j) => area(j) + west(i, j) - west(i + 1, j);
  const inside = reader(
    grid,
    onCells(grid, (i, j) => mass(i, j) / air(i, j)),
  );
  const ratio = (i, j) =>
    grid.kind === "sphere" && (j < 0 || j >= grid.ny) ? inside(i + Math.floor(grid.nx / 2), -1 - j) : inside(i, j);
  const meridionalFlux = (i, j) => {
    const donorAir = air(i, south(i, j) > 0 ? j - 1 : j);
    const carried = upstream(j, south(i, j) / donorAir, (k, x) => partOfCell((n) => ratio(i, n), k, x, scheme));
    return donorAir * carried;
  };
  return onCells(grid, (i, j) => (mass(i, j) + meridionalFlux(i, j) - meridionalFlux(i, j + 1)) / area(j));
}

/** The weight of each of the nearest cells along a row, on one side, in 1/m². */
function zonalWeights(grid, j) {
  const { dx, dy } = metricsOf(grid);
  if (grid.kind === "plane") return [1 / dx ** 2];
  const rowRadius = RADIUS_METRES * sin((PI * (j + 0.5)) / grid.ny);
  const stencils = Array.from({ length: Math.floor(grid.nx / 2) }, (_, more) => {
    const responses = Array.from({ length: more + 1 }, (_, k) => 2 - 2 * Math.cos((2 * PI * (k + 1)) / grid.nx));
    return responses.map(() => 1 / rowRadius ** 2 / responses.reduce((a, b) => a + b));
  });
  return stencils.find((weights) => weights.length * weights[0] <= 2 / min(dx, dy) ** 2) ?? stencils.at(-1) ?? [];
}

function laplacian(grid, values) {
  const { dy, area, width } = metricsOf(grid);
  const q = reader(grid, values);
  const northward = (i, j) => (width(j) * (q(i, j - 1) - q(i, j))) / dy;
  return onCells(grid, (i, j) =>
    zonalWeights(grid, j).reduce(
      (sum, weight, k) => sum + weight * (q(i - k - 1, j) - 2 * q(i, j) + q(i + k + 1, j)),
      (northward(i, j) - northward(i, j + 1)) / area(j),
    ),
  );
}

export function twinSubstep(values, options, seconds) {
  const { grid, wind, diffusivity, hyperdiffusivity } = options;
  const fused = wind && grid.kind === "plane";
  const along = (field, di, dj, metres) => {
    const at = reader(grid, field);
    const number = fused ? (diffusivity * seconds) / metres ** 2 : 0;
    return onCells(grid, (i, j) => at(i, j) + number * (at(i - di, j - dj) - 2 * at(i, j) + at(i + di, j + dj)));
  };
  const q = wind
    ? along(advect(grid, along(values, 1, 0, grid.dxMetres), options, seconds), 0, 1, grid.dyMetres)
    : values;
  const remaining = fused ? 0 : diffusivity;
  const second = laplacian(grid, q);
  const fourth = laplacian(grid, second);
  return q.map((value, cell) => value + seconds * (remaining * second[cell] - hyperdiffusivity * fourth[cell]));
}
