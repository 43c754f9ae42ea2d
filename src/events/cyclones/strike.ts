import { cosDeg, KM_PER_DEGREE, signedLon, type Place } from "../../grids/latlon.js";
import { geometryOf, type EventGrid, type Geometry } from "../grid.js";
import type { Cyclone } from "../types.js";

/** The cells within `radiusDeg` of a leg of a track, each judged in the plane that touches the globe there. */
function* cellsNear(
  { latsDeg, lonsDeg, columns }: Geometry,
  from: Place,
  to: Place,
  radiusDeg: number,
): Iterable<number> {
  const [legLon, legY] = [signedLon(to.lon - from.lon), to.lat - from.lat];
  for (const [row, lat] of latsDeg.entries()) {
    if (Math.abs(lat - from.lat - legY / 2) > radiusDeg + Math.abs(legY) / 2) continue;
    const shrink = cosDeg(lat);
    const [legX, y] = [legLon * shrink, lat - from.lat];
    for (let column = 0; column < columns; column++) {
      const x = signedLon(lonsDeg[column]! - from.lon) * shrink;
      const along = Math.max(0, Math.min(1, (x * legX + y * legY) / (legX ** 2 + legY ** 2) || 0));
      if ((x - along * legX) ** 2 + (y - along * legY) ** 2 <= radiusDeg ** 2) yield row * columns + column;
    }
  }
}

/**
 * On (lat, lon), the share of `members` in which a cyclone's centre ever passes within `radiusKm`. The radius is at
 * least half a cell's diagonal, so that no track slips between the points of a coarse grid.
 */
export function strikeProbability(
  cyclones: readonly Cyclone[],
  grid: EventGrid,
  members: number,
  radiusKm: number,
): Float32Array {
  const geometry = geometryOf(grid);
  const radiusDeg = Math.max(radiusKm / KM_PER_DEGREE, Math.hypot(geometry.latStepDeg, geometry.lonStepDeg) / 2);
  const strikes = new Float32Array(geometry.cells);
  const lastStruckBy = new Float64Array(geometry.cells).fill(NaN);
  for (const { member, points } of cyclones.toSorted((a, b) => a.member - b.member)) {
    points.forEach((point, at) => {
      for (const cell of cellsNear(geometry, points[at - 1] ?? point, point, radiusDeg)) {
        if (lastStruckBy[cell] !== member) strikes[cell]!++;
        lastStruckBy[cell] = member;
      }
    });
  }
  return strikes.map((count) => count / members);
}
