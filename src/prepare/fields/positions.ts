// Making a grid of the variables that say where it lies.
import { InputError } from "../../core/errors.js";
import { elementCount } from "../../core/shape.js";
import { dimensionNames, lastSegment, type Dataset, type Variable } from "../../dataset/dataset.js";
import { readValues, type Selection } from "../../dataset/read.js";
import { findConversion } from "../../dataset/units.js";
import { pointGrid, rowGrid, type Grid, type Intervals } from "../../grids/grid.js";
import { RADIANS_PER_DEGREE } from "../../grids/latlon.js";
import { outlinesFrom, type Mesh, type Outline } from "../../grids/mesh.js";
import { projectionOf } from "../../grids/projections.js";
import { chord, packedPoints, pointAt } from "../../grids/sphere.js";
import { intervalsOf } from "../remap/rows.js";
import { describeVariable, type Role } from "../weather/axes.js";
import { range } from "./field.js";
import { transposed } from "./stored.js";

const PROJECTED = {
  x: /^(projection_x_(angular_)?coordinate|grid_longitude|x|rlon)$/i,
  y: /^(projection_y_(angular_)?coordinate|grid_latitude|y|rlat)$/i,
};

const matches = (pattern: RegExp, ...texts: unknown[]): boolean =>
  texts.some((text) => typeof text === "string" && pattern.test(text.trim()));

export const isProjected = ({ name, attrs }: Variable, axis: "x" | "y"): boolean =>
  matches(PROJECTED[axis], attrs.standard_name, lastSegment(name)) || attrs.axis === axis.toUpperCase();

/** FV3 numbers the cells of a tile, and says that the numbers are degrees. */
export async function countsCells(variable: Variable): Promise<boolean> {
  if (!/^grid_[xy]t?$/.test(lastSegment(variable.name))) return false;
  const { data } = await readValues(variable);
  return data.every((value, at) => value === data[0]! + at) && Number.isInteger(data[0]) && data[0]! >= 1;
}

/** In degrees. What is no place on Earth is NaN. */
export async function readDegrees(
  variable: Variable,
  role: Role,
  selection?: Selection,
  like = variable,
): Promise<Float64Array> {
  const scale = matches(/^rad(ians?)?$/i, like.attrs.units) ? 1 / RADIANS_PER_DEGREE : 1;
  const { data } = await readValues(variable, selection);
  const most = role === "lat" ? 90.001 : 720;
  return Float64Array.from(data, (value) => (Math.abs(value * scale) <= most ? value * scale : NaN));
}

/** The variable of a coordinate's cell bounds, with `corners` of them for each cell if that is given. */
function boundsOf(dataset: Dataset, { name, attrs, shape }: Variable, corners?: number): Variable | undefined {
  const bounds = dataset.variables.get(String(attrs.bounds)) ?? dataset.variables.get(`${name}_bnds`);
  const fits =
    String(bounds?.shape.slice(0, -1)) === String(shape) && bounds?.shape.at(-1) === (corners ?? bounds?.shape.at(-1));
  return fits && !bounds?.unreadable ? bounds : undefined;
}

export async function rectilinearGrid(dataset: Dataset, lat: Variable, lon: Variable): Promise<Grid> {
  const along = async (variable: Variable, role: Role): Promise<Intervals> => {
    const centres = await readDegrees(variable, role);
    if (centres.length === 0 || centres.some(Number.isNaN)) {
      throw new InputError(
        `The coordinate ${describeVariable(variable)} has values that are missing, or are no degrees on Earth.`,
      );
    }
    const bounds = boundsOf(dataset, variable, 2);
    const edges = bounds && (await readDegrees(bounds, "lon", {}, variable));
    // Files that were put together may list the bounds of another grid.
    const holds = (centre: number, at: number): boolean =>
      (edges![2 * at]! - centre) * (edges![2 * at + 1]! - centre) <= 1e-6 ||
      Math.abs(edges![2 * at]! - edges![2 * at + 1]!) > 180;
    return intervalsOf(role, [...centres], edges && centres.every(holds) ? edges : undefined);
  };
  return rowGrid(await along(lat, "lat"), await along(lon, "lon"));
}

/** A reduced Gaussian grid, if points run in rows of one latitude each, from north to south or the other way. */
export function reducedGrid(latDeg: Float64Array, lonDeg: Float64Array): Grid | undefined {
  const firsts = range(latDeg.length).filter((point) => latDeg[point] !== latDeg[point - 1]);
  const latsDeg = firsts.map((point) => latDeg[point]!);
  const runsOneWay = [1, -1].some((way) => latsDeg.slice(1).every((next, row) => way * (next - latsDeg[row]!) > 0));
  if (!runsOneWay || firsts.length < 2 || latDeg.length < 3 * firsts.length || lonDeg.some(Number.isNaN))
    return undefined;
  const rows = firsts.map((first, row) => intervalsOf("lon", [...lonDeg.subarray(first, firsts[row + 1])]));
  return rowGrid(intervalsOf("lat", latsDeg), rows);
}

/** From CF's bounds, which have any number of corners for each cell. */
export async function statedOutlines(
  dataset: Dataset,
  lat: Variable,
  lon: Variable,
  dims: readonly string[],
): Promise<Outline | undefined> {
  const [ofLat, ofLon] = [boundsOf(dataset, lat), boundsOf(dataset, lon)];
  const count = ofLat?.shape.at(-1) ?? 0;
  if (!ofLat || !ofLon || count < 3 || lat.shape.length !== dims.length) return undefined;
  const read = (bounds: Variable, role: Role, like: Variable): Promise<Float64Array> =>
    readDegrees(transposed(bounds, [...dims, dimensionNames(bounds).at(-1)!]), role, {}, like);
  const [lats, lons] = [await read(ofLat, "lat", lat), await read(ofLon, "lon", lon)];
  return (cell) => range(count, cell * count).map((corner) => pointAt(lats[corner]!, lons[corner]!));
}

