import { Resources } from "../../core/resources.js";
import regridShader from "../../generated/prepare/regrid.js";
import type { Gpu } from "../../gpu/gpu.js";
import type { DeviceBuffer } from "../../gpu/pool.js";
import type { Tensor } from "../../gpu/tensor.js";
import { wgslConstants } from "../../gpu/wgsl.js";
import { listCount, longestList, type Band, type Weights } from "./sparse.js";

/** One invocation's share of a cell's taps. llvmpipe ends loops after 65,535 turns, and long sums lose digits. */
const [ROW_TAPS, COLUMN_TAPS] = [64, 256];
const PLANES_TOGETHER = 4;
const SUMS_BYTES = 96;

export interface ProductOptions {
  planes: number;
  /** From one plane of the source to the next. */
  sourceStride: number;
  /** The weight that a cell's known sources must have together, or it is NaN. Above 0. */
  leastPresent: number;
  /** Always the mean of what is present, and never beyond its range. */
  bounded?: boolean;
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

  constructor(gpu: Gpu, weights: Weights) {
    super();
    this.#gpu = gpu;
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
    let firstResult = 0;
    for (const { firstTaps, taps, counts, longest } of this.#bands) {
      const [rows, columns] = counts;
      const bool = {
        BOUNDED: bounded,
        COUNTS_SHARE: shareAbove !== undefined,
        CARRIES: carries(...longest),
        ONE_PLANE: planes === 1,
      };
      const kernel = gpu.kernel("regrid", wgslConstants({ bool }), regridShader);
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
          gpu.submit([kernel.bind(buffers, [Math.ceil(columns / 64), rows, groups])]);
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
