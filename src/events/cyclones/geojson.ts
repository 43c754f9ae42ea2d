import { signedLon } from "../../grids/latlon.js";
import { rounded } from "../grid.js";
import type { Cyclone, TrackPoint } from "../types.js";

type Position = [lon: number, lat: number];

type TrackGeometry =
  | { type: "Point"; coordinates: Position }
  | { type: "LineString"; coordinates: Position[] }
  | { type: "MultiLineString"; coordinates: Position[][] };

/** What `tracks.geojson` holds: a feature for each cyclone. */
export interface TracksGeoJson {
  type: "FeatureCollection";
  features: {
    type: "Feature";
    id: string;
    geometry: TrackGeometry;
    properties: Omit<Cyclone, "points"> & { start: string; end: string };
  }[];
}

/** RFC 7946 asks for a line across the date line to be cut there. */
function geometryOf(points: readonly TrackPoint[]): TrackGeometry {
  const lines: Position[][] = [[]];
  points.forEach(({ lat, lon }, at) => {
    const from = points[at - 1];
    if (from && Math.abs(lon - from.lon) > 180) {
      const edge = 180 * Math.sign(from.lon);
      const share = (edge - from.lon) / signedLon(lon - from.lon) || 0;
      const edgeLat = rounded(from.lat + share * (lat - from.lat), 3);
      lines.at(-1)!.push([edge, edgeLat]);
      lines.push([[-edge, edgeLat]]);
    }
    lines.at(-1)!.push([lon, lat]);
  });
  if (points.length === 1) return { type: "Point", coordinates: lines[0]![0]! };
  return lines.length === 1
    ? { type: "LineString", coordinates: lines[0]! }
    : { type: "MultiLineString", coordinates: lines };
}

export function tracksGeoJson(cyclones: readonly Cyclone[]): TracksGeoJson {
  return {
    type: "FeatureCollection",
    features: cyclones.map(({ points, ...summary }) => ({
      type: "Feature",
      id: summary.id,
      geometry: geometryOf(points),
      properties: { ...summary, start: points[0]!.time, end: points.at(-1)!.time },
    })),
  };
}
