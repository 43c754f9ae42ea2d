// What each chart shows.
import { deviation, mean } from "d3-array";
import type { Metrics } from "../../forecast/metrics.js";
import { describePlace, type Place } from "../../grids/latlon.js";
import type { MapField, PageData } from "../data.js";
import type { Line, Plot } from "./chart.js";
import { counted } from "./format.js";
import { titleOf } from "./map-card.js";
import type { Source } from "./source.js";

const MAX_PLUME_TRACKS = 100;

const memberLine = (values: Line["values"]): Line => ({ values, colour: "member", style: "thin" });

/** Each cyclone's central pressure or greatest wind. */
function stormPlume({ tracks }: PageData, part: 3 | 4, title: string, units: string): Plot {
  const leastHpa = new Map(tracks.map((track) => [track, Math.min(...track.fixes.map((fix) => fix[3]))]));
  const shown = tracks.toSorted((a, b) => leastHpa.get(a)! - leastHpa.get(b)!).slice(0, MAX_PLUME_TRACKS);
  const hours = [...new Set(shown.flatMap(({ fixes }) => fixes.map((fix) => fix[0])))].sort((a, b) => a - b);
  const lines = shown.map(({ fixes }) => {
    const byHours = new Map(fixes.map((fix) => [fix[0], fix[part]]));
    return memberLine(hours.map((hour) => byHours.get(hour) ?? null));
  });
  const control = lines[shown.findIndex(({ member }) => member === 0)];
  const thinLabel = shown.length < tracks.length ? `the ${shown.length} deepest cyclones` : "other cyclones";
  const bold: Line[] = control ? [{ values: control.values, colour: "second", label: "member 0" }] : [];
  return { title, units, hours, thinLabel, lines: [...lines.filter((line) => line !== control), ...bold] };
}

function memberPlume({ maps: { hours } }: PageData, members: Line["values"][], title: string, units: string): Plot {
  const means = hours.map((_, time) => mean(members, (values) => values[time]) ?? null);
  const lines = [...members.map(memberLine), { values: means, colour: "accent", label: "mean" }];
  return { title, units, hours, lines, thinLabel: counted(members.length, "member") };
}

function metricsPlot(
  { summary: { metrics } }: PageData,
  title: string,
  units: string,
  lines: Record<string, (at: Metrics) => number | null>,
): Plot {
  return {
    title,
    units,
    hours: metrics.map(({ hours }) => hours),
    lines: Object.entries(lines).map(([label, valueOf], at) => ({
      label,
      values: metrics.map(valueOf),
      colour: ["accent", "second", "third"][at]!,
    })),
  };
}

const isEnsemble = ({ summary }: PageData): boolean => (summary.metrics[0]?.members ?? 0) > 1;

/** Where members drift both ways, the worst one's sign would make a zigzag, so the size is shown. */
function driftPlot(data: PageData, title: string, units: string, driftOf: (at: Metrics) => number): Plot {
  const signs = data.summary.metrics.map((at) => Math.sign(driftOf(at)));
  const turns = signs.filter((sign, at) => sign * (signs[at - 1] ?? 0) < 0).length;
  if (!isEnsemble(data)) return metricsPlot(data, title, units, { "since the start": driftOf });
  if (turns <= 2) return metricsPlot(data, title, units, { "worst member": driftOf });
  return metricsPlot(data, title, units, { "worst member, up or down": (at) => Math.abs(driftOf(at)) });
}

/** By the id of its card. */
export const RUN_PLOTS: Record<string, (data: PageData) => Plot | undefined> = {
  pressure(data) {
    if (data.tracks.length > 0) return stormPlume(data, 3, "Least pressure in cyclones", "hPa");
    const members = data.extremes.pressureHpa;
    if (members.length > 0) return memberPlume(data, members, "Least sea-level pressure", "hPa");
    return metricsPlot(data, "Least sea-level pressure", "hPa", { "of any member": (at) => at.leastPressureHpa });
  },
  wind(data) {
    if (data.tracks.length > 0) return stormPlume(data, 4, "Greatest wind in cyclones", "m/s at 10 m");
    const members = data.extremes.windMs;
    if (members.length > 0) return memberPlume(data, members, "Greatest wind", "m/s at 10 m");
    return metricsPlot(data, "Greatest wind", "m/s", { "of any member and level": (at) => at.greatestWindMs });
  },
  spread(data) {
    const plot = metricsPlot(data, "Spread", "m", { "of 500 hPa height": (at) => at.spreadM });
    return isEnsemble(data) ? { ...plot, fromZero: true } : undefined;
  },
  convergence(data) {
    const goal = data.summary.configuration.convergence?.threshold;
    const lines = { "last change of the mean": (at: Metrics) => at.convergence, ...(goal && { goal: () => goal }) };
    return { ...metricsPlot(data, "Convergence", "share of the spread", lines), fromZero: true };
  },
  mass: (data) => driftPlot(data, "Mass drift", "parts per million", (at) => 1e6 * at.massDrift),
  energy: (data) => driftPlot(data, "Energy drift", "%", (at) => 100 * at.energyDrift),
};

/** The mapped field in one cell. */
export async function pointPlot(
  source: Source,
  field: MapField,
  point: Place,
  cell: number,
): Promise<Plot | undefined> {
  // Strike probability has no times, so the plume is of the pressure there.
  const { fields } = source.data.maps;
  const shown = field.name === "strike_probability" ? fields.find(({ kind }) => kind !== "share") : field;
  if (!shown) return undefined;
  const layers = await Promise.all((["mean", "spread", "members"] as const).map((one) => source.layer(shown, one)));
  if (!layers[0]) return undefined;
  const { hours } = layers[0];
  const [storedMeans = [], storedSpreads, members = []] = layers.map((layer) =>
    layer?.hours.length === hours.length
      ? layer.planes.map((plane) => (Number.isNaN(plane[cell]) ? null : plane[cell]!))
      : undefined,
  );
  const count = members.length / hours.length;
  const lines = Array.from({ length: count }, (_, at) => members.slice(at * hours.length, (at + 1) * hours.length));
  // A wind's stored statistics are those of the vector, and its members are speeds.
  const isWind = shown.name.startsWith("wind");
  const ofMembers = (statistic: typeof deviation): Line["values"] | undefined =>
    isWind && count > 1 ? hours.map((_, time) => statistic(lines, (values) => values[time]) ?? null) : undefined;
  const [means, spreads] = [ofMembers(mean) ?? storedMeans, ofMembers(deviation) ?? storedSpreads];
  const floor = shown.kind === "water" || isWind ? 0 : -Infinity;
  const edge = (sign: number): Line["values"] =>
    means.map((value, time) => (value === null ? null : Math.max(floor, value + sign * (spreads![time] ?? 0))));
  const meanLabel = isWind && count === 0 ? "speed of the mean" : "mean";
  const label = shown.kind === "share" ? "share of members" : spreads ? meanLabel : "member 0";
  return {
    title: `${titleOf(shown)}, ${describePlace(point)}`,
    units: shown.units,
    hours,
    lines: [...lines.map(memberLine), { label, values: means, colour: "accent" }],
    band: spreads && { label: "± spread", low: edge(-1), high: edge(1) },
    thinLabel: counted(count, "member"),
  };
}
