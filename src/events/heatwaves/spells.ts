import { Resources } from "../../core/resources.js";
import hotSpellsShader from "../../generated/events/hot-spells.js";
import floatsShader from "../../generated/tensor/floats.js";
import type { Gpu } from "../../gpu/gpu.js";
import type { BufferRange, Kernel } from "../../gpu/kernel.js";
import type { DeviceBuffer } from "../../gpu/pool.js";
import type { Tensor } from "../../gpu/tensor.js";
import { wgslConstants } from "../../gpu/wgsl.js";
import { ALIGNED_WORDS, workgroupsOver } from "../../gpu/workgroups.js";
import type { Geometry } from "../grid.js";

const SPELL_BYTES = 20;
const RECORD_WORDS = 7;
const JOB_BYTES = 48;
/** The list has a place for one cell in this many, and some more. When it is full, it is read and used again. */
const CELLS_A_RECORD = 32;
const SPARE_RECORDS = 256;

/** One cell's run of hot days, when it has become long enough or when it is over. */
export interface SpellRecord {
  /** Within the batch. */
  member: number;
  cell: number;
  isOver: boolean;
  /** The sample at which that happened. */
  sample: number;
  firstDay: number;
  days: number;
  peakK: number;
  peakSample: number;
}

/** Temperatures on (time, member, lat, lon), with what it takes to tell their days and judge them. */
export interface Samples {
  temperature: Tensor;
  /** For each time, the minutes from the start of day 0. */
  minutes: number[];
  /** On (day, lat, lon), from `firstDay`. */
  thresholds?: { planes: BufferRange; firstDay: number } | undefined;
}

export interface SpellRules {
  minDays: number;
  /** Without it, samples come with thresholds. */
  thresholdK: number | undefined;
  /** For each column. */
  minutesAheadOfUtc: number[];
  land: Tensor | undefined;
}

/** For one time at a call, without thresholds. The list counts twice, as it is read back through a copy. */
export function hotSpellsBytes({ cells, columns }: Geometry): { perMember: number; perBatch: number } {
  const recordBytes = 2 * 4 * RECORD_WORDS;
  return {
    perMember: cells * SPELL_BYTES + Math.ceil(cells / CELLS_A_RECORD) * recordBytes,
    perBatch: SPARE_RECORDS * recordBytes + JOB_BYTES + 4 * columns + 128,
  };
}

/** The runs of hot days of a batch of members, on the device. */
export class HotSpells extends Resources {
  readonly #gpu: Gpu;
  readonly #grid: Geometry;
  readonly #rules: SpellRules;
  readonly #kernel: Kernel;
  readonly #length: number;
  /** Each fits in a binding. */
  readonly #parts: { first: number; count: number; spells: DeviceBuffer }[] = [];
  #samplesDone = 0;

