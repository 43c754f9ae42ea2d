import { DAY_MS } from "../core/time.js";
import type { StationTable } from "../formats/stations/table.js";
import { cosDeg, signedLon, sinDeg, type Place } from "../grids/latlon.js";
import { type Request } from "./request.js";

/** The list trails the data, so a station that reported this near the list's last day counts as still reporting. */
const LIST_LAG_MS = 30 * DAY_MS;

export interface ListedStation extends Place {
  id: string;
}

/** The listed stations that lie in the region, and that reported in the period if the list tells. */
export function stationsWithin(
  { rows, numbers, texts }: StationTable,
  { region, startMs, endMs }: Request,
): ListedStation[] {
  const { southDeg = -90, northDeg = 90, westDeg = -180, eastDeg = 180 } = region ?? {};
  const lastDayMs = numbers.end?.reduce((latest, ms) => (ms > latest ? ms : latest), -Infinity) ?? NaN;
  return [...Array(rows).keys()].flatMap((row) => {
    const cell = (name: string): number => numbers[name]?.[row] ?? NaN;
    const [id, lat, lon] = [texts.station![row]!, cell("lat"), cell("lon")];
    const isInside = lat >= southDeg && lat <= northDeg && 180 + signedLon(lon - westDeg - 180) <= eastDeg - westDeg;
    const isSilent = cell("begin") > endMs || cell("end") + DAY_MS < Math.min(startMs, lastDayMs - LIST_LAG_MS);
    // ISD puts stations without a known place at 0N 0E.
    return isInside && !isSilent && (lat !== 0 || lon !== 0) && /^[\w-]+$/.test(id) ? [{ id, lat, lon }] : [];
  });
}

/** Each time the station farthest from all before it, so that any first few cover the region. */
export function* spreadOut(stations: readonly ListedStation[]): Generator<ListedStation> {
  const points = stations.map(
    ({ lat, lon }) => [cosDeg(lat) * cosDeg(lon), cosDeg(lat) * sinDeg(lon), sinDeg(lat)] as const,
  );
  const closeness = new Float64Array(stations.length).fill(-1);
  for (let [count, next] = [0, 0]; count < stations.length; count++) {
    yield stations[next]!;
    const [x, y, z] = points[next]!;
    closeness[next] = Infinity;
    points.forEach(
      (point, at) => (closeness[at] = Math.max(closeness[at]!, x * point[0] + y * point[1] + z * point[2])),
    );
    next = closeness.reduce((best, value, at) => (value < closeness[best]! ? at : best), 0);
  }
}
