import { describePlace, type Place } from "../../grids/latlon.js";
import type { Fix, PageData } from "../data.js";
import { CATEGORY_COLOURS, HEATWAVE_COLOUR } from "./colours.js";
import { element, fill } from "./dom.js";
import { counted, formatLead, formatNumber, hoursSince } from "./format.js";

const MAX_LISTED = 300;

interface Item {
  kind: "hurricane" | "cyclone" | "heatwave" | "nest";
  title: string;
  detail: string;
  colour: string;
  member: number;
  hours: number;
  place: Place | undefined;
}

const KINDS: Item["kind"][] = ["hurricane", "nest", "cyclone", "heatwave"];

const placeOf = (fix: Fix): Place => ({ lat: fix[1], lon: fix[2] });

function itemsOf({ tracks, heatwaves, summary, start }: PageData): Item[] {
  const storms = tracks.map(({ id, member, fixes, hurricane }): Item => {
    const [first, category] = [hurricane ?? fixes[0]!, Math.max(...fixes.map((fix) => fix[5] ?? 0))];
    const [hpa, windMs] = [Math.min(...fixes.map((fix) => fix[3])), Math.max(...fixes.map((fix) => fix[4] ?? 0))];
    return {
      kind: hurricane ? "hurricane" : "cyclone",
      title: `${hurricane ? "Hurricane" : "Cyclone"} ${id}${category ? `, category ${category}` : ""}`,
      detail: `${describePlace(placeOf(first))} · peak ${hpa.toFixed(0)} hPa, ${windMs.toFixed(0)} m/s`,
      colour: CATEGORY_COLOURS[category]!,
      member,
      hours: first[0],
      place: placeOf(first),
    };
  });
  const spells = heatwaves.map(({ id, member, days, areaKm2, peak }): Item => {
    const area = `${Number(areaKm2.toPrecision(2)).toLocaleString("en-US")} km²`;
    return {
      kind: "heatwave",
      title: `Heatwave ${id}, peak ${(peak.temperatureK - 273.15).toFixed(1)} °C`,
      detail: `${describePlace(peak)} · ${counted(days, "day")} · ${area}`,
      colour: HEATWAVE_COLOUR,
      member,
      hours: hoursSince(start, peak.time),
      place: peak,
    };
  });
  const nests = summary.nests.map(({ member, cyclone, opened, spacingDeg }): Item => {
    const hours = hoursSince(start, opened);
    const fix = tracks.find(({ id }) => id === cyclone)?.fixes.find((one) => one[0] >= hours);
    const [title, detail] = [`Nest round ${cyclone}`, `opens at a spacing of ${formatNumber(spacingDeg)}°`];
    return { kind: "nest", title, detail, colour: "transparent", member, hours, place: fix && placeOf(fix) };
  });
  const urgency = ({ kind }: Item): number => KINDS.indexOf(kind === "nest" ? "heatwave" : kind);
  return [...storms, ...spells, ...nests].sort((a, b) => urgency(a) - urgency(b) || a.hours - b.hours);
}

/** Such as `Hurricanes in 12 of 50 members`. */
function headlinesOf(items: Item[], members: number): string[] {
  return KINDS.filter((kind) => kind !== "nest").flatMap((kind) => {
    const count = new Set(items.filter((item) => item.kind === kind).map(({ member }) => member)).size;
    const name = { hurricane: "Hurricanes", cyclone: "Weaker cyclones", heatwave: "Heatwaves" }[kind];
    return count > 0 ? [`${name} in ${count} of ${counted(Math.max(count, members), "member")}`] : [];
  });
}

/** What was detected, the gravest first. Choosing one takes the map there. */
export class EventsCard {
  readonly #headlines = element("div", { class: "headlines", role: "status" });
  readonly #list = element("ol", { id: "events" });
  readonly node = element(
    "section",
    { class: "card events" },
    element("h2", {}, "Events"),
    this.#headlines,
    this.#list,
  );
  readonly #goTo: (place: Place, hours: number) => void;
  #rows = new Map<string, HTMLElement>();

  constructor(goTo: (place: Place, hours: number) => void) {
    this.#goTo = goTo;
  }

  show(data: PageData): void {
    const items = itemsOf(data);
    const headlines = headlinesOf(items, data.summary.metrics[0]?.members ?? 0);
    const none = data.summary.status === "running" ? "None so far." : "None were detected.";
    const texts = headlines.length > 0 ? headlines : [none];
    if (this.#headlines.textContent !== texts.join(""))
      fill(this.#headlines, ...texts.map((text) => element("p", { class: items.length ? "alert" : "note" }, text)));

    // Rows that have not changed are kept, and so is the keyboard's place among them.
    const focused = document.activeElement;
    const keyed = items.slice(0, MAX_LISTED).map((item): [string, Item] => [JSON.stringify(item), item]);
    this.#rows = new Map(keyed.map(([key, item]) => [key, this.#rows.get(key) ?? this.#rowOf(item)]));
    const more = items.length > MAX_LISTED && element("li", { class: "note" }, "The others are in events.json.");
    fill(this.#list, ...this.#rows.values(), more);
    if (focused instanceof HTMLElement && this.#list.contains(focused)) focused.focus({ preventScroll: true });
  }

  #rowOf({ kind, title, detail, colour, member, hours, place }: Item): HTMLElement {
    const row = element(
      "button",
      { type: "button" },
      element("i", { class: kind, style: `background:${colour}` }),
      element("span", {}, element("b", {}, title), element("small", {}, detail)),
      element("span", {}, formatLead(hours), element("small", {}, `member ${member}`)),
    );
    if (place) row.addEventListener("click", () => this.#goTo(place, hours));
    return element("li", {}, row);
  }
}
