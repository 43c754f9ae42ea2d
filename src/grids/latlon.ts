import { InputError } from "../core/errors.js";

export const EARTH_RADIUS_M = 6.37122e6;
export const RADIANS_PER_DEGREE = Math.PI / 180;

export const KM_PER_DEGREE = (EARTH_RADIUS_M / 1000) * RADIANS_PER_DEGREE;

/** The CF attributes of the two coordinates. */
export const LATITUDE = { standard_name: "latitude", units: "degrees_north" };
export const LONGITUDE = { standard_name: "longitude", units: "degrees_east" };

/** In degrees north and east. */
export interface Place {
  lat: number;
  lon: number;
}

/** Cells of equal angle, in rows from south to north and columns from west to east. */
export interface LatLonGrid {
  /** How many cells a row has. */
  columns: number;
  /** How many cells a column has. */
  rows: number;
  /** The side of a cell. */
  spacingDeg: number;
  /** The centre of the first row. */
  firstLatDeg: number;
  /** The centre of the first column. Later ones may pass 180 or 360. */
  firstLonDeg: number;
  /** A global grid wraps round and is closed at the poles. Any other has four open boundaries. */
  global: boolean;
}

const MIN_GLOBAL_ROWS = 12;

export function globalGrid(spacingDeg: number, leastRows = MIN_GLOBAL_ROWS): LatLonGrid {
  const exactRows = 180 / spacingDeg;
  const rows = Math.round(exactRows);
  if (!(rows >= leastRows)) {
    throw new InputError(`A resolution of ${spacingDeg} degrees is too coarse: the limit is ${180 / leastRows}.`);
  }
  if (Math.abs(exactRows - rows) > 1e-3 * Math.max(1, rows / 100)) {
    const nearest = [Math.ceil(exactRows), Math.floor(exactRows)].map((count) => Number((180 / count).toPrecision(6)));
    throw new InputError(
      `A resolution of ${spacingDeg} degrees does not divide the 180 from pole to pole. Use ${nearest.join(" or ")}.`,
    );
  }
  return {
    columns: 2 * rows,
    rows,
    spacingDeg: 180 / rows,
    firstLatDeg: -90 + 90 / rows,
    firstLonDeg: 0,
    global: true,
  };
}

export function cellCount(grid: LatLonGrid): number {
  return grid.columns * grid.rows;
}

/** Row centres, or with an `offset` of 0.5 their north faces. */
export function latitudesDeg(grid: LatLonGrid, offset = 0): Float64Array {
  return Float64Array.from({ length: grid.rows }, (_, row) => grid.firstLatDeg + (row + offset) * grid.spacingDeg);
}

/** Column centres, or with an `offset` of 0.5 their east faces. */
export function longitudesDeg(grid: LatLonGrid, offset = 0): Float64Array {
  return Float64Array.from(
    { length: grid.columns },
    (_, column) => grid.firstLonDeg + (column + offset) * grid.spacingDeg,
  );
}

/** The distance between rows. */
export function spacingM(grid: LatLonGrid): number {
  return EARTH_RADIUS_M * grid.spacingDeg * RADIANS_PER_DEGREE;
}

export function cosDeg(degrees: number): number {
  return Math.cos(degrees * RADIANS_PER_DEGREE);
}

export function sinDeg(degrees: number): number {
  return Math.sin(degrees * RADIANS_PER_DEGREE);
}

/** The area-weighted mean of `valueAt(cell)` over rows at these latitudes. NaN values are left out. */
export function areaMean(latsDeg: ArrayLike<number>, columns: number, valueAt: (cell: number) => number): number {
  let [sum, area] = [0, 0];
  for (let row = 0; row < latsDeg.length; row++) {
    const weight = cosDeg(latsDeg[row]!);
    for (let column = 0; column < columns; column++) {
      const value = valueAt(row * columns + column);
      if (Number.isNaN(value)) continue;
      sum += weight * value;
      area += weight;
    }
  }
  return sum / area;
}

/** The same longitude, from -180 up to 180. */
export function signedLon(lonDeg: number): number {
  return lonDeg - 360 * Math.floor((lonDeg + 180) / 360);
}

/** Such as `12.5N 63.8W`. */
export function describePlace({ lat, lon }: Place): string {
  const east = signedLon(lon);
  return `${Math.abs(lat).toFixed(1)}${lat < 0 ? "S" : "N"} ${Math.abs(east).toFixed(1)}${east < 0 ? "W" : "E"}`;
}

export function placeOfCell({ columns, firstLatDeg, firstLonDeg, spacingDeg }: LatLonGrid, cell: number): Place {
  return {
    lat: firstLatDeg + Math.floor(cell / columns) * spacingDeg,
    lon: signedLon(firstLonDeg + (cell % columns) * spacingDeg),
  };
}
