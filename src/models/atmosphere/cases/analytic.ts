import { latitudesDeg, longitudesDeg, RADIANS_PER_DEGREE } from "../../../grids/latlon.js";
import type { Mesh } from "../mesh.js";
import { packState, type Air, type HostState } from "../state.js";

/** An atmosphere given by formulas. Angles are in radians. */
export interface AnalyticAtmosphere {
  /** Most cases have terrain of their own, and ignore what is offered. */
  surface(lat: number, lon: number, terrainGeopotential: number): { pressurePa: number; geopotential: number };
  air(lat: number, lon: number, sigma: number, surfacePressurePa: number): Air;
}

/** The angle between two points, seen from the centre of the Earth. */
export function arcBetween(lat: number, lon: number, otherLat: number, otherLon: number): number {
  const cosine = Math.sin(lat) * Math.sin(otherLat) + Math.cos(lat) * Math.cos(otherLat) * Math.cos(lon - otherLon);
  return Math.acos(Math.max(-1, Math.min(1, cosine)));
}

/** Evaluates the formulas in float64 where each field lies on the grid. */
export function analyticState(mesh: Mesh, atmosphere: AnalyticAtmosphere, terrain?: Float32Array): HostState {
  const { grid } = mesh;
  const toRadians = (degrees: number): number => degrees * RADIANS_PER_DEGREE;
  const [lats, lons] = [latitudesDeg(grid).map(toRadians), longitudesDeg(grid).map(toRadians)];
  const half = toRadians(grid.spacingDeg / 2);
  return packState(mesh, (cell) => {
    const [lat, lon] = [lats[Math.floor(cell / grid.columns)]!, lons[cell % grid.columns]!];
    const surface = atmosphere.surface(lat, lon, terrain?.[cell] ?? 0);
    const airAt = (north: number, east: number, sigma: number): Air =>
      atmosphere.air(lat + north, lon + east, sigma, surface.pressurePa);
    return {
      pressurePa: surface.pressurePa,
      geopotential: surface.geopotential,
      air({ sigma }) {
        const { t, q } = airAt(0, 0, sigma);
        return { u: airAt(0, half, sigma).u, v: airAt(half, 0, sigma).v, t, q };
      },
    };
  });
}
