// How far grids reach, and the grids and parts of grids that regions stand for.
import { InputError } from "../../core/errors.js";
import { taken } from "../../dataset/views.js";
import { meshOf, partOfGrid, positionOf, rowGrid, type Grid } from "../../grids/grid.js";
import { globalGrid, latitudesDeg, longitudesDeg, signedLon } from "../../grids/latlon.js";
import { regionalGrid, type Region } from "../../grids/region.js";
import { intervalsOf, SLACK_DEG } from "../remap/rows.js";
import { longitudeAxis } from "../remap/taps.js";
import { range, take, type Field, type Site } from "./field.js";

const MAX_CELLS = 2 ** 25;
/** Points with no wider gap in longitude go all the way round. Those that also come this near a pole cover it. */
const [WIDEST_GAP_DEG, NEAR_POLE_DEG] = [10, 87];

const eastOf = (westDeg: number, lonDeg: number): number =>
  signedLon(lonDeg - westDeg - 180 + SLACK_DEG) + 180 - SLACK_DEG;

export function extentOf(grid: Grid): Region {
  const isRows = grid.kind === "rows";
  const sorted = (values: ArrayLike<number>): Float64Array => Float64Array.from(values).filter(Number.isFinite).sort();
  const given = isRows ? grid.lons[grid.lons.length >> 1]!.centresDeg : grid.lonDeg;
  const lats = sorted(isRows ? grid.lat.centresDeg : grid.latDeg);
  const lons = sorted(Float64Array.from(given, (lonDeg) => eastOf(0, lonDeg)));
  const gaps = lons.map((lonDeg, at) => lonDeg - (lons[at - 1] ?? lons.at(-1)! - 360));
  const widest = gaps.reduce((best, gap, at) => (gap > gaps[best]! ? at : best), 0);
  if (isRows ? longitudeAxis([...given]).periodic : gaps[widest]! < WIDEST_GAP_DEG) {
    const isCube = meshOf(grid)?.tiles === 6;
    const edge = (latDeg: number): number =>
      isCube || Math.abs(latDeg) > NEAR_POLE_DEG ? Math.sign(latDeg) * 90 : latDeg;
    const [southDeg, northDeg] = isRows
      ? [Math.min(...grid.lat.lowsDeg), Math.max(...grid.lat.highsDeg)]
      : [edge(lats[0]!), edge(lats.at(-1)!)];
    return { southDeg, northDeg, westDeg: 0, eastDeg: 360 };
  }
  const widthDeg = 360 - gaps[widest]!;
  const isSigned = given.some((lonDeg) => lonDeg < 0) || lons[widest]! + widthDeg > 360;
  const westDeg = isSigned ? signedLon(lons[widest]!) : lons[widest]!;
  return { southDeg: lats[0]!, northDeg: lats.at(-1)!, westDeg, eastDeg: westDeg + widthDeg };
}

function describeRegion({ southDeg, northDeg, westDeg, eastDeg }: Region): string {
  const shown = (degrees: number): number => Number(degrees.toFixed(2));
  return `latitudes ${shown(southDeg)} to ${shown(northDeg)} and longitudes ${shown(westDeg)} to ${shown(eastDeg)}`;
}

export const describeExtent = (grid: Grid): string => describeRegion(extentOf(grid));

/** The extent of a site at all its times. */
async function sweptBy({ grid, moving }: Site, steps: number): Promise<Region> {
  let all = extentOf(grid);
  for (let step = 1; moving && step < steps; step++) {
    const { southDeg, northDeg, westDeg, eastDeg } = extentOf(await moving.at(step));
    const turnDeg = 360 * Math.round((all.westDeg - westDeg) / 360);
    all = {
      southDeg: Math.min(all.southDeg, southDeg),
      northDeg: Math.max(all.northDeg, northDeg),
      westDeg: Math.min(all.westDeg, westDeg + turnDeg),
      eastDeg: Math.max(all.eastDeg, eastDeg + turnDeg),
    };
  }
  return all;
}

