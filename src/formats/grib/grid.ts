import type { Octets } from "../../codecs/grib/octets.js";
import type { FieldSections } from "../../codecs/grib/sections.js";
import { InputError } from "../../core/errors.js";
import type { GridMapping } from "../../grids/projections.js";
import { fitsGaussianGrid, reducedRows } from "./rows.js";

/** The most points that a field may have. */
const MAX_POINTS = 2 ** 27;
const MAX_GAUSSIAN_NUMBER = 8000;

/** The bits of a scanning mode. */
export const SCAN = { westward: 128, northward: 64, byColumn: 32, alternating: 16, staggered: 15 };

type Point = readonly [lonDeg: number, latDeg: number];

/** Where the points of a field lie. */
export interface Geometry {
  readonly columns: number;
  readonly rows: number;
  readonly scanningMode: number;
  readonly first: Point;
  /** On a grid in degrees. */
  readonly last?: Point;
  /** On a map, always positive. */
  readonly spacingM?: readonly [x: number, y: number];
  readonly mapping?: GridMapping;
  /** The number of Gaussian rows from a pole to the equator. */
  readonly gaussianNumber?: number;
  /** On a reduced grid, in place of `columns`. */
  readonly rowLengths?: readonly number[];
  /** Whether `u` and `v` follow the grid's axes, and not east and north. */
  readonly windsFollowGrid?: boolean;
}

export interface Grid {
  /** As ecCodes calls it, such as `regular_ll`. */
  readonly type: string;
  readonly points: number;
  /** Or why the points cannot be located, though their values can be read. */
  readonly geometry: Geometry | string;
  /** The name of what it uses that is not supported. */
  readonly refused?: string;
}

const EARTHS: Record<number, [majorM: number, minorM?: number]> = {
  0: [6367470],
  2: [6378160, 6356775],
  4: [6378137, 6356752.314],
  5: [6378137, 6356752.314245],
  6: [6371229],
  8: [6371200],
  9: [6377563.396, 6356256.909],
  10: [6378137, 6356752.314245],
};

function earthOf(octets: Octets, edition: 1 | 2): GridMapping {
  const shape = edition === 1 ? (octets.uint(17) & 64 ? 2 : 0) : octets.uint(15);
  const stated = (octet: number): number => (octets.scaled(octet) ?? NaN) * (shape === 3 ? 1000 : 1);
  const [major, minor] = EARTHS[shape] ?? (shape === 1 ? [stated(16)] : [stated(21), stated(26)]);
  return minor === undefined ? { earth_radius: major } : { semi_major_axis: major, semi_minor_axis: minor };
}

/** What the templates of an edition have in common: the octets of the first count, and the sizes of their numbers. */
const LAYOUTS = {
  1: { counts: 7, countOctets: 2, octets: 3, perDegree: 1e3, perMetre: 1 },
  2: { counts: 31, countOctets: 4, octets: 4, perDegree: 1e6, perMetre: 1e3 },
};

/** The octets of each template's entries. A point is a latitude and then a longitude, and spacing is x and then y. */
// prettier-ignore
const OCTETS = {
  degrees: { 1: { first: 11, flags: 17, last: 18, gaussian: 26, scan: 28, pole: 33 }, 2: { first: 47, flags: 55, last: 56, gaussian: 68, scan: 72, pole: 73 } },
  mercator: { 1: { first: 11, flags: 17, parallel: 24, scan: 28, spacing: 29 }, 2: { first: 39, flags: 47, parallel: 48, scan: 60, spacing: 65 } },
  conic: { 1: { first: 11, flags: 17, meridian: 18, spacing: 21, centre: 27, scan: 28, parallels: 29 }, 2: { first: 39, flags: 47, meridian: 52, spacing: 56, centre: 64, scan: 65, parallels: 66 } },
};

