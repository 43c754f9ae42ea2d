import { signedLon } from "../../grids/latlon.js";
import { cellAreaKm2, rounded, type Geometry } from "../grid.js";
import type { Heatwave, HeatwaveNotice } from "../types.js";
import type { HeatwaveSettings } from "./options.js";
import type { SpellRecord } from "./spells.js";

/** Words for the numbers in a record. */
interface Labels {
  timeOf(sample: number): string;
  dateOf(day: number): string;
}

interface Area {
  cells: Set<number>;
  areaKm2: number;
  firstDay: number;
  lastDay: number;
  /** Spells that are not over yet. */
  openSpells: number;
  hottest: SpellRecord;
  /** Its place in the order of announcement; Infinity before that. */
  number: number;
  joinedTo?: Area;
}

export interface SavedAreas {
  growing: (Omit<Area, "cells" | "joinedTo"> & { cells: number[] })[];
  /** With each spell's place in `growing`. */
  latest: [cell: number, area: number, lastDay: number][];
  finished: { number: number; heatwave: Heatwave }[];
  announced: number;
}

function rootOf(area: Area): Area {
  while (area.joinedTo) area = area.joinedTo;
  return area;
}

function hotter(a: SpellRecord, b: SpellRecord): SpellRecord {
  return (a.peakK - b.peakK || b.peakSample - a.peakSample || b.cell - a.cell) >= 0 ? a : b;
}

/** Joins one member's hot spells into heatwaves. Two spells join if their cells touch and they share a day. */
export class HeatAreas {
  readonly #member: number;
  readonly #grid: Geometry;
  readonly #settings: HeatwaveSettings;
  readonly #labels: Labels;
  /** The latest spell of each cell. One that is not over has no last day yet. */
  readonly #latest = new Map<number, { area: Area; lastDay: number }>();
  readonly #growing = new Set<Area>();
  readonly #finished: { number: number; heatwave: Heatwave }[] = [];
  #announced = 0;

  constructor(member: number, grid: Geometry, settings: HeatwaveSettings, labels: Labels) {
    this.#member = member;
    this.#grid = grid;
    this.#settings = settings;
    this.#labels = labels;
  }

