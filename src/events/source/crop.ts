import { InputError } from "../../core/errors.js";
import { parseRegion, type Region } from "../../grids/region.js";
import { describeVariable } from "../../prepare/weather/axes.js";
import type { WeatherField } from "../../prepare/weather/catalog.js";
import { latitudeAxis, longitudeAxis } from "../../prepare/remap/taps.js";
import { signedLon } from "../../grids/latlon.js";
import { meanStep, rounded, type EventGrid } from "../grid.js";

/** Coordinates stored as float32 miss their round values by about this much. */
const SLACK_DEG = 1e-4;

/** As `parseRegion`, but a box may be a single place. */
export function parseBox(region: string | readonly number[]): Region {
  const edges =
    typeof region === "string" ? region.split(",").map((edge) => (edge.trim() ? Number(edge) : NaN)) : region;
  const [southDeg, westDeg, northDeg, eastDeg] = edges as [number, number, number, number];
  const isPlace = edges.length === 4 && southDeg === northDeg && westDeg === eastDeg;
  return isPlace ? { southDeg, westDeg, northDeg, eastDeg } : parseRegion(region);
}

/** The points of a field that lie in a box. A box that holds none, such as a single place, gets the nearest. */
export function croppedGrid({ parts }: WeatherField, box?: Region): EventGrid {
  const { axes, variable } = parts[0]!;
  const [lat, lon] = [latitudeAxis(axes.latDeg.values), longitudeAxis(axes.lonDeg.values)];
  const [allLats, allLons] = [lat, lon].map(({ points }) => points.map(({ degrees }) => degrees)) as [
    number[],
    number[],
  ];
  const cellDeg = { lat: meanStep(allLats) ?? 0, lon: meanStep(allLons) ?? 0 };
  if (!box) return { latsDeg: allLats, lonsDeg: allLons, cellDeg };

  const widthDeg = box.eastDeg - box.westDeg;
  const middleLon = box.westDeg + widthDeg / 2;
  const within = (degrees: number[], middle: number, size: number, step: number): number[] => {
    const near = (reach: number): number[] => degrees.filter((value) => Math.abs(value - middle) <= reach + SLACK_DEG);
    const inside = near(size / 2);
    return inside.length > 0 ? inside : near(step / 2).slice(0, 1);
  };
  const latsDeg = within(allLats, (box.southDeg + box.northDeg) / 2, box.northDeg - box.southDeg, cellDeg.lat);
  const turned = allLons.map((value) => middleLon + signedLon(value - middleLon)).sort((a, b) => a - b);
  const lonsDeg = widthDeg >= 360 ? allLons : within(turned, middleLon, widthDeg, cellDeg.lon);

  const span = (degrees: number[]): string => `${rounded(degrees[0]!, 2)} to ${rounded(degrees.at(-1)!, 2)}`;
  const extent = `${describeVariable(variable)} covers latitudes ${span(allLats)} and longitudes ${span(allLons.map(signedLon))}`;
  if (latsDeg.length === 0 || lonsDeg.length === 0)
    throw new InputError(`The region lies outside the data: ${extent}.`);
  if (lonsDeg.some((value, at) => value - (lonsDeg[at - 1] ?? value) > 2 * cellDeg.lon)) {
    throw new InputError(`The region meets the data in two separate pieces: ${extent}.`);
  }
  return { latsDeg, lonsDeg, cellDeg };
}
