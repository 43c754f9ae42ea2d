import { InputError } from "../../core/errors.js";
import { denseStrides } from "../../core/shape.js";
import { readValues } from "../../dataset/read.js";
import { describePlace } from "../../grids/latlon.js";
import { describeVariable } from "../../prepare/weather/axes.js";
import type { WeatherField, FieldPart } from "../../prepare/weather/catalog.js";
import { QUANTITIES } from "../../prepare/weather/quantities.js";
import { covers } from "../../prepare/weather/regrid-part.js";
import { latitudeAxis, longitudeAxis, nearAxis, tapsAt, type SourceAxis } from "../../prepare/remap/taps.js";
import type { EventGrid } from "../grid.js";

const MAX_BLOCK_VALUES = 2 ** 22;
const MAX_BLOCK_TIMES = 1024;

/** The nearest source index for each row or column, counted from `start`. */
interface Picks {
  start: number;
  stop: number;
  offsets: number[];
}

interface Holder {
  part: FieldPart;
  timeIndex: number;
}

function picksOf(axis: SourceAxis, targetsDeg: number[]): Picks {
  const indices = targetsDeg.map(
    (degrees) => tapsAt(axis, degrees, 1, "linear").reduce((a, b) => (b.weight > a.weight ? b : a)).index,
  );
  const start = indices.reduce((a, b) => Math.min(a, b));
  return { start, stop: indices.reduce((a, b) => Math.max(a, b)) + 1, offsets: indices.map((index) => index - start) };
}

/** The members that a field holds, in order. Data without any is member 0. */
export function membersOf({ parts }: WeatherField): number[] {
  return [...new Set(parts.flatMap(({ axes }) => axes.member?.values ?? [0]))].sort((a, b) => a - b);
}

/** Reads a field, or one level of it, at the points of a grid and in SI units, whatever its own layout. */
export class FieldReader {
  readonly #field: WeatherField;
  readonly #grid: EventGrid;
  readonly #pressurePa: number | undefined;
  readonly #parts: FieldPart[];
  readonly #byTime = new Map<string, Holder[]>();
  readonly #picks = new Map<FieldPart, { rows: Picks; columns: Picks }>();
  readonly #signal: AbortSignal | undefined;

