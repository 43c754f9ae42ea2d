import type { Folder } from "../archive/folder.js";
import type { ArraySpec, ZarrFormat } from "../archive/zarr-metadata.js";
import { ZarrWriter } from "../archive/zarr-writer.js";
import version from "../generated/version.js";
import type { Settings } from "./config.js";
import type { Layout } from "./layout.js";
import { isoTime } from "./times.js";

/** The version of a run's folder: its summary and its stores. */
export const RUN_FORMAT_VERSION = 1;

/** A field with more than this is stored a level to a chunk. */
const MAX_CHUNK_BYTES = 8 * 2 ** 20;

export type RunStatus = "running" | "complete" | "failed";

/** What the stores of one run share. */
export interface RunFrame {
  folder: Folder;
  settings: Settings;
  layout: Layout;
  startMs: number;
}

/** A Zarr store of fields over a run's members, times and levels, in which a chunk is one field or one plane. */
export class FieldStore extends ZarrWriter {
  readonly #frame: RunFrame;
  readonly #sizes: Record<string, number>;
  readonly #planeDims: string[];

  /** `sizes` has the store's own dimensions. The last two are those of a plane. */
  constructor(frame: RunFrame, name: string, sizes: Record<string, number>) {
    super(frame.folder, name, frame.settings.zarrFormat as ZarrFormat);
    this.#frame = frame;
    this.#planeDims = Object.keys(sizes).slice(-2);
    this.#sizes = {
      member: 0,
      time: frame.layout.outputSeconds.length,
      level: frame.layout.levelsHpa.length,
      ...sizes,
    };
  }

  declare(name: string, leadingDims: string[], onLevels: boolean, attrs: ArraySpec["attrs"]): void {
    const dims = [...leadingDims, ...(onLevels ? ["level"] : []), ...this.#planeDims];
    const sizeOf = (dim: string): number => this.#sizes[dim]!;
    const fieldBytes = ["level", ...this.#planeDims].reduce((bytes, dim) => bytes * sizeOf(dim), 4);
    const isWhole = (dim: string): boolean =>
      this.#planeDims.includes(dim) || (dim === "level" && fieldBytes <= MAX_CHUNK_BYTES);
    this.arrays.set(name, {
      dims,
      shape: dims.map(sizeOf),
      chunks: dims.map((dim) => (isWhole(dim) ? sizeOf(dim) : 1)),
      dataType: "float32",
      attrs,
    });
  }

  /** Queues the field at one index of each leading dimension. */
  async writeField(name: string, leading: number[], values: Float32Array): Promise<void> {
    const { chunks, dims } = this.arrays.get(name)!;
    const length = chunks.reduce((product, size) => product * size);
    for (let part = 0; part * length < values.length; part++) {
      const index = [...leading, ...(dims.includes("level") ? [part] : []), 0, 0];
      await this.writeChunk(name, index, values.subarray(part * length, (part + 1) * length));
    }
  }

  /** Describes the store as having this many members, once all that was queued is written. */
  async publish(members: number, status: RunStatus): Promise<void> {
    const { layout, startMs } = this.#frame;
    this.#sizes.member = members;
    for (const { dims, shape } of this.arrays.values()) if (dims[0] === "member") shape[0] = members;
    const units = `seconds since ${isoTime(startMs).replace("T", " ").replace("Z", "")}`;
    await this.writeCoordinate(
      "member",
      Int32Array.from({ length: members }, (_, member) => member),
      { standard_name: "realization", long_name: "ensemble member; 0 is unperturbed" },
    );
    await this.writeCoordinate("time", Float64Array.from(layout.outputSeconds), {
      standard_name: "time",
      long_name: "valid time",
      units,
      calendar: "proleptic_gregorian",
      axis: "T",
    });
    await this.writeCoordinate("level", Float64Array.from(layout.levelsHpa), {
      standard_name: "air_pressure",
      units: "hPa",
      positive: "down",
      axis: "Z",
    });
    await this.commit({
      Conventions: "CF-1.10",
      title: "Isotach ensemble forecast",
      source: `Isotach ${version}`,
      forecast_reference_time: isoTime(startMs),
      isotach_format_version: RUN_FORMAT_VERSION,
      isotach_status: status,
      isotach_grid: layout.grid.global ? "global" : "regional",
    });
  }
}
