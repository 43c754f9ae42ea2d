import { tickStep } from "d3-array";
import { placeOfCell, type Place } from "../../grids/latlon.js";
import type { MapField, PageData } from "../data.js";
import { rangeOf } from "../packing.js";
import { CATEGORY_COLOURS, colourBar, HEATWAVE_COLOUR, scaleOf, type Shown } from "./colours.js";
import { element, fill, labelled, offer, swatch } from "./dom.js";
import { drawHeatwaves, drawNests, drawTracks } from "./draw-events.js";
import { formatLead, formatNumber, formatTime, instantAt } from "./format.js";
import { cellAt } from "./interpolate.js";
import { MapCanvas, type Picture } from "./map-canvas.js";
import { probabilityOf } from "./probability.js";
import { planesAt, type Source } from "./source.js";
import { Timeline } from "./timeline.js";

const OVERLAYS = { heatwaves: drawHeatwaves, nests: drawNests, tracks: drawTracks };

export const titleOf = ({ label, levelHpa }: MapField): string => (levelHpa ? `${label} at ${levelHpa} hPa` : label);

/** The deepest storm, else the hottest heatwave, else the middle of the grid or of Europe. */
function placeOfNote({ tracks, heatwaves, maps: { grid } }: PageData): Place {
  const [deepest] = tracks.flatMap(({ fixes }) => fixes).sort((a, b) => a[3] - b[3]);
  const [hottest] = heatwaves.map(({ peak }) => peak).sort((a, b) => b.temperatureK - a.temperatureK);
  const middle = placeOfCell(grid, (grid.rows >> 1) * grid.columns + (grid.columns >> 1));
  const place = deepest ? { lat: deepest[1], lon: deepest[2] } : hottest;
  return place && cellAt(grid, place) !== undefined ? place : grid.global ? { lat: 50, lon: 10 } : middle;
}

