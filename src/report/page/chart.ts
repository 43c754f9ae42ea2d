import uPlot from "uplot";
import { element, fill, swatch, themed } from "./dom.js";
import { formatLead, formatNumber } from "./format.js";

const HEIGHT_PX = 176;
const HOUR_STEPS = [0.25, 0.5, 1, 3, 6, 12, 24, 48, 120, 240, 480, 1200, 2400, 4800, 12_000, 48_000, 240_000];
const DECADE_STEPS = [1, 2, 5, 10];

type Values = (number | null)[];

export interface Line {
  /** Lines without one are left out of the key. */
  label?: string;
  values: Values;
  /** The name of a colour of the theme. */
  colour: string;
  style?: "thin" | "dashed";
}

export interface Plot {
  title: string;
  units: string;
  hours: number[];
  /** Takes the place of the hours. */
  across?: { name: string; units: string; values: number[] };
  /** The values across and those of the lines are logarithms to base 10. */
  isLog?: boolean;
  lines: Line[];
  band?: { label: string; low: Values; high: Values };
  /** What the lines without labels are. */
  thinLabel?: string;
  fromZero?: boolean;
}

const pointedLabel = ({ isLog }: Plot, value: number): string => formatNumber(isLog ? 10 ** value : value, 4);

const tickLabels = ({ isLog }: Plot, ticks: number[]): string[] =>
  ticks.map((tick) => (isLog ? `1e${tick}` : formatNumber(tick, 7)));

const widthOf = (_: uPlot, labels: string[] | null): number =>
  16 + 7 * Math.max(4, ...(labels ?? []).map(({ length }) => length));

/** A titled chart over the hours of a run, with a mark at the map's time. */
export class Chart {
  readonly #heading = element("h2");
  readonly #holder = element("div", { class: "plot", role: "img" });
  readonly #key = element("div", { class: "keys" });
  readonly node: HTMLElement;
  #chart: uPlot | undefined;
  #signature = "";
  #markHours: number | undefined;

  constructor(id: string, className = "card") {
    this.node = element("section", { id, class: className, hidden: "" }, this.#heading, this.#holder, this.#key);
    new ResizeObserver(() => requestAnimationFrame(() => this.#chart?.setSize(this.#size()))).observe(this.#holder);
  }

  mark(hours: number | undefined): void {
    if (hours === this.#markHours) return;
    this.#markHours = hours;
    this.#chart?.redraw(false, true);
  }

  show(plot: Plot | undefined): void {
    const signature = JSON.stringify([plot, themed("ink")]);
    if (signature === this.#signature) return;
    this.#signature = signature;
    this.#chart?.destroy();
    this.#chart = undefined;
    this.node.hidden = !plot?.lines.some(({ values }) => values.some((value) => value !== null));
    if (!plot || this.node.hidden) return;
    const { title, units, hours, across, lines, band } = plot;
    fill(this.#heading, `${title} `, element("small", {}, units));
    this.#holder.ariaLabel = `${title} in ${units}, over ${across?.name ?? `${hours.at(-1)} hours`}`;
    const edges = band ? [band.high, band.low] : [];
    const columns = [across?.values ?? hours, ...edges, ...lines.map(({ values }) => values)] as uPlot.AlignedData;
    this.#chart = new uPlot(this.#options(plot, edges.length), columns, this.#holder);
    this.#describe(plot, null);
  }

  #size(): { width: number; height: number } {
    return { width: this.#holder.clientWidth, height: HEIGHT_PX };
  }

  /** The key, with the values under the pointer. */
  #describe(plot: Plot, index: number | null | undefined): void {
    const { hours, across, lines, band, thinLabel } = plot;
    const isPointed = typeof index === "number";
    const keys = lines
      .filter(({ label }) => label)
      .map(({ label, values, colour, style }) => {
        const text = isPointed ? `${label} ${pointedLabel(plot, values[index] ?? NaN)}` : label!;
        return swatch(`var(--${colour})`, text, style === "dashed" ? style : "line");
      });
    fill(
      this.#key,
      isPointed && element("b", {}, across ? pointedLabel(plot, across.values[index]!) : formatLead(hours[index]!)),
      !isPointed && across && element("span", {}, `by ${across.name} ${across.units && `in ${across.units}`}`),
      ...keys,
      !isPointed && band && swatch("var(--band)", band.label, "box"),
      !isPointed && lines.some(({ label }) => !label) && thinLabel && swatch("var(--member)", thinLabel),
    );
  }

  #options(plot: Plot, edgeCount: number): uPlot.Options {
    const { hours, across, isLog, lines, band, fromZero } = plot;
    const scale = {
      values: (_: uPlot, ticks: number[]) => tickLabels(plot, ticks),
      ...(isLog && { incrs: DECADE_STEPS }),
    };
    const time = {
      ...(hours.at(-1)! >= 0.5 && { incrs: HOUR_STEPS }),
      values: (_: uPlot, ticks: number[]) => ticks.map((tick) => `${tick} h`),
    };
    const axis = {
      stroke: themed("muted"),
      font: "11px system-ui, sans-serif",
      grid: { stroke: themed("rule"), width: 1 },
      ticks: { show: false },
    };
    const series = lines.map(({ colour, style }) => ({
      stroke: themed(colour),
      width: style !== "thin" ? 2 : lines.length > 12 ? 1 : 1.4,
      dash: style === "dashed" ? [6, 5] : [],
      spanGaps: true,
      points: { show: (across?.values ?? hours).length < 4 && style !== "thin", fill: themed(colour) },
    }));
    const range = (_: uPlot, least: number, most: number): uPlot.Range.MinMax => {
      const margin = 0.08 * (most - (fromZero ? 0 : least)) || 0.01 * Math.abs(most) || 1;
      return [fromZero ? 0 : least - margin, most + margin];
    };
    return {
      ...this.#size(),
      padding: [8, 16, 0, 0],
      legend: { show: false },
      cursor: { y: false, points: { show: false }, drag: { x: false, y: false } },
      scales: { x: { time: false, ...(!across && { range: [0, hours.at(-1) || 1] }) }, y: { range } },
      axes: [
        { ...axis, size: 26, space: 52, ...(across ? scale : time) },
        { ...axis, size: widthOf, space: 24, ...scale },
      ],
      series: [{}, ...Array.from({ length: edgeCount }, () => ({ width: 0, points: { show: false } })), ...series],
      bands: band ? [{ series: [1, 2], fill: themed("band") }] : [],
      hooks: {
        setCursor: [({ cursor }) => this.#describe(plot, cursor.idx)],
        draw: [
          (chart) => {
            if (this.#markHours === undefined || this.#markHours > hours.at(-1)!) return;
            const x = Math.round(chart.valToPos(this.#markHours, "x", true));
            chart.ctx.fillStyle = themed("mark");
            chart.ctx.fillRect(x - 1, chart.bbox.top, 2 * devicePixelRatio, chart.bbox.height);
          },
        ],
      },
    };
  }
}
