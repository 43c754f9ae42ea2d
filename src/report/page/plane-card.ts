import { interpolateMagma, interpolateRdBu, interpolateViridis } from "d3-scale-chromatic";
import type { Axis, ModelField, ModelPageData, Statistic } from "../data.js";
import { rangeOf } from "../packing.js";
import { bandsOver, colourBar, type ColourScale } from "./colours.js";
import { element, fill, labelled, offer } from "./dom.js";
import { formatLead, formatNumber } from "./format.js";
import { capitalised, prettyUnits, scaledUnits } from "./model-plots.js";
import { planesAt, type Source } from "./source.js";
import { Timeline } from "./timeline.js";

const STATISTICS: Record<Statistic, string> = { members: "Member 0", mean: "Mean", spread: "Spread" };
const MOST_ASPECT = 4;

/** A field of both signs has white at zero. */
function scaleFor(statistic: Statistic, [least, most]: [number, number]): ColourScale {
  if (statistic === "spread") return bandsOver([0, most], interpolateMagma);
  const size = Math.max(most, -least);
  return least < 0 && most > 0
    ? bandsOver([-size, size], (share) => interpolateRdBu(1 - share))
    : bandsOver([least, most], interpolateViridis);
}

const describeAxis = ({ name, first, last, units }: Axis): string =>
  `${name} from ${formatNumber(first)} to ${formatNumber(last)} ${prettyUnits(units)}`.trim();

/** A model's two-dimensional fields, and the choice of a time. `changed` is called when the user wants another. */
export class PlaneCard {
  readonly #field = element("select", { id: "field" });
  readonly #shown = element("select", { id: "statistic" });
  readonly #choices = [labelled("Field", this.#field), labelled("Show", this.#shown)];
  readonly #clock = element("output", { id: "clock", for: "time", "aria-live": "off" });
  readonly #canvas = element("canvas", { id: "plane", role: "img" });
  readonly #bar = element("div", { id: "colour-bar" });
  readonly #caption = element("p", { id: "caption", class: "note" });
  readonly #timeline: Timeline;
  readonly node: HTMLElement;
  #turn = 0;

  constructor(changed: () => void) {
    this.#timeline = new Timeline(changed);
    const controls = element("div", { class: "controls" }, ...this.#choices, this.#clock);
    const parts = [controls, this.#canvas, this.#timeline.node, this.#bar, this.#caption];
    this.node = element("section", { class: "card map", "aria-label": "Map" }, ...parts);
    this.node.addEventListener("input", changed);
  }

  /** Brings the controls into line with the data, and returns the hours that they ask for. */
  choice({ maps: { hours, fields }, curves }: ModelPageData): number | undefined {
    this.node.hidden = fields.length + curves.length === 0;
    if (this.node.hidden) return undefined;
    for (const part of [...this.#choices, this.#canvas, this.#bar, this.#caption]) part.hidden = fields.length === 0;
    offer(
      this.#field,
      fields.map(({ id, label }) => [id, label === id ? id : `${id}: ${label}`]),
    );
    const statistics = fields[this.#field.selectedIndex]?.statistics ?? [];
    offer(
      this.#shown,
      statistics.map((statistic) => [statistic, STATISTICS[statistic]]),
    );
    const chosen = this.#timeline.offer(hours);
    fill(this.#clock, element("b", {}, formatLead(chosen)));
    return chosen;
  }

  async show(source: Source<ModelPageData>, hours: number): Promise<void> {
    const [turn, statistic] = [++this.#turn, this.#shown.value as Statistic];
    const field = source.data.maps.fields[this.#field.selectedIndex];
    const layer = field && (await source.layer(field, statistic));
    if (!layer || turn !== this.#turn) return;
    // Fields may grow by many powers of ten, so each time has its own scale.
    const [plane] = planesAt(layer, hours);
    const [least, most] = rangeOf([plane!]);
    const { factor, units } = scaledUnits(Math.max(most, -least), field.units);
    const scale = scaleFor(statistic, [factor * least, factor * most]);
    this.#draw(field, plane!, factor, scale);
    fill(this.#bar, ...colourBar(scale, units));
    const text = `${capitalised(field.label)}: ${describeAxis(field.x)} across, and ${describeAxis(field.y)} upwards.`;
    this.#canvas.ariaLabel = this.#caption.textContent = text;
    this.#canvas.dataset.drawn = String(turn);
  }

  #draw({ shape: { rows, columns }, x, y }: ModelField, plane: Float32Array, factor: number, scale: ColourScale): void {
    const { least, step, colours } = scale;
    const trueAspect = x.units === y.units ? Math.abs((x.last - x.first) / (y.last - y.first)) : columns / rows;
    this.#canvas.style.setProperty(
      "--aspect",
      String(Math.min(MOST_ASPECT, Math.max(1 / MOST_ASPECT, trueAspect || 1))),
    );
    const pen = Object.assign(this.#canvas, { width: columns, height: rows }).getContext("2d")!;
    plane.forEach((value, cell) => {
      if (Number.isNaN(value)) return;
      pen.fillStyle = colours[Math.max(0, Math.min(colours.length - 1, Math.floor((factor * value - least) / step)))]!;
      pen.fillRect(cell % columns, rows - 1 - Math.floor(cell / columns), 1, 1);
    });
  }
}
