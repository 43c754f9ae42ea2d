// Small files on known grids, written with none of the package's code.
import { writeNetcdf3 } from "../support/netcdf3.js";

export const RADIANS = Math.PI / 180;
export const steps = (count, first = 0, step = 1) => Array.from({ length: count }, (_, at) => first + at * step);
export const over = (ys, xs, valueAt) => ys.flatMap((y) => xs.map((x) => valueAt(y, x)));
export const worstError = (ours, due) => ours.reduce((most, value, at) => Math.max(most, Math.abs(value - due[at])), 0);

export const NORTH = { units: "degrees_north" };
export const EAST = { units: "degrees_east" };

export function unitVector(lat, lon) {
  const cosLat = Math.cos(lat * RADIANS);
  return [cosLat * Math.cos(lon * RADIANS), cosLat * Math.sin(lon * RADIANS), Math.sin(lat * RADIANS)];
}

/** Smooth all over the sphere, between 1 and 4. */
export function smooth(lat, lon) {
  const [x, y, z] = unitVector(lat, lon);
  return 2.5 + x + x * y + 0.5 * z * z;
}

/** A wind that is smooth over the poles: a solid rotation about the x axis, at 1 m/s. */
export const tumbling = {
  u: (lat, lon) => -Math.sin(lat * RADIANS) * Math.cos(lon * RADIANS),
  v: (_, lon) => Math.sin(lon * RADIANS),
};

/** `fields` has functions of latitude and longitude, or pairs of one and its attributes. */
export function regularFile(path, lats, lons, fields) {
  const variables = Object.entries(fields).map(([name, field]) => {
    const [valueAt, attrs] = [field].flat();
    return [name, [["lat", "lon"], over(lats, lons, valueAt), attrs]];
  });
  const coordinates = { lat: [["lat"], lats, NORTH], lon: [["lon"], lons, EAST] };
  writeNetcdf3(path, { lat: lats.length, lon: lons.length }, { ...coordinates, ...Object.fromEntries(variables) });
  return path;
}

const placeOnPolarMap = (y, x) => [90 - (2 * Math.atan(Math.hypot(x, y))) / RADIANS, Math.atan2(x, -y) / RADIANS];

/** A square of `count` cells round the north pole, on a stereographic map. Each place is `[lat, lon]`. */
export function polarPlaces(count, halfWidth = 0.3) {
  const axis = steps(count, -halfWidth, (2 * halfWidth) / (count - 1));
  return over(axis, axis, placeOnPolarMap);
}

/**
 * An ocean model's tripolar grid, from the tropics north: confocal ellipses on a stereographic map. The last row folds
 * onto itself along the line between the two foci, at 62N.
 */
export function tripolarPlaces(rows, columns) {
  return over(steps(rows, rows - 0.5, -1), steps(columns, 0.5), (row, column) => {
    const [out, round] = [(2 * row) / rows, (2 * Math.PI * column) / columns];
    return placeOnPolarMap(0.25 * Math.sinh(out) * Math.sin(round), 0.25 * Math.cosh(out) * Math.cos(round));
  });
}

/** A file with positions of its own for each cell, on `sizes` of dimensions. */
export function curvedFile(path, sizes, places, fields, rootAttrs?) {
  const dims = Object.keys(sizes);
  const variables = Object.entries(fields).map(([name, field]) => {
    const [valueAt, attrs] = [field].flat();
    return [name, [dims, places.map((place) => valueAt(...place)), attrs]];
  });
  const coordinates = {
    XLAT: [dims, places.map(([lat]) => lat), NORTH],
    XLONG: [dims, places.map(([, lon]) => lon), EAST],
  };
  writeNetcdf3(path, sizes, { ...coordinates, ...Object.fromEntries(variables) }, rootAttrs);
  return path;
}

/** The centres of an equiangular cubed sphere. */
export function cubePlaces(count) {
  const axis = steps(count, 0.5).map((at) => Math.tan((at / count - 0.5) * 90 * RADIANS));
  const faces = [0, 1, 2].flatMap((turn) => [1, -1].map((side) => ({ turn, side })));
  return faces.flatMap(({ turn, side }) =>
    over(axis, axis, (b, a) => {
      const [x, y, z] = [0, 1, 2].map((at) => [side, side * a, b][(at + turn) % 3]);
      return [Math.atan2(z, Math.hypot(x, y)) / RADIANS, Math.atan2(y, x) / RADIANS];
    }),
  );
}

/** The mean over a global regular grid, whose cells reach halfway to their neighbours. */
export function globalMean(lats, values) {
  const half = Math.abs(lats[1] - lats[0]) / 2;
  const sine = (lat) => Math.sin(Math.max(-90, Math.min(90, lat)) * RADIANS);
  const columns = values.length / lats.length;
  const areas = lats.map((lat) => (sine(lat + half) - sine(lat - half)) / 2 / columns);
  return values.reduce((sum, value, cell) => sum + value * areas[Math.floor(cell / columns)], 0);
}

/** Six days of each year, on 9 by 13 points. `names` are those of time and of the temperature. */
export function yearFile(path, year, { names = ["time", "t2m"], warming = 0, celsius = false } = {}) {
  const [time, name] = names;
  const [lats, lons, days] = [steps(9, 48, -1), steps(13, -4), steps(6)];
  const each = (valueAt) => days.flatMap((day) => over(lats, lons, (lat, lon) => valueAt(day, lat, lon)));
  const kelvin = (day, lat, lon) => 280 + (year - 2000) + day + 0.5 * lat - 0.25 * lon + warming;
  const dims = [time, "lat", "lon"];
  writeNetcdf3(
    path,
    { [time]: 6, lat: 9, lon: 13 },
    {
      [time]: [[time], days, { units: `days since ${year}-06-01` }],
      lat: [["lat"], lats, NORTH],
      lon: [["lon"], lons, EAST],
      [name]: [dims, each((...at) => kelvin(...at) - (celsius ? 273.15 : 0)), { units: celsius ? "degC" : "K" }],
      tp: [dims, each((day, lat, lon) => (day * (lon + 4) * 1e-3) / lat), { units: "m" }],
      flat: [dims, each(() => 7), { units: "1" }],
      orog: [["lat", "lon"], over(lats, lons, (lat, lon) => 10 * lat + lon), { units: "m" }],
    },
  );
  return path;
}
