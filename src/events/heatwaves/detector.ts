import { InputError } from "../../core/errors.js";
import { DAY_MS, MINUTE_MS } from "../../core/time.js";
import type { Gpu } from "../../gpu/gpu.js";
import type { DeviceBuffer } from "../../gpu/pool.js";
import type { Tensor } from "../../gpu/tensor.js";
import { dateOf, GREGORIAN_CLOCK, type Clock } from "../clock.js";
import { signedLon } from "../../grids/latlon.js";
import { geometryOf, planeCount, type EventGrid, type Geometry } from "../grid.js";
import type { Heatwave, HeatwaveNotice } from "../types.js";
import { HeatAreas, type SavedAreas } from "./areas.js";
import { hotDayRule, type HeatwaveSettings } from "./options.js";
import { HotSpells, hotSpellsBytes, type Samples, type SpellRecord } from "./spells.js";

/** The temperatures (K) on (lat, lon) that the maxima of a date such as `2020-09-14` must pass. */
export type DailyThresholds = (date: string) => Promise<Float32Array>;

export interface HeatwaveInputs {
  /** Needed for an anomaly or a percentile; see `climatologyThresholds`. */
  thresholds?: DailyThresholds | undefined;
  /** The land fraction on (lat, lon). It stays the caller's. */
  land?: Tensor | undefined;
  clock?: Clock;
}

interface Batch {
  firstMember: number;
  spells: HotSpells;
  areas: HeatAreas[];
  /** Days are counted from the one before the first sample, so that no local day is negative. */
  dayZero: number;
  times: string[];
}

/** A batch that is under way. */
export interface SavedHeat {
  firstMember: number;
  times: string[];
  spells: Uint8Array;
  areas: SavedAreas[];
}

/** The most device memory that a detector takes, when it is fed one time at a call. */
export function heatwaveDetectorBytes(
  grid: EventGrid,
  settings: HeatwaveSettings,
): { perMember: number; perBatch: number } {
  const geometry = geometryOf(grid);
  const { perMember, perBatch } = hotSpellsBytes(geometry);
  // At any moment there are two dates on the globe.
  return { perMember, perBatch: perBatch + ("thresholdK" in hotDayRule(settings) ? 0 : 2 * 4 * geometry.cells + 16) };
}

/** Solar time to the nearest hour. In UTC, one hot afternoon in California would count for two days. */
export function minutesAheadOfUtc(lonsDeg: readonly number[], day: HeatwaveSettings["day"]): number[] {
  return lonsDeg.map((lon) => (day === "utc" ? 0 : 60 * Math.round(signedLon(lon) / 15)));
}

/** Finds heatwaves in one batch of members after another. */
export class HeatwaveDetector implements Disposable {
  readonly #gpu: Gpu;
  readonly #grid: Geometry;
  readonly #settings: HeatwaveSettings;
  readonly #inputs: HeatwaveInputs;
  readonly #clock: Clock;
  readonly #thresholdK: number | undefined;
  readonly #minutesAhead: number[];
  readonly #finished = new Map<number, Heatwave[]>();
  #batch: Batch | undefined;
  #thresholds: { firstDay: number; lastDay: number; planes: DeviceBuffer } | undefined;

