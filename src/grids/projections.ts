import { InputError } from "../core/errors.js";
import { cosDeg, EARTH_RADIUS_M, RADIANS_PER_DEGREE, signedLon, sinDeg } from "./latlon.js";

/** The attributes of a CF grid mapping variable. */
export type GridMapping = Readonly<Record<string, unknown>>;

type Pair = [number, number];

/**
 * A map of the Earth. `x` and `y` are in CF's units: metres, degrees on a rotated grid, and radians of scan angle
 * for a geostationary satellite. Longitudes come out between -180 and 180. A point off the map or the Earth is NaN.
 */
export interface Projection {
  toLonLat(x: number, y: number): Pair;
  fromLonLat(lonDeg: number, latDeg: number): Pair;
}

const ORIGIN = { lat_0: "latitude_of_projection_origin", lon_0: "longitude_of_projection_origin" };
const CONE = { ...ORIGIN, lon_0: "longitude_of_central_meridian", lat_1: "standard_parallel" };
const SCALE = { lat_ts: "standard_parallel", k_0: "scale_factor_at_projection_origin" };

type Parameters = Record<string, string>;

/** PROJ's name for each mapping, and the attributes that its parameters come from. */
const MAPPINGS = new Map<string, [name: string, required: Parameters, optional?: Parameters]>([
  ["albers_conical_equal_area", ["aea", CONE]],
  ["geostationary", ["geos", { lon_0: ORIGIN.lon_0, h: "perspective_point_height" }]],
  ["lambert_azimuthal_equal_area", ["laea", ORIGIN]],
  ["lambert_conformal_conic", ["lcc", CONE]],
  ["mercator", ["merc", { lon_0: ORIGIN.lon_0 }, SCALE]],
  ["polar_stereographic", ["stere", { ...ORIGIN, lon_0: "straight_vertical_longitude_from_pole" }, SCALE]],
  ["stereographic", ["stere", ORIGIN, SCALE]],
  ["transverse_mercator", ["tmerc", { ...ORIGIN, lon_0: CONE.lon_0, k_0: "scale_factor_at_central_meridian" }]],
]);

function numberOf(mapping: GridMapping, name: string, index = 0): number | undefined {
  const value = [mapping[name]].flat().at(index);
  return typeof value === "number" && Number.isFinite(value) ? value : undefined;
}

function requireNumber(mapping: GridMapping, name: string): number {
  const value = numberOf(mapping, name);
  if (value !== undefined) return value;
  throw new InputError(`The grid mapping "${String(mapping.grid_mapping_name)}" needs a number for ${name}.`);
}

function rotatedPole(mapping: GridMapping): Projection {
  const poleLatDeg = requireNumber(mapping, "grid_north_pole_latitude");
  const poleLonDeg = requireNumber(mapping, "grid_north_pole_longitude");
  const northLonDeg = numberOf(mapping, "north_pole_grid_longitude") ?? 0;
  const [sinPole, cosPole] = [sinDeg(poleLatDeg), cosDeg(poleLatDeg)];
  // Each system sees the other's pole at the same latitude, so one formula serves both ways.
  const turn = (lonDeg: number, latDeg: number, fromDeg: number, toDeg: number): Pair => {
    const [x, y, z] = [
      cosDeg(latDeg) * cosDeg(lonDeg - fromDeg),
      cosDeg(latDeg) * sinDeg(lonDeg - fromDeg),
      sinDeg(latDeg),
    ];
    const [along, up] = [z * cosPole - x * sinPole, z * sinPole + x * cosPole];
    return [
      signedLon(toDeg + Math.atan2(-y, along) / RADIANS_PER_DEGREE),
      Math.atan2(up, Math.hypot(along, y)) / RADIANS_PER_DEGREE,
    ];
  };
  return {
    toLonLat: (x, y) => turn(x, y, northLonDeg, poleLonDeg),
    fromLonLat: (lonDeg, latDeg) => turn(lonDeg, latDeg, poleLonDeg, northLonDeg),
  };
}

function earthOf(mapping: GridMapping): { a: number; b: number } {
  const a = numberOf(mapping, "semi_major_axis") ?? numberOf(mapping, "earth_radius") ?? EARTH_RADIUS_M;
  const inverseFlattening = numberOf(mapping, "inverse_flattening") || Infinity;
  return { a, b: numberOf(mapping, "semi_minor_axis") ?? a * (1 - 1 / inverseFlattening) };
}

/** Loads proj4 on first use. */
export async function projectionOf(mapping: GridMapping): Promise<Projection> {
  const kind = String(mapping.grid_mapping_name);
  if (kind === "rotated_latitude_longitude") return rotatedPole(mapping);
  const [proj, required, optional = {}] = MAPPINGS.get(kind) ?? [];
  if (!required) throw new InputError(`The grid mapping "${kind}" is not supported.`);
  const parameters: Record<string, number | string | undefined> = { proj, ...earthOf(mapping), x_0: 0, y_0: 0 };
  for (const [key, name] of Object.entries(required)) parameters[key] = requireNumber(mapping, name);
  for (const [key, name] of Object.entries(optional)) parameters[key] = numberOf(mapping, name);
  parameters.lon_0 = signedLon(parameters.lon_0 as number);
  if (required === CONE) parameters.lat_2 = numberOf(mapping, "standard_parallel", -1);
  // On a sphere, proj4's inverse puts all that is south of the origin into the southern hemisphere.
  if (proj === "tmerc" && parameters.a === parameters.b) parameters.b = (parameters.a as number) - 1e-4;
  if (proj === "geos")
    parameters.sweep = mapping.sweep_angle_axis === "x" || mapping.fixed_angle_axis === "y" ? "x" : "y";

  const { default: proj4 } = await import("proj4");
  const definition = Object.entries(parameters).filter(([, value]) => value !== undefined);
  // The bare projection skips proj4's search for a change of datum, which takes longer than the projection does.
  const map = new proj4.Proj(definition.map(([key, value]) => `+${key}=${value}`).join(" "));
  const metresPerUnit = proj === "geos" ? (parameters.h as number) : 1;
  const [east, north] = [numberOf(mapping, "false_easting") ?? 0, numberOf(mapping, "false_northing") ?? 0];
  return {
    toLonLat(x, y) {
      const point = map.inverse({ x: (x - east) * metresPerUnit, y: (y - north) * metresPerUnit });
      return point ? [signedLon(point.x / RADIANS_PER_DEGREE), point.y / RADIANS_PER_DEGREE] : [NaN, NaN];
    },
    fromLonLat(lonDeg, latDeg) {
      const point = map.forward({ x: signedLon(lonDeg) * RADIANS_PER_DEGREE, y: latDeg * RADIANS_PER_DEGREE });
      return point ? [point.x / metresPerUnit + east, point.y / metresPerUnit + north] : [NaN, NaN];
    },
  };
}
