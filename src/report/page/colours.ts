import { ticks, tickStep } from "d3-array";
import { interpolateInferno, interpolateMagma, interpolatePlasma, interpolateViridis } from "d3-scale-chromatic";
import type { MapField } from "../data.js";
import { element, isDarkTheme } from "./dom.js";
import { formatNumber } from "./format.js";

export type Shown = "mean" | "spread" | "probability";

/** Below hurricane force, then Saffir-Simpson 1 to 5. */
export const CATEGORY_COLOURS = ["#8fd8ff", "#fff3a6", "#ffc24b", "#ff8534", "#f5402c", "#e455f0"];
export const HEATWAVE_COLOUR = "#ff4f9a";

/** Bands of equal width. */
export interface ColourScale {
  least: number;
  step: number;
  colours: string[];
}

/** All are perceptually uniform, and can be read without colour vision. */
function rampOf({ kind }: MapField, shown: Shown): (share: number) => string {
  if (kind === "share" || shown === "probability")
    return (share) => interpolatePlasma(isDarkTheme() ? share : 1 - share);
  if (shown === "spread") return (share) => interpolateMagma(0.1 + 0.9 * share);
  if (kind === "water") return (share) => interpolateViridis(isDarkTheme() ? 0.2 + 0.8 * share : 1 - share);
  return kind === "temperature" ? (share) => interpolateInferno(0.08 + 0.92 * share) : interpolateViridis;
}

export function bandsOver([from, to]: [number, number], ramp: (share: number) => string, width?: number): ColourScale {
  const [low, high] = to > from ? [from, to] : from < Infinity ? [from, from + 1] : [0, 1];
  const step = width ?? tickStep(low, high, 22);
  const least = step * Math.floor(low / step + 1e-6);
  const count = Math.max(2, Math.ceil((high - least) / step - 1e-6));
  return { least, step, colours: Array.from({ length: count }, (_, band) => ramp(band / (count - 1))) };
}

export function scaleOf(field: MapField, shown: Shown, range: [number, number]): ColourScale {
  const [isShare, ramp] = [field.kind === "share" || shown === "probability", rampOf(field, shown)];
  const { least, step, colours } = isShare ? bandsOver([0, 100], ramp, 5) : bandsOver(range, ramp);
  // Where there is next to no rain or chance, the map shows through.
  if (isShare || (field.name === "tp" && shown === "mean" && least <= 0)) colours[0] = "#00000000";
  return { least, step, colours };
}

export function colourBar({ least, step, colours }: ColourScale, units: string): HTMLElement[] {
  const span = step * colours.length;
  const labels = ticks(least, least + span, 6).map((value) =>
    element("span", { style: `left:${(100 * (value - least)) / span}%` }, formatNumber(value, 6)),
  );
  const bands = colours.map((colour) => element("i", { style: `background:${colour}` }));
  return [
    element("div", {}, element("div", { class: "bands" }, ...bands), element("div", { class: "ticks" }, ...labels)),
    element("b", {}, units),
  ];
}