  constructor(gpu: Gpu, grid: EventGrid, settings: HeatwaveSettings, inputs: HeatwaveInputs = {}) {
    const rule = hotDayRule(settings);
    this.#gpu = gpu;
    this.#grid = geometryOf(grid);
    this.#settings = settings;
    this.#inputs = inputs;
    this.#clock = inputs.clock ?? GREGORIAN_CLOCK;
    this.#thresholdK = "thresholdK" in rule ? rule.thresholdK : undefined;
    this.#minutesAhead = minutesAheadOfUtc(this.#grid.lonsDeg, settings.day);
    if (inputs.land) planeCount(inputs.land, this.#grid, "land mask");
    if (this.#thresholdK === undefined && !inputs.thresholds) {
      throw new InputError(
        "A heatwave by anomaly or percentile needs a climatology. Give one, or an absolute threshold.",
      );
    }
  }

  /**
   * Takes the 2 m temperature (K) on (member, lat, lon), or for several times on (time, member, lat, lon). It must
   * stay unchanged until the promise settles. A new `firstMember` finishes the batch before.
   */
  async update(time: string | readonly string[], temperature: Tensor, firstMember: number): Promise<HeatwaveNotice[]> {
    const times = [time].flat();
    const members = planeCount(temperature, this.#grid, "temperature") / times.length;
    if (this.#batch?.firstMember !== firstMember) await this.finishBatch();
    const batch = (this.#batch ??= this.#startBatch(firstMember, members, times[0]!));
    if (members !== batch.areas.length)
      throw new InputError(`The batch has ${batch.areas.length} members, and the temperature ${members}.`);

    const timesMs = times.map((one) => this.#clock.toMs(one));
    const previousMs = batch.times.length > 0 ? this.#clock.toMs(batch.times.at(-1)!) : -Infinity;
    const backwards = timesMs.findIndex((ms, at) => ms <= (timesMs[at - 1] ?? previousMs));
    if (backwards >= 0) throw new InputError(`Member ${firstMember} went back in time to ${times[backwards]}.`);

    const ahead = this.#minutesAhead;
    const dayAt = (ms: number, pick: (a: number, b: number) => number): number =>
      Math.floor((ms + MINUTE_MS * ahead.reduce((a, b) => pick(a, b))) / DAY_MS);
    const thresholds = await this.#thresholdsOver(
      dayAt(timesMs[0]!, Math.min),
      dayAt(timesMs.at(-1)!, Math.max),
      batch,
    );
    const minutes = timesMs.map((ms) => Math.floor((ms - batch.dayZero * DAY_MS) / MINUTE_MS));
    batch.times.push(...times);
    const notices = addRecords(batch, await batch.spells.advance({ temperature, minutes, thresholds }));
    for (const areas of batch.areas) areas.settle(dayAt(timesMs.at(-1)!, Math.min) - batch.dayZero);
    return notices;
  }

  /** Ends the present batch's heatwaves, and frees its device memory. */
  async finishBatch(): Promise<void> {
    const batch = this.#batch;
    if (!batch) return;
    addRecords(batch, await batch.spells.advance());
    batch.areas.forEach((areas, at) => this.#finished.set(batch.firstMember + at, areas.finish()));
    this[Symbol.dispose]();
  }

  /** Finishes the present batch, and gives the heatwaves of all members so far. */
  async heatwaves(): Promise<Heatwave[]> {
    await this.finishBatch();
    return [...this.#finished].sort(([a], [b]) => a - b).flatMap(([, heatwaves]) => heatwaves);
  }

  /** The present batch's heatwaves, as far as they have come. */
  underWay(): Heatwave[] {
    return this.#batch?.areas.flatMap((areas) => areas.soFar()) ?? [];
  }

  /** The present batch, which must have had a sample. */
  async save(): Promise<SavedHeat> {
    const { firstMember, times, spells, areas } = this.#batch!;
    return { firstMember, times: [...times], spells: await spells.save(), areas: areas.map((one) => one.save()) };
  }

  /** Makes it the present batch. */
  restore({ firstMember, times, spells, areas }: SavedHeat): void {
    const batch = (this.#batch = this.#startBatch(firstMember, areas.length, times[0]!));
    for (const time of times) batch.times.push(time);
    batch.spells.restore(spells, times.length);
    areas.forEach((saved, at) => batch.areas[at]!.restore(saved));
  }

  [Symbol.dispose](): void {
    this.#batch?.spells[Symbol.dispose]();
    this.#thresholds?.planes[Symbol.dispose]();
    this.#batch = this.#thresholds = undefined;
  }

  #startBatch(firstMember: number, members: number, firstTime: string): Batch {
    const numbers = Array.from({ length: members }, (_, at) => firstMember + at);
    const again = numbers.find((member) => this.#finished.has(member));
    if (again !== undefined)
      throw new InputError(`Member ${again} is finished. Give a batch all its times before the next.`);
    const dayZero = Math.floor(this.#clock.toMs(firstTime) / DAY_MS) - 1;
    const times: string[] = [];
    const labels = {
      timeOf: (sample: number) => times[sample]!,
      dateOf: (day: number) => dateOf(this.#clock, dayZero + day),
    };
    const { minDays, landOnly } = this.#settings;
    const rules = {
      minDays,
      thresholdK: this.#thresholdK,
      minutesAheadOfUtc: this.#minutesAhead,
      land: landOnly ? this.#inputs.land : undefined,
    };
    const areas = numbers.map((member) => new HeatAreas(member, this.#grid, this.#settings, labels));
    return { firstMember, dayZero, times, areas, spells: new HotSpells(this.#gpu, this.#grid, members, rules) };
  }

  async #thresholdsOver(firstDay: number, lastDay: number, { dayZero }: Batch): Promise<Samples["thresholds"]> {
    if (this.#thresholdK !== undefined) return undefined;
    if (this.#thresholds?.firstDay !== firstDay || this.#thresholds.lastDay !== lastDay) {
      const { cells } = this.#grid;
      const values = new Float32Array((lastDay - firstDay + 1) * cells);
      for (let day = firstDay; day <= lastDay; day++) {
        values.set(await this.#inputs.thresholds!(dateOf(this.#clock, day)), (day - firstDay) * cells);
      }
      this.#thresholds?.planes[Symbol.dispose]();
      this.#thresholds = { firstDay, lastDay, planes: this.#gpu.upload(values, "heatwave thresholds") };
    }
    return { planes: this.#thresholds.planes, firstDay: firstDay - dayZero };
  }
}

function addRecords({ areas }: Batch, records: SpellRecord[]): HeatwaveNotice[] {
  const notices: HeatwaveNotice[][] = [];
  let start = 0;
  records.forEach(({ member, sample }, at) => {
    const next = records[at + 1];
    if (next?.member === member && next.sample === sample) return;
    notices.push(areas[member]!.add(records.slice(start, at + 1)));
    start = at + 1;
  });
  return notices.flat();
}