  constructor(
    field: WeatherField,
    grid: EventGrid,
    { pressurePa, signal }: { pressurePa?: number; signal?: AbortSignal } = {},
  ) {
    this.#field = field;
    this.#grid = grid;
    this.#pressurePa = pressurePa;
    this.#signal = signal;
    this.#parts = field.parts.filter(
      ({ axes }) => pressurePa === undefined || axes.pressurePa?.values.includes(pressurePa),
    );
    for (const part of this.#parts) {
      if (!covers(part, grid)) {
        const corner = (at: number): string =>
          describePlace({ lat: Array.from(grid.latsDeg).at(at)!, lon: Array.from(grid.lonsDeg).at(at)! });
        throw new InputError(
          `${describeVariable(part.variable)} does not cover the grid that is searched, from ${corner(0)} to ${corner(-1)}. ` +
            "Give files of one area, or choose a region that all of them cover.",
        );
      }
      part.axes.time?.values.forEach((time, timeIndex) =>
        this.#byTime.set(time, [...(this.#byTime.get(time) ?? []), { part, timeIndex }]),
      );
    }
  }

  /** How many times to read at once, so that memory does not grow with the length of the data. */
  get timesAtOnce(): number {
    const { rows, columns } = this.#picksFor(this.#parts[0]!);
    const size = ({ start, stop, offsets }: Picks): number => Math.max(stop - start, offsets.length);
    return Math.max(1, Math.min(MAX_BLOCK_TIMES, Math.floor(MAX_BLOCK_VALUES / size(rows) / size(columns))));
  }

  has(time: string, member: number): boolean {
    return this.#holder(time, member) !== undefined;
  }

  /** On (lat, lon), at the first time and member. */
  async readFirst(): Promise<Float32Array> {
    const plane = new Float32Array(this.#grid.latsDeg.length * this.#grid.lonsDeg.length);
    await this.#readRun({ part: this.#parts[0]!, timeIndex: 0 }, 1, 0, plane);
    return plane;
  }

  /** On (time, lat, lon). The field must have each of the times. */
  async read(times: readonly string[], member: number): Promise<Float32Array> {
    const cells = this.#grid.latsDeg.length * this.#grid.lonsDeg.length;
    const planes = new Float32Array(times.length * cells);
    const holders = times.map((time) => this.#holder(time, member)!);
    const most = this.timesAtOnce;
    for (let at = 0, count; at < times.length; at += count) {
      const { part, timeIndex } = holders[at]!;
      count = 1;
      while (count < most && holders[at + count]?.part === part && holders[at + count]!.timeIndex === timeIndex + count)
        count++;
      await this.#readRun(
        { part, timeIndex },
        count,
        part.axes.member?.values.indexOf(member) ?? 0,
        planes.subarray(at * cells),
      );
    }
    return planes;
  }

  #holder(time: string, member: number): Holder | undefined {
    return this.#byTime.get(time)?.find(({ part }) => part.axes.member?.values.includes(member) ?? true);
  }

  #picksFor(part: FieldPart): { rows: Picks; columns: Picks } {
    if (!this.#picks.has(part)) {
      const lon = longitudeAxis(part.axes.lonDeg.values);
      const rows = picksOf(latitudeAxis(part.axes.latDeg.values), Array.from(this.#grid.latsDeg));
      this.#picks.set(part, {
        rows,
        columns: picksOf(
          lon,
          Array.from(this.#grid.lonsDeg, (degrees) => nearAxis(lon, degrees)),
        ),
      });
    }
    return this.#picks.get(part)!;
  }

  async #readRun({ part, timeIndex }: Holder, count: number, memberIndex: number, into: Float32Array): Promise<void> {
    const { variable, axes, toSi } = part;
    const { rows, columns } = this.#picksFor(part);
    const selection: Record<string, number | { start: number; stop: number }> = Object.fromEntries(
      variable.dims!.map((dim) => [dim, 0]),
    );
    selection[axes.latDeg.dim!] = { start: rows.start, stop: rows.stop };
    selection[axes.lonDeg.dim!] = { start: columns.start, stop: columns.stop };
    if (axes.time?.dim) selection[axes.time.dim] = { start: timeIndex, stop: timeIndex + count };
    if (axes.member?.dim) selection[axes.member.dim] = memberIndex;
    if (axes.pressurePa?.dim) selection[axes.pressurePa.dim] = axes.pressurePa.values.indexOf(this.#pressurePa!);
    const { dims, shape, data } = await readValues(variable, selection, {
      missingChunks: "fill",
      signal: this.#signal,
    });

    const strides = denseStrides(shape);
    const strideOf = (dim: string | undefined): number => strides[dims.indexOf(dim ?? "")] ?? 0;
    const [timeStride, rowStride, columnStride] = [
      strideOf(axes.time?.dim),
      strideOf(axes.latDeg.dim),
      strideOf(axes.lonDeg.dim),
    ];
    const { possible, description } = QUANTITIES[this.#field.quantity];
    let filled = 0;
    for (let time = 0; time < count; time++) {
      for (const row of rows.offsets) {
        for (const column of columns.offsets) {
          const stored = data[time * timeStride + row * rowStride + column * columnStride]!;
          const value = stored * toSi.scale + toSi.offset;
          if (value < possible[0] || value > possible[1]) {
            throw new InputError(
              `${describeVariable(variable)} holds ${Number(stored.toPrecision(6))} ${String(variable.attrs.units)}, which is no possible ${description}. ` +
                "Check its units and its missing value.",
            );
          }
          into[filled++] = value;
        }
      }
    }
  }
}