/** A regular grid: the cells that fill a region, or else the points of the global grid that lie over a field. */
export async function regularSite(spacingDeg: number, region: Region | undefined, over: Field): Promise<Site> {
  const extent = region ?? (await sweptBy(over.site!, over.shape[0]!));
  const { southDeg, northDeg, westDeg, eastDeg } = extent;
  if (((northDeg - southDeg) * (eastDeg - westDeg)) / spacingDeg ** 2 > MAX_CELLS) {
    throw new InputError(`A resolution of ${spacingDeg} degrees gives more than ${MAX_CELLS} cells. Choose a region.`);
  }
  const lattice = (originDeg: number, lowDeg: number, highDeg: number): number[] => {
    const first = Math.ceil((lowDeg - SLACK_DEG - originDeg) / spacingDeg);
    const count = Math.floor((highDeg + SLACK_DEG - originDeg) / spacingDeg) - first + 1;
    return range(Math.max(0, count), first).map((step) => Number((originDeg + step * spacingDeg).toFixed(10)));
  };
  const isCircle = eastDeg - westDeg === 360;
  const cells = region ? regionalGrid(region, spacingDeg) : isCircle ? globalGrid(spacingDeg, 1) : undefined;
  const latsDeg = cells
    ? [...latitudesDeg(cells)].filter((latDeg) => latDeg >= southDeg && latDeg <= northDeg)
    : lattice(spacingDeg / 2 - 90, southDeg, northDeg);
  const lonsDeg = cells ? [...longitudesDeg(cells)] : lattice(0, westDeg, eastDeg);
  if (latsDeg.length * lonsDeg.length === 0) {
    throw new InputError(
      `No cell of ${spacingDeg} degrees lies within ${describeRegion(extent)}. Choose a finer resolution.`,
    );
  }
  const halfDeg = (cells?.spacingDeg ?? spacingDeg) / 2;
  const bounds = (centres: number[]): number[] => centres.flatMap((centre) => [centre - halfDeg, centre + halfDeg]);
  return {
    dims: ["lat", "lon"],
    shape: [latsDeg.length, lonsDeg.length],
    grid: rowGrid(intervalsOf("lat", latsDeg, bounds(latsDeg)), intervalsOf("lon", lonsDeg, bounds(lonsDeg))),
    names: ["lat", "lon"],
    extras: [],
    source: `the grid of ${spacingDeg} degrees`,
  };
}

/** The rows and columns that hold every point of a site that lies in a region. */
function indicesWithin(site: Site, region: Region): [rows: number[], columns: number[]] {
  const { grid, shape } = site;
  const inLatitude = (latDeg: number): boolean =>
    latDeg >= region.southDeg - SLACK_DEG && latDeg <= region.northDeg + SLACK_DEG;
  const inLongitude = (lonDeg: number): boolean =>
    eastOf(region.westDeg, lonDeg) <= region.eastDeg - region.westDeg + SLACK_DEG;
  if (grid.kind === "rows") {
    const lonsDeg = grid.lons[0]!.centresDeg;
    const eastward = (column: number): number => eastOf(region.westDeg, lonsDeg[column]!);
    const columns = range(shape[1]!).filter((column) => inLongitude(lonsDeg[column]!));
    return [
      range(shape[0]!).filter((row) => inLatitude(grid.lat.centresDeg[row]!)),
      [...new Map(columns.map((column) => [eastward(column), column])).values()].sort(
        (a, b) => eastward(a) - eastward(b),
      ),
    ];
  }
  const [rows, columns] = [new Set<number>(), new Set<number>()];
  for (let cell = 0; cell < grid.size; cell++) {
    const [latDeg, lonDeg] = positionOf(grid, cell);
    if (!inLatitude(latDeg) || !inLongitude(lonDeg)) continue;
    rows.add(Math.floor(cell / shape[1]!));
    columns.add(cell % shape[1]!);
  }
  const spanning = (some: Set<number>): number[] =>
    range(Math.max(0, Math.max(...some) - Math.min(...some) + 1), Math.min(...some));
  return [spanning(rows), spanning(columns)];
}

/** A part of a site, and what cuts a field to it. */
export interface Crop {
  site: Site;
  cut(field: Field): Field;
}

/** The part of a site in a region, with a multiple of `multiple` rows and columns. */
export function cropOf(whole: Site, region: Region | undefined, multiple = 1): Crop {
  if (!region && (multiple === 1 || whole.dims.length !== 2)) return { site: whole, cut: (field) => field };
  if (whole.dims.length !== 2 || whole.moving) {
    throw new InputError(`The grid of ${whole.source} has no fixed rows and columns to crop. Give it a resolution.`);
  }
  const within = region ? indicesWithin(whole, region) : whole.shape.map((length) => range(length));
  if (within.some(({ length }) => length === 0)) {
    throw new InputError(
      `The region, ${describeRegion(region!)}, does not overlap ${whole.source}, which covers ${describeExtent(whole.grid)}.`,
    );
  }
  const [rows, columns] = within.map((indices) => indices.slice(0, indices.length - (indices.length % multiple))) as [
    number[],
    number[],
  ];
  if (rows.length * columns.length === 0) {
    throw new InputError(
      `${within.map(({ length }) => length).join(" by ")} cells of ${whole.source} are too few to coarsen by ${multiple}.`,
    );
  }
  const [rowDim, columnDim] = whole.dims as [string, string];
  const site = {
    ...whole,
    shape: [rows.length, columns.length],
    grid: partOfGrid(whole.grid, rows, columns),
    extras: whole.extras.map((extra) => taken(taken(extra, rowDim, rows), columnDim, columns)),
  };
  return { site, cut: (field) => ({ ...take(take(field, rowDim, rows), columnDim, columns), site }) };
}