export const meshOfShape = (shape: readonly number[]): Mesh => ({
  tiles: elementCount(shape.slice(0, -2)),
  rows: shape.at(-2)!,
  columns: shape.at(-1)!,
});

/** The grid of a map, whose corners lie halfway between its points on the map. */
export async function projectedGrid(
  mapping: Variable,
  y: Variable,
  x: Variable,
  stated?: [Float64Array, Float64Array],
): Promise<Grid | undefined> {
  const projection = await projectionOf(mapping.attrs);
  const read = async (axis: Variable): Promise<number[]> => {
    const metres = findConversion(String(axis.attrs.units), "height")?.scale;
    const perUnit = metres === undefined ? 1 : metres / Number(mapping.attrs.perspective_point_height ?? 1);
    return Array.from((await readValues(axis)).data, (value) => value * perUnit);
  };
  const [ys, xs] = [await read(y), await read(x)];
  const mesh = { tiles: 1, rows: ys.length, columns: xs.length };
  const placeOf = (cell: number): [number, number] =>
    projection.toLonLat(xs[cell % xs.length]!, ys[Math.floor(cell / xs.length)]!);
  const [latDeg, lonDeg] = stated ?? [new Float64Array(ys.length * xs.length), new Float64Array(ys.length * xs.length)];
  for (let cell = 0; !stated && cell < latDeg.length; cell++) [lonDeg[cell], latDeg[cell]] = placeOf(cell);
  if (Math.min(xs.length, ys.length) < 2) return pointGrid({ latDeg, lonDeg, mesh });

  // A mapping is often written with another Earth or origin than the positions were worked out with.
  const isElsewhere = (cell: number): boolean => {
    const [own, next] = [cell, cell + 1].map((one) => pointAt(latDeg[one]!, lonDeg[one]!));
    return chord(own!, pointAt(...(placeOf(cell).reverse() as [number, number]))) > 0.01 * chord(own!, next!);
  };
  if (stated && [0, latDeg.length - 2].some(isElsewhere)) return undefined;
  const edge = (values: number[], at: number): number =>
    ((values[at - 1] ?? 2 * values[0]! - values[1]!) + (values[at] ?? 2 * values[at - 1]! - values[at - 2]!)) / 2;
  const corners = (): Float64Array =>
    packedPoints((ys.length + 1) * (xs.length + 1), (corner) => {
      const [lon, lat] = projection.toLonLat(
        edge(xs, corner % (xs.length + 1)),
        edge(ys, Math.floor(corner / (xs.length + 1))),
      );
      return pointAt(lat, lon);
    });
  return pointGrid({ latDeg, lonDeg, mesh, outline: outlinesFrom(mesh, corners) });
}

/** FMS describes a tile by a grid of twice its resolution, which has its cells' corners, edges and centres. */
export function supergridIn({ variables }: Dataset): [lat: Variable, lon: Variable] | undefined {
  const [lat, lon] = ["geographic_latitude", "geographic_longitude"].map((name) =>
    [...variables.values()].find(({ attrs, shape }) => attrs.standard_name === name && shape.length >= 2),
  );
  return lat && lon && lat.shape.slice(-2).every((length) => length % 2 === 1) ? [lat, lon] : undefined;
}

export async function gridOfSupergrid([lat, lon]: [Variable, Variable]): Promise<Grid> {
  const [lats, lons] = [await readDegrees(lat, "lat"), await readDegrees(lon, "lon")];
  const fine = meshOfShape(lat.shape);
  const mesh = { tiles: fine.tiles, rows: fine.rows >> 1, columns: fine.columns >> 1 };
  /** Corners have even indices, and centres odd ones. */
  const pointsOf = (odd: 0 | 1): number[] =>
    range(lats.length).filter(
      (at) => (at % fine.columns) % 2 === odd && (Math.floor(at / fine.columns) % fine.rows) % 2 === odd,
    );
  const centres = pointsOf(1);
  const corners = (): Float64Array => {
    const points = pointsOf(0);
    return packedPoints(points.length, (at) => pointAt(lats[points[at]!]!, lons[points[at]!]!));
  };
  return pointGrid({
    latDeg: Float64Array.from(centres, (at) => lats[at]!),
    lonDeg: Float64Array.from(centres, (at) => lons[at]!),
    mesh,
    outline: outlinesFrom(mesh, corners),
  });
}

/** From FV3's `grid_lat` and `grid_lon`, which have one more row and column than its cells. */
export async function cornerOutlines({ variables }: Dataset, mesh: Mesh): Promise<Outline | undefined> {
  const shape = JSON.stringify({ ...mesh, rows: mesh.rows + 1, columns: mesh.columns + 1 });
  const [lat, lon] = ["grid_lat", "grid_lon"].map((name) =>
    [...variables.values()].find(
      (one) => lastSegment(one.name) === name && JSON.stringify(meshOfShape(one.shape)) === shape,
    ),
  );
  if (!lat || !lon) return undefined;
  const [lats, lons] = [await readDegrees(lat, "lat"), await readDegrees(lon, "lon")];
  return outlinesFrom(mesh, () => packedPoints(lats.length, (at) => pointAt(lats[at]!, lons[at]!)));
}
