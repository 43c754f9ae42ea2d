import { QUALITY, type Measure, type StationTable } from "../../formats/stations/table.js";
import { cosDeg, sinDeg } from "../../grids/latlon.js";
import type { Observation, Observed, Tally, TimeWindow } from "./observation.js";

export type StationQuantity = Exclude<Observed, "precipitableWater">;

/** A little beyond the world's records, in SI units. */
const POSSIBLE: Partial<Record<Measure, [least: number, greatest: number]>> = {
  t2m: [180, 333],
  sp: [3e4, 1.1e5],
  msl: [8.6e4, 1.09e5],
  altimeter: [8.6e4, 1.09e5],
  wind_speed: [0, 115],
  wind_direction: [0, 360],
};
const POSSIBLE_ELEVATION_M = [-450, 8900] as const;

/** The ways in which a report can give a quantity, the best first. */
const FORMS: Record<StationQuantity, Measure[][]> = {
  pressure: [["sp"], ["altimeter"], ["msl"]],
  temperature: [["t2m"]],
  wind: [["wind_speed", "wind_direction"]],
};

/** An altimeter setting is station pressure brought to sea level through the standard atmosphere. */
export function pressureFromAltimeter(settingPa: number, elevationM: number): number {
  const power = 0.190263;
  return (settingPa ** power - (101_325 ** power * 0.0065 * elevationM) / 288.15) ** (1 / power);
}

interface Report extends Observation {
  offsetMs: number;
  /** The index of its form. */
  form: number;
}

/** The best usable form of a row. A row that has some form, but none that is usable, is rejected. */
function readReport(
  { numbers, texts }: StationTable,
  row: number,
  quantity: StationQuantity,
  tally: Tally,
): Omit<Report, "offsetMs"> | undefined {
  const cell = (name: string): number => numbers[name]?.[row] ?? NaN;
  const [station, lat, lon] = [texts.station?.[row] ?? "", cell("lat"), cell("lon")];
  const elevationM =
    cell("elevation") >= POSSIBLE_ELEVATION_M[0] && cell("elevation") <= POSSIBLE_ELEVATION_M[1]
      ? cell("elevation")
      : NaN;
  const objections = FORMS[quantity].map((form) => {
    // A calm has no direction.
    const measures = form[0] === "wind_speed" && cell("wind_speed") === 0 ? form.slice(0, 1) : form;
    if (measures.some((name) => Number.isNaN(cell(name)))) return "absent";
    if (measures.some((name) => cell(`${name}_quality`) >= QUALITY.suspect)) return "flagged";
    if (measures.some((name) => cell(name) < POSSIBLE[name]![0] || cell(name) > POSSIBLE[name]![1])) return "range";
    if (!(Math.abs(lat) <= 90 && Math.abs(lon) <= 360)) return "noPosition";
    return Number.isNaN(elevationM) && (form[0] === "sp" || form[0] === "altimeter") ? "height" : undefined;
  });
  const form = objections.indexOf(undefined);
  const reason = objections.find((objection) => objection !== "absent");
  if (form < 0 && !reason) return undefined;
  tally.offered++;
  if (form < 0) return void tally.reject(reason!, station);

  const measure = FORMS[quantity][form]![0]!;
  const [value, fromDeg] = [cell(measure), cell("wind_direction") || 0];
  const scalar = measure === "altimeter" ? pressureFromAltimeter(value, elevationM) : value;
  const values = quantity === "wind" ? [-value * sinDeg(fromDeg), -value * cosDeg(fromDeg)] : [scalar];
  return { station, lat, lon, elevationM, values, form, atSeaLevel: measure === "msl" };
}

/** One station's value at the centre of the window: between its nearest reports on each side, else its nearest. */
function atCentre(reports: Report[], tally: Tally): Report {
  const [nearest] = reports.sort((a, b) => Math.abs(a.offsetMs) - Math.abs(b.offsetMs)) as [Report];
  const other = reports.find(
    ({ offsetMs, atSeaLevel }) => offsetMs * nearest.offsetMs < 0 && atSeaLevel === nearest.atSeaLevel,
  );
  if (!other) return nearest;
  tally.fill("interpolatedInTime");
  const share = nearest.offsetMs / (nearest.offsetMs - other.offsetMs);
  return { ...nearest, values: nearest.values.map((value, at) => value + share * (other.values[at]! - value)) };
}

/** Checks each report by itself, and gives one observation for each station. */
export function stationObservations(
  tables: readonly StationTable[],
  quantity: StationQuantity,
  window: TimeWindow,
  tally: Tally,
): Observation[] {
  const bySite = new Map<string, Map<number, Report>>();
  for (const table of tables) {
    table.numbers.time?.forEach((ms, row) => {
      const offsetMs = ms - window.centreMs;
      const report = Math.abs(offsetMs) <= window.halfWidthMs && readReport(table, row, quantity, tally);
      if (!report) return;
      // Networks give one site different ids, so a site is known by its place, to about 100 m.
      const site = [report.lat, (report.lon + 360) % 360].map((degrees) => Math.round(1000 * degrees)).join();
      const byTime = bySite.get(site) ?? new Map<number, Report>();
      const earlier = byTime.get(offsetMs);
      if (earlier) tally.reject("duplicate");
      if (!earlier || report.form < earlier.form) bySite.set(site, byTime.set(offsetMs, { ...report, offsetMs }));
    });
  }
  return Array.from(bySite.values(), (byTime) => {
    const report = atCentre([...byTime.values()], tally);
    if (report.form > 0) tally.fill(report.atSeaLevel ? "fromSeaLevel" : "fromAltimeter");
    return report;
  });
}