// prettier-ignore
const TYPES: Record<1 | 2, Record<number, string>> = {
  1: { 0: "regular_ll", 1: "mercator", 3: "lambert", 4: "regular_gg", 5: "polar_stereographic", 10: "rotated_ll", 14: "rotated_gg" },
  2: { 0: "regular_ll", 1: "rotated_ll", 10: "mercator", 20: "polar_stereographic", 30: "lambert", 40: "regular_gg", 41: "rotated_gg" },
};
const UNLOCATED_TYPES: Record<number, string> = { 101: "unstructured_grid", 150: "healpix" };
const SPECTRAL_TYPES = [50, 51, 52, 53];

function geometryInDegrees(type: string, octets: Octets, edition: 1 | 2): Omit<Geometry, "columns" | "rows"> {
  const [layout, at] = [LAYOUTS[edition], OCTETS.degrees[edition]];
  const hasOwnUnit =
    edition === 2 && [39, 43].every((octet) => octets.uint(octet, 4) > 0 && !octets.isMissing(octet, 4));
  const perDegree = hasOwnUnit ? octets.uint(43, 4) / octets.uint(39, 4) : layout.perDegree;
  const degrees = (octet: number): number => octets.int(octet, layout.octets) / perDegree;
  const point = (octet: number): Point => [degrees(octet + layout.octets), degrees(octet)];
  const geometry = {
    scanningMode: octets.uint(at.scan),
    first: point(at.first),
    last: point(at.last),
    gaussianNumber: type.endsWith("gg") ? octets.uint(at.gaussian, layout.countOctets) : undefined,
  };
  if (!type.startsWith("rotated")) return geometry;
  const [southLonDeg, southLatDeg] = point(at.pole);
  const mapping = {
    grid_mapping_name: "rotated_latitude_longitude",
    grid_north_pole_latitude: -southLatDeg,
    grid_north_pole_longitude: (southLonDeg + 180) % 360,
    north_pole_grid_longitude: 0 - (edition === 1 ? octets.ibmFloat(39) : octets.float(81)),
  };
  return { ...geometry, mapping, windsFollowGrid: (octets.uint(at.flags) & 8) > 0 };
}

function geometryOnMap(type: string, octets: Octets, edition: 1 | 2): Omit<Geometry, "columns" | "rows"> {
  const { octets: size, perDegree, perMetre } = LAYOUTS[edition];
  const degrees = (octet: number): number => octets.int(octet, size) / perDegree;
  const [mercator, conic] = [OCTETS.mercator[edition], OCTETS.conic[edition]];
  const at = type === "mercator" ? mercator : conic;
  const first: Point = [degrees(at.first + size), degrees(at.first)];
  const mappingOf = (): GridMapping => {
    if (type === "mercator") {
      return {
        grid_mapping_name: type,
        longitude_of_projection_origin: first[0],
        standard_parallel: degrees(mercator.parallel),
      };
    }
    if (type === "lambert") {
      return {
        grid_mapping_name: "lambert_conformal_conic",
        longitude_of_central_meridian: degrees(conic.meridian),
        latitude_of_projection_origin: degrees(edition === 1 ? conic.parallels : 48),
        standard_parallel: [degrees(conic.parallels), degrees(conic.parallels + size)],
      };
    }
    const hemisphere = octets.uint(conic.centre) & 128 ? -1 : 1;
    return {
      grid_mapping_name: type,
      straight_vertical_longitude_from_pole: degrees(conic.meridian),
      latitude_of_projection_origin: 90 * hemisphere,
      standard_parallel: hemisphere * (edition === 1 ? 60 : Math.abs(degrees(48))),
    };
  };
  return {
    scanningMode: octets.uint(at.scan),
    first,
    spacingM: [
      Math.abs(octets.int(at.spacing, size)) / perMetre,
      Math.abs(octets.int(at.spacing + size, size)) / perMetre,
    ],
    mapping: { ...mappingOf(), ...earthOf(octets, edition) },
    windsFollowGrid: (octets.uint(at.flags) & 8) > 0,
  };
}

