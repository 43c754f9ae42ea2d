import gridSource from "../../generated/transport/grid.js";
import { wgslConstants } from "../../gpu/wgsl.js";
import type { TransportGrid } from "./options.js";

const EARTH_RADIUS_METRES = 6_371_229;

/** The `Row` of shaders/transport/grid.wgsl. */
interface Row {
  area: number;
  southWidth: number;
  zonalWeight: number;
  zonalReach: number;
}

/** A grid's metric terms, computed in float64 because WGSL's sines are too coarse. */
export interface Geometry {
  sphere: boolean;
  nx: number;
  ny: number;
  /** On the sphere, at the equator. */
  dxMetres: number;
  dyMetres: number;
  /** For the `rows` binding. */
  rowTable: Float32Array;
  /** No eigenvalue of the Laplacian is larger in size than this, in units of 1 / dy². */
  laplacianBound: number;
  /** WGSL for the grid's constants and functions. */
  source: string;
}

/**
 * Where meridians converge, a three-point difference would need a tiny step. So the stencil widens until it is about
 * as stiff as at the equator, with the weight that is exact for zonal wavenumber 1: the wave that crosses the pole.
 * `circle` is the length of the row in units of dy.
 */
function zonalStencil(nx: number, circle: number, maxStiffness: number): Pick<Row, "zonalWeight" | "zonalReach"> {
  if (nx === 1) return { zonalWeight: 0, zonalReach: 0 };
  let response = 0;
  for (let zonalReach = 1; ; zonalReach++) {
    response += 4 * Math.sin((Math.PI * zonalReach) / nx) ** 2;
    const zonalWeight = ((2 * Math.PI) / circle) ** 2 / response;
    if (2 * zonalReach * zonalWeight <= maxStiffness || 2 * (zonalReach + 1) > nx) return { zonalWeight, zonalReach };
  }
}

function sphereRows(nx: number, ny: number): Row[] {
  const rowRadians = Math.PI / ny;
  const maxStiffness = 4 * Math.max(1, (nx / (2 * ny)) ** 2);
  return Array.from({ length: ny }, (_, y) => {
    const cosLatitude = Math.sin((y + 0.5) * rowRadians);
    return {
      area: (cosLatitude * 2 * Math.sin(rowRadians / 2)) / rowRadians,
      southWidth: Math.sin(y * rowRadians),
      ...zonalStencil(nx, 2 * ny * cosLatitude, maxStiffness),
    };
  });
}

function cellSizeMetres(grid: TransportGrid): [dx: number, dy: number] {
  if (grid.kind === "plane") return [grid.dxMetres, grid.dyMetres];
  const halfCircleMetres = Math.PI * (grid.radiusMetres ?? EARTH_RADIUS_METRES);
  return [(2 * halfCircleMetres) / grid.nx, halfCircleMetres / grid.ny];
}

export function geometryOf(grid: TransportGrid): Geometry {
  const { nx, ny } = grid;
  const sphere = grid.kind === "sphere";
  const [dxMetres, dyMetres] = cellSizeMetres(grid);
  const planeRow = { area: 1, southWidth: 1, zonalWeight: (dyMetres / dxMetres) ** 2, zonalReach: 1 };
  const rows = sphere ? sphereRows(nx, ny) : new Array<Row>(ny).fill(planeRow);
  const stiffness = ({ area, southWidth, zonalWeight, zonalReach }: Row, y: number): number =>
    2 * zonalReach * zonalWeight + (southWidth + rows[(y + 1) % ny]!.southWidth) / area;
  return {
    sphere,
    nx,
    ny,
    dxMetres,
    dyMetres,
    rowTable: Float32Array.from(rows.flatMap((row) => [row.area, row.southWidth, row.zonalWeight, row.zonalReach])),
    laplacianBound: 2 * rows.map(stiffness).reduce((most, value) => Math.max(most, value)),
    source: wgslConstants({ u32: { NX: nx, NY: ny }, bool: { SPHERE: sphere } }) + gridSource,
  };
}