  constructor(gpu: Gpu, grid: Geometry, members: number, rules: SpellRules) {
    super();
    this.#gpu = gpu;
    this.#grid = grid;
    this.#rules = rules;
    this.#length = members * grid.cells;
    const constants = wgslConstants({
      f32: { THRESHOLD_K: rules.thresholdK ?? 0 },
      i32: { MIN_DAYS: rules.minDays },
      bool: { HAS_THRESHOLDS: rules.thresholdK === undefined, HAS_LAND: !!rules.land },
    });
    this.#kernel = gpu.kernel("hot spells", constants, floatsShader, hotSpellsShader);
    const atOnce = ALIGNED_WORDS * Math.floor(gpu.maxBindingBytes / SPELL_BYTES / ALIGNED_WORDS);
    try {
      for (let first = 0; first < this.#length; first += atOnce) {
        const count = Math.min(atOnce, this.#length - first);
        this.#parts.push({ first, count, spells: this.keep(gpu.allocate(count * SPELL_BYTES, "hot spells")) });
      }
    } catch (error) {
      this[Symbol.dispose]();
      throw error;
    }
  }

  /** Takes the next samples, or without any ends every spell. Records come in order of member, time and cell. */
  async advance(samples?: Samples): Promise<SpellRecord[]> {
    const gpu = this.#gpu;
    const { cells, columns } = this.#grid;
    const { land, minutesAheadOfUtc } = this.#rules;
    const times = samples?.minutes.length ?? 0;
    const firstSample = this.#samplesDone;
    this.#samplesDone += times;

    const capacity = SPARE_RECORDS + Math.ceil((this.#parts[0]!.count * Math.max(1, times)) / CELLS_A_RECORD);
    using job = gpu.allocate(JOB_BYTES, "heatwave job", { zeroed: false });
    using list = gpu.allocate(4 + 4 * RECORD_WORDS * capacity, "hot spell records", { zeroed: false });
    using minutes = gpu.upload(Int32Array.from([...minutesAheadOfUtc, ...(samples?.minutes ?? [])]), "times");
    const records: SpellRecord[] = [];
    for (const { first, count, spells } of this.#parts) {
      const thresholdDay = samples?.thresholds?.firstDay ?? 0;
      gpu.write(
        job,
        Int32Array.of(
          columns,
          cells,
          first,
          count,
          this.#length,
          firstSample,
          this.#samplesDone,
          thresholdDay,
          Number(!samples),
          capacity,
        ),
      );
      // The times stand in for what is absent, which the kernel never reads.
      const temperature = samples
        ? { buffer: samples.temperature.buffer, offset: 4 * first, size: 4 * ((times - 1) * this.#length + count) }
        : minutes;
      const thresholds = samples?.thresholds?.planes ?? minutes;
      const buffers = {
        job,
        list,
        minutes,
        spells,
        temperature,
        thresholds,
        land: land ? { buffer: land.buffer, size: 4 * cells } : minutes,
      };
      const dispatch = this.#kernel.bind(buffers, workgroupsOver(count));
      const counter = { buffer: list.buffer, size: 4 };
      for (let wanted = Infinity; wanted > capacity;) {
        gpu.clear(counter);
        gpu.submit([dispatch]);
        wanted = new Uint32Array(await gpu.read(counter))[0]!;
        if (wanted === 0) break;
        this.#decode(
          await gpu.read({ buffer: list.buffer, offset: 4, size: 4 * RECORD_WORDS * Math.min(wanted, capacity) }),
          records,
        );
      }
    }
    return records.sort(
      (a, b) => a.member - b.member || a.sample - b.sample || Number(b.isOver) - Number(a.isOver) || a.cell - b.cell,
    );
  }

  /** The spells of all cells in order, however the device parts them. */
  async save(): Promise<Uint8Array> {
    const bytes = new Uint8Array(this.#length * SPELL_BYTES);
    for (const { first, count, spells } of this.#parts)
      bytes.set(new Uint8Array(await this.#gpu.read(spells), 0, count * SPELL_BYTES), first * SPELL_BYTES);
    return bytes;
  }

  restore(bytes: Uint8Array, samplesDone: number): void {
    for (const { first, count, spells } of this.#parts)
      this.#gpu.write(spells, bytes.subarray(first * SPELL_BYTES, (first + count) * SPELL_BYTES));
    this.#samplesDone = samplesDone;
  }

  #decode(bytes: ArrayBuffer, records: SpellRecord[]): void {
    const [words, floats] = [new Uint32Array(bytes), new Float32Array(bytes)];
    for (let at = 0; at < words.length; at += RECORD_WORDS) {
      records.push({
        member: Math.floor(words[at]! / this.#grid.cells),
        cell: words[at]! % this.#grid.cells,
        isOver: words[at + 1] === 1,
        sample: words[at + 2]!,
        firstDay: words[at + 3]!,
        days: words[at + 4]!,
        peakK: floats[at + 5]!,
        peakSample: words[at + 6]!,
      });
    }
  }
}
