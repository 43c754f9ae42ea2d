// What the charts of a model other than the atmosphere show.
import type { Curve, ModelPageData } from "../data.js";
import type { Line, Plot } from "./chart.js";
import { formatLead } from "./format.js";

const SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹";
/** A spectrum's tail is rounding, and would flatten the rest. */
const SHOWN_DECADES = 10;

const raised = (power: number | string): string =>
  String(power).replace(/./g, (sign) => SUPERSCRIPTS[Number(sign)] ?? "⁻");

/** `m2 s-1` as `m² s⁻¹`. */
export const prettyUnits = (units: string): string =>
  units === "1" ? "" : units.replace(/(?<=[a-z])-?\d+/gi, (power) => raised(power));

export const capitalised = (text: string): string =>
  /^[a-z]{3,}\b/.test(text) ? text[0]!.toUpperCase() + text.slice(1) : text;

/** The power of ten that makes numbers up to `size` short, and the units with it. */
export function scaledUnits(size: number, units: string): { factor: number; units: string } {
  const power = Math.floor(Math.log10(size));
  if (!Number.isFinite(power) || Math.abs(power) < 3) return { factor: 1, units: prettyUnits(units) };
  return { factor: 10 ** -power, units: `10${raised(power)} ${prettyUnits(units)}` };
}

const sizeOf = (values: number[]): number => values.reduce((most, value) => Math.max(most, Math.abs(value)), 0);

export function numberPlot({ summary: { model, metrics } }: ModelPageData, name: string): Plot {
  const { longName, units: own } = model.variables[name]!;
  const rows = metrics.map(({ values }) => values[name]!);
  const { factor, units } = scaledUnits(sizeOf(rows.flatMap(({ least, greatest }) => [least, greatest])), own);
  const column = (part: keyof (typeof rows)[0]): number[] => rows.map((row) => factor * row[part]);
  const isEnsemble = (metrics[0]?.members ?? 0) > 1;
  return {
    title: capitalised(longName),
    units,
    hours: metrics.map(({ hours }) => hours),
    lines: [{ label: isEnsemble ? "mean" : "member 0", values: column("mean"), colour: "accent" }],
    band: isEnsemble ? { label: "all members", low: column("least"), high: column("greatest") } : undefined,
  };
}

/** The mean at one time, beside that at the start. A spectrum has logarithmic axes. */
export function curvePlot(
  { maps: { hours } }: ModelPageData,
  { label, units: own, axis, byTime }: Curve,
  time: number,
): Plot {
  const size = sizeOf([...byTime[0]!, ...byTime[time]!]);
  const isLog = axis.name === "wavenumber" && axis.first > 0 && byTime[time]!.every((value) => value >= 0);
  const { factor, units } = scaledUnits(isLog ? 1 : size, own);
  const drawn = (value: number): number | null =>
    !isLog ? factor * value : value > size * 10 ** -SHOWN_DECADES ? Math.log10(value) : null;
  const line = (at: number, look: Omit<Line, "values">): Line => ({ ...look, values: byTime[at]!.map(drawn) });
  return {
    title: capitalised(label),
    units,
    hours: [],
    across: {
      name: axis.name,
      units: prettyUnits(axis.units),
      values: isLog ? axis.values.map(Math.log10) : axis.values,
    },
    isLog,
    lines: [
      line(0, { label: "mean at the start", colour: "second", style: "dashed" }),
      line(time, { label: `at ${formatLead(hours[time]!)}`, colour: "accent" }),
    ],
  };
}