  /** Takes all the records of one sample, those of spells that are over first. */
  add(records: readonly SpellRecord[]): HeatwaveNotice[] {
    const touched = records.map((record) => (record.isOver ? this.#close(record) : this.#open(record)));
    return [...new Set(touched.map(rootOf))]
      .filter(({ number, areaKm2 }) => number === Infinity && areaKm2 >= this.#settings.minAreaKm2)
      .map((area) => {
        area.number = ++this.#announced;
        const heatwave = this.#describe(area);
        return {
          type: "heatwave",
          id: heatwave.id,
          member: this.#member,
          time: this.#labels.timeOf(records[0]!.sample),
          heatwave,
        };
      });
  }

  /** Forgets the cells of the areas that no spell can join any more, when it is `today` or later everywhere. */
  settle(today: number): void {
    for (const area of this.#growing) {
      if (area.openSpells > 0 || area.lastDay + this.#settings.minDays > today) continue;
      this.#growing.delete(area);
      if (area.number < Infinity) this.#finished.push({ number: area.number, heatwave: this.#describe(area) });
      for (const cell of area.cells) {
        const latest = this.#latest.get(cell);
        if (latest && rootOf(latest.area) === area) this.#latest.delete(cell);
      }
    }
  }

  /** Call when every spell is over. */
  finish(): Heatwave[] {
    this.settle(Infinity);
    return this.soFar();
  }

  /** Those that have been announced, as far as they have come. */
  soFar(): Heatwave[] {
    const growing = [...this.#growing].filter(({ number }) => number < Infinity);
    return [...this.#finished, ...growing.map((area) => ({ number: area.number, heatwave: this.#describe(area) }))]
      .sort((a, b) => a.number - b.number)
      .map(({ heatwave }) => heatwave);
  }

  save(): SavedAreas {
    const places = new Map([...this.#growing].map((area, place) => [area, place]));
    return {
      growing: [...this.#growing].map((area) => ({ ...area, cells: [...area.cells] })),
      latest: [...this.#latest].map(([cell, { area, lastDay }]) => [cell, places.get(rootOf(area))!, lastDay]),
      finished: [...this.#finished],
      announced: this.#announced,
    };
  }

  /** Into one that has had no records. */
  restore({ growing, latest, finished, announced }: SavedAreas): void {
    const areas = growing.map((area) => ({ ...area, cells: new Set(area.cells) }));
    for (const area of areas) this.#growing.add(area);
    for (const [cell, place, lastDay] of latest) this.#latest.set(cell, { area: areas[place]!, lastDay });
    for (const heatwave of finished) this.#finished.push(heatwave);
    this.#announced = announced;
  }

  #open(record: SpellRecord): Area {
    const { cell, firstDay, days } = record;
    let area: Area = {
      cells: new Set(),
      areaKm2: 0,
      firstDay,
      lastDay: firstDay + days - 1,
      openSpells: 1,
      hottest: record,
      number: Infinity,
    };
    this.#cover(area, cell);
    this.#growing.add(area);
    for (const neighbour of this.#neighbours(cell)) {
      const other = this.#latest.get(neighbour);
      if (other && other.lastDay >= firstDay) area = this.#join(rootOf(other.area), area);
    }
    this.#latest.set(cell, { area, lastDay: Infinity });
    return area;
  }

  #close(record: SpellRecord): Area {
    const latest = this.#latest.get(record.cell)!;
    const area = rootOf(latest.area);
    latest.lastDay = record.firstDay + record.days - 1;
    area.lastDay = Math.max(area.lastDay, latest.lastDay);
    area.hottest = hotter(area.hottest, record);
    area.openSpells--;
    return area;
  }

  #cover(area: Area, cell: number): void {
    if (!area.cells.has(cell)) area.areaKm2 += cellAreaKm2(this.#grid, Math.floor(cell / this.#grid.columns));
    area.cells.add(cell);
  }

  #join(a: Area, b: Area): Area {
    if (a === b) return a;
    const [large, small] = a.cells.size >= b.cells.size ? [a, b] : [b, a];
    for (const cell of small.cells) this.#cover(large, cell);
    large.firstDay = Math.min(a.firstDay, b.firstDay);
    large.lastDay = Math.max(a.lastDay, b.lastDay);
    large.openSpells = a.openSpells + b.openSpells;
    large.hottest = hotter(a.hottest, b.hottest);
    large.number = Math.min(a.number, b.number);
    small.joinedTo = large;
    small.cells.clear();
    this.#growing.delete(small);
    return large;
  }

  #neighbours(cell: number): number[] {
    const { columns, periodic } = this.#grid;
    const column = cell % columns;
    const beside = [column - 1, column, column + 1].filter((x) => periodic || (x >= 0 && x < columns));
    // Rows beyond the grid give numbers that no cell has.
    return beside.flatMap((x) =>
      [-columns, 0, columns].map((rowStep) => cell - column + rowStep + ((x + columns) % columns)),
    );
  }

  #bounds(cells: Set<number>): Heatwave["bounds"] {
    const { latsDeg, lonsDeg, columns, periodic } = this.#grid;
    const distinct = (of: (cell: number) => number): number[] =>
      [...new Set(Array.from(cells, of))].sort((a, b) => a - b);
    const [rows, covered] = [distinct((cell) => Math.floor(cell / columns)), distinct((cell) => cell % columns)];
    // An area is connected, so its columns have a gap only if it lies across the grid's seam.
    const afterGap = Math.max(
      0,
      covered.findIndex((column, at) => column > (covered[at - 1] ?? Infinity) + 1),
    );
    const lon = (at: number): number => rounded(signedLon(lonsDeg[covered.at(at)!]!), 3);
    const [west, east] = periodic && covered.length === columns ? [-180, 180] : [lon(afterGap), lon(afterGap - 1)];
    return { south: rounded(latsDeg[rows[0]!]!, 3), west, north: rounded(latsDeg[rows.at(-1)!]!, 3), east };
  }

  #describe({ number, firstDay, lastDay, areaKm2, cells, hottest }: Area): Heatwave {
    const { latsDeg, lonsDeg, columns } = this.#grid;
    return {
      id: `h${this.#member}-${number}`,
      member: this.#member,
      start: this.#labels.dateOf(firstDay),
      end: this.#labels.dateOf(lastDay),
      days: lastDay - firstDay + 1,
      areaKm2: rounded(areaKm2, 1),
      bounds: this.#bounds(cells),
      peak: {
        temperatureK: rounded(hottest.peakK, 2),
        time: this.#labels.timeOf(hottest.peakSample),
        lat: rounded(latsDeg[Math.floor(hottest.cell / columns)]!, 3),
        lon: rounded(signedLon(lonsDeg[hottest.cell % columns]!), 3),
      },
    };
  }
}