function rowLengthsOf(octets: Octets, edition: 1 | 2, rows: number): number[] {
  const size = edition === 1 ? 2 : octets.uint(11);
  if (size < 1 || size > 4 || rows * size > octets.bytes.length)
    throw new InputError("its grid lacks the lengths of its rows");
  const start = edition === 1 ? octets.uint(5) + 4 * octets.uint(4) : octets.bytes.length - rows * size + 1;
  return Array.from({ length: rows }, (_, row) => octets.uint(start + row * size, size));
}

function whyUnlocated(geometry: Geometry): string | undefined {
  const { rows, scanningMode, gaussianNumber, rowLengths, first, last = first, spacingM, mapping } = geometry;
  if (Math.max(Math.abs(first[1]), Math.abs(last[1])) > 90.001) return "a corner of its grid lies beyond a pole";
  const earthM = Number(mapping?.earth_radius ?? mapping?.semi_minor_axis);
  if (spacingM && !(earthM > 6e6 && earthM < 7e6)) return "its map is not of the Earth";
  if (scanningMode & SCAN.staggered) return "its rows are staggered";
  if (rowLengths && scanningMode & (SCAN.westward | SCAN.byColumn | SCAN.alternating))
    return "its reduced rows do not run eastward";
  if (gaussianNumber !== undefined && (gaussianNumber > MAX_GAUSSIAN_NUMBER || !fitsGaussianGrid(geometry))) {
    return `its ${rows} rows from ${first[1]} degrees are not those of the Gaussian grid N${gaussianNumber}`;
  }
  return undefined;
}

function knownGrid(plainType: string, octets: Octets, edition: 1 | 2): Grid {
  const { counts, countOctets } = LAYOUTS[edition];
  const [columns, rows] = [octets.uint(counts, countOctets), octets.uint(counts + countOctets, countOctets)];
  const inDegrees = /_(ll|gg)$/.test(plainType);
  const rowLengths =
    inDegrees && octets.isMissing(counts, countOctets) ? rowLengthsOf(octets, edition, rows) : undefined;
  const type = rowLengths ? `reduced_${plainType.replace("regular_", "")}` : plainType;
  const geometry = {
    columns,
    rows,
    rowLengths,
    ...(inDegrees ? geometryInDegrees : geometryOnMap)(plainType, octets, edition),
  };
  const located = rowLengths ? reducedRows(geometry).reduce((sum, { count }) => sum + count, 0) : columns * rows;
  const points = edition === 1 ? located : octets.uint(7, 4);
  const mismatch = points === located ? undefined : `its grid describes ${located} points, and it has ${points}`;
  return { type, points, geometry: mismatch ?? whyUnlocated(geometry) ?? geometry };
}

export function gridOf({ edition, grid: section }: FieldSections): Grid {
  const refuse = (refused: string): Grid => ({ type: "unknown", points: 0, geometry: "it is not supported", refused });
  if (!section || (edition === 2 && section.octets.uint(6) !== 0)) return refuse("a predefined grid");
  const { octets } = section;
  const number = edition === 1 ? octets.uint(6) : octets.uint(13, 2);
  if (SPECTRAL_TYPES.includes(number)) return refuse("spherical harmonics");
  const [type, unlocated] = [TYPES[edition][number], edition === 2 ? UNLOCATED_TYPES[number] : undefined];
  if (!type && !unlocated) return refuse(edition === 1 ? `grid type ${number}` : `grid template 3.${number}`);
  const grid = type
    ? knownGrid(type, octets, edition)
    : { type: unlocated!, points: octets.uint(7, 4), geometry: `its grid is of the type ${unlocated}` };
  if (grid.points >= 1 && grid.points <= MAX_POINTS) return grid;
  throw new InputError(`its grid has ${grid.points} points, and from 1 to ${MAX_POINTS} are supported`);
}