/** The map with its controls. `changed` is called when the user wants something else shown. */
export class MapCard {
  readonly #field = element("select", { id: "field" });
  readonly #level = element("select", { id: "level" });
  readonly #shown = element("select", { id: "statistic" });
  readonly #side = element("select", { id: "side", "aria-label": "Side of the threshold" });
  readonly #limit = element("input", { id: "threshold", type: "number", step: "any", "aria-label": "Threshold" });
  readonly #threshold = labelled("Of being", element("span", { class: "pair" }, this.#side, this.#limit));
  readonly #timeline = new Timeline(() => this.#changed());
  readonly #clock = element("output", { id: "clock", for: "time", "aria-live": "off" });
  readonly #caption = element("p", { id: "caption", class: "note" });
  readonly #bar = element("div", { id: "colour-bar" });
  readonly #switches = {
    isolines: switchOf("Isolines"),
    tracks: switchOf("Tracks", ...CATEGORY_COLOURS.map((colour, at) => swatch(colour, at ? String(at) : "storm"))),
    heatwaves: switchOf("Heatwaves", swatch(HEATWAVE_COLOUR, "", "box")),
    nests: switchOf("Nests", swatch("currentColor", "", "dashed")),
  };
  readonly #map = new MapCanvas((place) => this.goTo(place));
  readonly node = element(
    "section",
    { class: "card map", "aria-label": "Map" },
    element(
      "div",
      { class: "controls" },
      labelled("Field", this.#field),
      labelled("Level", this.#level),
      labelled("Show", this.#shown),
      this.#threshold,
      this.#clock,
    ),
    this.#map.node,
    this.#timeline.node,
    this.#bar,
    element("div", { class: "switches" }, ...Object.values(this.#switches).map(({ node }) => node)),
    this.#caption,
  );
  readonly #changed: () => void;
  #picked: Place | undefined;
  #isFieldChosen = false;
  #turn = 0;

  constructor(changed: () => void) {
    this.#changed = changed;
    offer(this.#side, [
      ["above", "above"],
      ["below", "below"],
    ]);
    this.node.addEventListener("input", ({ target }) => {
      if (target === this.#field || target === this.#level) this.#isFieldChosen = true;
      changed();
    });
  }

  goTo(place: Place, hours?: number): void {
    this.#picked = place;
    if (hours !== undefined) this.#timeline.goTo(hours);
    this.#changed();
  }

  /** Brings the controls into line with the data, and returns what they ask for. */
  choice(data: PageData): { field: MapField; hours: number; point: Place; cell: number } | undefined {
    const { fields, hours, grid } = data.maps;
    this.node.hidden = fields.length === 0;
    if (fields.length === 0) return undefined;
    const names = new Map(fields.map(({ name, label }) => [name, label]));
    offer(this.#field, [...names]);
    const wanted = !grid.global ? ["si10", "wind10"] : data.heatwaves.length > 0 ? ["t2m"] : ["t", "t2m"];
    if (!this.#isFieldChosen) this.#field.value = wanted.find((name) => names.has(name)) ?? fields[0]!.name;
    const levels = fields.filter(({ name }) => name === this.#field.value);
    const nameOf = ({ levelHpa }: MapField): [string, string] => [String(levelHpa), levelHpa ? `${levelHpa} hPa` : "–"];
    offer(this.#level, levels.map(nameOf), { gh: "500", wind: "250" }[this.#field.value] ?? "850");
    const field = levels[this.#level.selectedIndex]!;
    const ofOne: [Shown, string] = field.kind === "share" ? ["probability", "Probability"] : ["mean", "Mean"];
    const ofMany: [Shown, string][] = [ofOne, ["spread", "Spread"], ["probability", "Probability"]];
    if (field.kind !== "share" && this.#shown.length === 1) this.#shown.value = "";
    offer(this.#shown, field.statistics.includes("spread") ? ofMany : [ofOne]);

    const cell = (this.#picked && cellAt(grid, this.#picked)) ?? cellAt(grid, placeOfNote(data))!;
    return { field, hours: this.#timeline.offer(hours), point: placeOfCell(grid, cell), cell };
  }

  async show(source: Source, { field, hours, point }: NonNullable<ReturnType<MapCard["choice"]>>): Promise<void> {
    const [turn, { data }, shown] = [++this.#turn, source, this.#shown.value as Shown];
    const [layer, isolines] = await Promise.all([
      source.layer(field, shown === "spread" ? "spread" : "mean"),
      this.#isolines(source, field, hours),
    ]);
    if (!layer || turn !== this.#turn) return;
    const range = rangeOf(layer.planes);
    const isAsked = shown === "probability" && field.kind !== "share";
    const threshold = isAsked ? this.#thresholdOf(field, range) : undefined;
    const chance = threshold && (await probabilityOf(source, field, hours, threshold));
    if (turn !== this.#turn || (threshold && !chance)) return;

    const [scale, units] = [scaleOf(field, shown, range), chance ? "%" : field.units];
    const kinds = (Object.keys(OVERLAYS) as (keyof typeof OVERLAYS)[]).filter((kind) => {
      this.#switches[kind].node.hidden = data[kind].length === 0;
      return this.#switches[kind].box.checked;
    });
    const plane = chance?.plane ?? planesAt(layer, hours)[0]!;
    this.#map.show({
      data,
      hours,
      plane,
      units,
      scale,
      isolines,
      point,
      overlays: kinds.map((kind) => OVERLAYS[kind]),
    });
    this.#threshold.hidden = !isAsked;
    fill(this.#bar, ...colourBar(scale, units));
    const valid = formatTime(instantAt(data.start, hours));
    fill(this.#clock, element("b", {}, formatLead(hours)), valid);
    this.#timeline.slider.setAttribute("aria-valuetext", valid);
    const what = chance
      ? ` ${this.#side.value} ${formatNumber(threshold.value, 6)} ${field.units}: ${chance.method}`
      : describeStatistic(field, shown, data);
    this.#caption.textContent = `${titleOf(field)}${what}.${isolines?.caption ?? ""}`;
  }

  /** Another field starts from a round value in its own range. */
  #thresholdOf(field: MapField, [least, most]: [number, number]): { above: boolean; value: number } {
    if (this.#limit.dataset.field !== field.id) {
      const step = tickStep(least, most, 10) || 1;
      this.#limit.value = String(Number((step * Math.round((least + 0.6 * (most - least)) / step)).toPrecision(8)));
      this.#limit.dataset.field = field.id;
    }
    return { above: this.#side.value === "above", value: this.#limit.valueAsNumber || 0 };
  }

  /** Isobars at the surface, and heights on a level. */
  async #isolines(
    source: Source,
    { levelHpa }: MapField,
    hours: number,
  ): Promise<(Picture["isolines"] & { caption: string }) | undefined> {
    const field = source.data.maps.fields.find(({ id }) => id === (levelHpa ? `gh@${levelHpa}` : "msl"));
    this.#switches.isolines.node.hidden = !field;
    const layer = field && this.#switches.isolines.box.checked ? await source.layer(field, "mean") : undefined;
    if (!field || !layer) return undefined;
    const [least, most] = rangeOf(layer.planes);
    const usual = levelHpa ? [10, 20, 40, 60, 120, 240] : [1, 2, 4, 8];
    const interval = usual.find((step) => (most - least) / step <= 18) ?? usual.at(-1)!;
    const caption = ` Lines: mean ${field.label.toLowerCase()}, every ${interval} ${field.units}.`;
    return { plane: planesAt(layer, hours)[0]!, interval, caption };
  }
}

function describeStatistic({ name, kind }: MapField, shown: Shown, { summary }: PageData): string {
  if (name === "strike_probability") return ": the share of members in which a cyclone passes close by, at any time";
  if (kind === "share") return ": the share of members";
  if (summary.metrics[0]?.members === 1) return "";
  if (name.startsWith("wind")) return shown === "mean" ? ": speed of the ensemble's mean" : ": spread of the vector";
  return shown === "mean" ? ": ensemble mean" : ": standard deviation between members";
}

function switchOf(text: string, ...keys: HTMLElement[]): { node: HTMLElement; box: HTMLInputElement } {
  const box = element("input", { type: "checkbox", checked: "" });
  return { box, node: element("label", {}, box, text, ...keys) };
}
