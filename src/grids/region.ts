import { InputError } from "../core/errors.js";
import { suggest } from "../core/suggest.js";
import type { LatLonGrid } from "./latlon.js";

/** A box in degrees. `eastDeg` is always the greater, so it passes 180 for a box across the date line. */
export interface Region {
  southDeg: number;
  westDeg: number;
  northDeg: number;
  eastDeg: number;
}

const NAMED_REGIONS = new Map([
  ["atlantic", [-10, -100, 60, 20]],
  ["pacific", [-20, -180, 50, -100]],
  ["indian", [-40, 40, 30, 120]],
]);

function edgesOf(text: string): number[] {
  const named = NAMED_REGIONS.get(text.trim().toLowerCase());
  if (named) return named;
  if (!text.includes(","))
    throw new InputError(`There is no region "${text}". ${suggest(text, [...NAMED_REGIONS.keys()])} Or give S,W,N,E.`);
  return text.split(",").map((edge) => (edge.trim() === "" ? NaN : Number(edge)));
}

/** Reads a name, or south, west, north and east. An east edge that is less than the west one crosses the date line. */
export function parseRegion(region: string | readonly number[]): Region {
  const edges = typeof region === "string" ? edgesOf(region) : region;
  const [southDeg, westDeg, northDeg, east] = edges as [number, number, number, number];
  const refuse = (problem: string): never => {
    throw new InputError(`The region ${String(region)} ${problem}. Give S,W,N,E in degrees, such as 10,-90,40,-50.`);
  };
  if (edges.length !== 4 || !edges.every(Number.isFinite)) refuse("is not four numbers");
  if (southDeg < -90 || northDeg > 90 || southDeg >= northDeg)
    refuse("needs a south edge below its north edge, within 90 degrees");
  const eastDeg = east < westDeg ? east + 360 : east;
  if (Math.abs(westDeg) > 360 || eastDeg <= westDeg || eastDeg - westDeg > 360)
    refuse("needs a width above 0 and up to 360 degrees");
  return { southDeg, westDeg, northDeg, eastDeg };
}

/** As many whole cells as fit in the region, about its middle. */
export function regionalGrid({ southDeg, westDeg, northDeg, eastDeg }: Region, spacingDeg: number): LatLonGrid {
  const count = (spanDeg: number): number => Math.floor(spanDeg / spacingDeg + 1e-6);
  const [columns, rows] = [count(eastDeg - westDeg), count(northDeg - southDeg)];
  return {
    columns,
    rows,
    spacingDeg,
    firstLatDeg: (southDeg + northDeg - (rows - 1) * spacingDeg) / 2,
    firstLonDeg: (westDeg + eastDeg - (columns - 1) * spacingDeg) / 2,
    global: false,
  };
}
