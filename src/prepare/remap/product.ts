import { Resources } from "../../core/resources.js";
import regridShader from "../../generated/prepare/regrid.js";
import type { Gpu } from "../../gpu/gpu.js";
import type { DeviceBuffer } from "../../gpu/pool.js";
import { inputDeclarations, Staging } from "../../gpu/staging.js";
import type { Tensor } from "../../gpu/tensor.js";
import { wgslConstants } from "../../gpu/wgsl.js";
import { listCount, longestList, type Band, type Weights } from "./sparse.js";

/** One invocation's share of a cell's taps. llvmpipe ends loops after 65,535 turns, and long sums lose digits. */
const [ROW_TAPS, COLUMN_TAPS] = [64, 256];
const PLANES_TOGETHER = 4;
const SUMS_BYTES = 96;

/** Their bits are read, as the source may hold NaN and the taps hold integers. */
const INPUTS = { source: "f32", taps: "f32" } as const;
const FROM_BUFFERS = `@group(0) @binding(2) var<storage, read> taps: array<Tap>;
  @group(0) @binding(3) var<storage, read> source: array<u32>;
  fn tapAt(at: u32) -> Tap { return taps[at]; }
  fn sourceBits(at: u32) -> u32 { return source[at]; }`;
const FROM_TEXTURES = `${inputDeclarations(INPUTS, true)}
  fn tapAt(at: u32) -> Tap { return Tap(bitcast<u32>(tapsElement(2 * at)), tapsElement(2 * at + 1)); }
  fn sourceBits(at: u32) -> u32 { return bitcast<u32>(sourceElement(at)); }`;

export interface ProductOptions {
  planes: number;
  /** From one plane of the source to the next. */
  sourceStride: number;
  /** The weight that a cell's known sources must have together, or it is NaN. Above 0. */
  leastPresent: number;
  /** Always the mean of what is present, and never beyond its range. */
  bounded?: boolean;
  /** Whether there is room for a second copy of the source, in a texture. */
  mayStage?: boolean;
  /** Applied to the source first. */
  scale?: number;
  offset?: number;
  /** Gives the share of the source that is above this value. */
  shareAbove?: number;
}

const carries = (rowTaps: number, columnTaps: number): boolean => rowTaps > ROW_TAPS || columnTaps > COLUMN_TAPS;

/** How many values the device holds for each one of a product's result. */
export function workingValues(weights: Weights): number {
  const anyCarries = weights.some(({ rows, columns }) => carries(longestList(rows), longestList(columns)));
  return 1 + (anyCarries ? SUMS_BYTES / PLANES_TOGETHER / Float32Array.BYTES_PER_ELEMENT : 0);
}

interface DeviceBand {
  firstTaps: DeviceBuffer;
  taps: DeviceBuffer;
  counts: [rows: number, columns: number];
  longest: [row: number, column: number];
}

/** Weights on the device. The forecast's initialisation and all other regridding apply theirs through this. */
export class SparseProduct extends Resources {
  readonly #gpu: Gpu;
  readonly #bands: DeviceBand[];
  readonly #tapCount: number;
  readonly #isOnePass: boolean;

  constructor(gpu: Gpu, weights: Weights) {
    super();
    this.#gpu = gpu;
    this.#isOnePass = weights.length === 1 && workingValues(weights) === 1;
    this.#tapCount = weights.reduce((sum, { rows, columns }) => sum + rows.indices.length * columns.indices.length, 0);
    try {
      this.#bands = weights.map((band) => this.#upload(band));
    } catch (error) {
      this[Symbol.dispose]();
      throw error;
    }
  }

  /** Queues the product. `result` holds the planes one after another. */
  apply(source: Tensor, result: Tensor, options: ProductOptions): void {
    const gpu = this.#gpu;
    const { planes, sourceStride, leastPresent, bounded = false, scale = 1, offset = 0, shareAbove } = options;
    const groups = Math.ceil(planes / PLANES_TOGETHER);
    // The copy pays on llvmpipe, where each value is read at least once.
    const pays =
      options.mayStage && gpu.adapter.name === "llvmpipe" && this.#tapCount >= sourceStride && this.#isOnePass;
    const elements = Math.max(source.length, this.#bands[0]!.taps.size / Float32Array.BYTES_PER_ELEMENT);
    using staging = pays ? Staging.ifRoom(gpu, elements, elements, 2) : undefined;
    let firstResult = 0;
    for (const { firstTaps, taps, counts, longest } of this.#bands) {
      const [rows, columns] = counts;
      const bool = {
        BOUNDED: bounded,
        COUNTS_SHARE: shareAbove !== undefined,
        CARRIES: carries(...longest),
        ONE_PLANE: planes === 1,
      };
      const kernel = gpu.kernel(
        "regrid",
        wgslConstants({ bool }),
        staging ? FROM_TEXTURES : FROM_BUFFERS,
        regridShader,
      );
      using carried = gpu.allocate(SUMS_BYTES * (bool.CARRIES ? groups * rows * columns : 1), "sums", {
        zeroed: false,
      });
      for (let rowTap = 0; rowTap < Math.max(1, longest[0]); rowTap += ROW_TAPS) {
        for (let columnTap = 0; columnTap < Math.max(1, longest[1]); columnTap += COLUMN_TAPS) {
          const words = new Uint32Array(16);
          words.set([columns, planes, sourceStride, result.length / planes, firstResult]);
          words.set([rowTap, ROW_TAPS, columnTap, COLUMN_TAPS], 5);
          new Float32Array(words.buffer).set([scale, offset, shareAbove ?? 0, leastPresent], 9);
          using job = gpu.upload(words, "regridding job");
          const buffers = { job, firstTaps, taps, source, result, carried };
          const workgroups = [Math.ceil(columns / 64), rows, groups] as const;
          if (staging) staging.bind(kernel, INPUTS, buffers, workgroups)();
          else gpu.submit([kernel.bind(buffers, workgroups)]);
        }
      }
      firstResult += rows * columns;
    }
  }

  #upload({ rows, columns }: Band): DeviceBand {
    const columnTaps = columns.indices.length;
    const firsts = new Uint32Array(listCount(columns) + rows.firsts.length);
    firsts.set(columns.firsts);
    rows.firsts.forEach((first, row) => (firsts[listCount(columns) + row] = columnTaps + first));
    const words = new Uint32Array(2 * Math.max(1, firsts.at(-1)!));
    const floats = new Float32Array(words.buffer);
    let filled = 0;
    for (const { indices, weights } of [columns, rows]) {
      for (let tap = 0; tap < indices.length; tap++) {
        words[filled++] = indices[tap]!;
        floats[filled++] = weights[tap]!;
      }
    }
    return {
      firstTaps: this.keep(this.#gpu.upload(firsts, "first taps")),
      taps: this.keep(this.#gpu.upload(words, "taps")),
      counts: [listCount(rows), listCount(columns)],
      longest: [longestList(rows), longestList(columns)],
    };
  }
}
