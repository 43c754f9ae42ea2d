import { InputError } from "../../core/errors.js";
import kinematicsShader from "../../generated/prepare/kinematics.js";
import { Tensor } from "../../gpu/tensor.js";
import { wgslConstants } from "../../gpu/wgsl.js";
import { meshOf, positionOf, type Grid } from "../../grids/grid.js";
import { cosDeg, EARTH_RADIUS_M, sinDeg } from "../../grids/latlon.js";
import { dot, eastAt, northAt } from "../../grids/sphere.js";
import { describeVariable } from "../weather/axes.js";
import { aligned, frameAround } from "./align.js";
import { bytesOf, following, overElements, picked, without, type Field, type Label } from "./field.js";
import { spread } from "./pointwise.js";
import { closureOf, tangentsOf } from "./stencils.js";
import type { Workshop } from "./workshop.js";

/** The kernel's `Cell` of each cell. It is left zero where the mesh has no area. */
function geometryOf(grid: Grid): Float32Array {
  const [cells, tangentsAt] = [new Float32Array(8 * grid.size), tangentsOf(grid)];
  for (let cell = 0; cell < grid.size; cell++) {
    const [latDeg, lonDeg] = positionOf(grid, cell);
    if (Number.isNaN(latDeg + lonDeg)) continue;
    cells.set([sinDeg(latDeg), cosDeg(latDeg), sinDeg(lonDeg), cosDeg(lonDeg)], 8 * cell);
    const [east, north, [byColumn, byRow]] = [eastAt(lonDeg), northAt(latDeg, lonDeg), tangentsAt(cell)];
    const area = dot(byColumn, east) * dot(byRow, north) - dot(byColumn, north) * dot(byRow, east);
    if (!(Math.abs(area) > 1e-9 * dot(byRow, byRow))) continue;
    const inverse = [dot(byRow, north), -dot(byColumn, north), -dot(byRow, east), dot(byColumn, east)];
    inverse.forEach((term, at) => (cells[8 * cell + 4 + at] = term / area / EARTH_RADIUS_M));
  }
  return cells;
}

/** The relative vorticity or the divergence in 1/s, of eastward and northward winds in m/s. */
export async function kinematics(
  work: Workshop,
  label: Label,
  kind: "vorticity" | "divergence",
  winds: [u: Field, v: Field],
): Promise<Field> {
  const what = `"${label.name}"`;
  const matched = await aligned(work, winds, what);
  const frame = frameAround(matched, what);
  const [eastward, northward] = matched.map((wind) => spread(wind, frame)) as [Field, Field];
  const mesh = frame.site && meshOf(frame.site.grid);
  if (!mesh || Math.min(mesh.rows, mesh.columns) < 3) {
    throw new InputError(
      `${what} needs a grid of at least 3 rows and 3 columns, and ${describeVariable(winds[0])} has none.`,
    );
  }
  return following(frame.site, (site) => {
    const { grid, dims } = site;
    const constants = wgslConstants({ bool: { ...closureOf(grid), CURL: kind === "vorticity" } });
    return {
      ...{ ...frame, ...label, site },
      bytesFor: (counts) => 2 * eastward.bytesFor(without(counts, dims)) + bytesOf(frame, without(counts, dims)),
      async load(picks) {
        using u = await eastward.load(without(picks, dims));
        using v = await northward.load(without(picks, dims));
        const cells = work.resident(grid, () => u.gpu.upload(geometryOf(grid), "geometry"));
        const buffers = { cells, u, v, result: Tensor.empty(u.gpu, u) };
        const words = [mesh.rows, mesh.columns, grid.size];
        return picked(overElements(kind, [constants, kinematicsShader], words, buffers), dims, picks);
      },
    };
  });
}
