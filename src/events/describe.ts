import { ZERO_CELSIUS_K } from "../dataset/units.js";
import { describePlace } from "../grids/latlon.js";
import type { Cyclone, EventNotice, Events, Heatwave, TrackPoint } from "./types.js";

function describeStrength(pressureHpa: number, windMs: number | null, category: number | null): string {
  const wind = windMs === null ? "" : `, ${windMs.toFixed(0)} m/s`;
  return `${pressureHpa.toFixed(0)} hPa${wind}${category ? `, category ${category}` : ""}`;
}

const describePoint = (point: TrackPoint): string => `${describePlace(point)} at ${point.time}`;

function describeCyclone({ id, points, minPressureHpa, maxWindMs, category, hurricane }: Cyclone): string {
  const ends = points.length === 1 ? points : [points[0]!, points.at(-1)!];
  const strength = describeStrength(minPressureHpa, maxWindMs, category);
  return `${hurricane ? "Hurricane" : "Cyclone"} ${id}: ${ends.map(describePoint).join(" to ")}; ${strength}`;
}

function describeHeatwave({ id, start, days, areaKm2, peak }: Heatwave): string {
  const hottest = `${(peak.temperatureK - ZERO_CELSIUS_K).toFixed(1)} °C (${peak.temperatureK.toFixed(1)} K)`;
  const extent = `${Math.round(areaKm2).toLocaleString("en-US")} km²`;
  return `Heatwave ${id}: ${days} ${days === 1 ? "day" : "days"} from ${start} over ${extent}; peak ${hottest} at ${describePlace(peak)}`;
}

/** One line. */
export function describeNotice(notice: EventNotice): string {
  const heading = `${notice.time} member ${notice.member}`;
  if (notice.type === "heatwave") return `${heading}: ${describeHeatwave(notice.heatwave)}`;
  const { type, id, point } = notice;
  const news = { cyclone: "has formed", hurricane: "is a hurricane", "cyclone-ended": "has ended" }[type];
  return `${heading}: Cyclone ${id} ${news} at ${describePlace(point)}; ${describeStrength(point.pressureHpa, point.windMs, point.category)}`;
}

/** A line for each event. */
export function describeEvents({ cyclones, heatwaves }: Events): string {
  return [...cyclones.map(describeCyclone), ...heatwaves.map(describeHeatwave)].join("\n") || "No events were found.";
}
