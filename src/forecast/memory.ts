import { InputError } from "../core/errors.js";
import { formatBytes } from "../core/sizes.js";
import { cycloneDetectorBytes } from "../events/cyclones/detector.js";
import { heatwaveDetectorBytes } from "../events/heatwaves/detector.js";
import type { Gpu } from "../gpu/gpu.js";
import { cellCount, type LatLonGrid } from "../grids/latlon.js";
import { dynamicsBytes } from "../models/atmosphere/dynamics.js";
import { GROUND_BYTES } from "../models/atmosphere/ground.js";
import { stateBytes } from "../models/atmosphere/state.js";
import { stripsSize } from "../models/atmosphere/strips.js";
import type { Settings } from "./config.js";
import type { Layout } from "./layout.js";
import { eventGridOf } from "./watch.js";

/** WebGPU does not tell how much memory a device has. Without a budget, batches are made to fit this. */
const ASSUMED_BYTES = 2 * 2 ** 30;
/** More than these in one dispatch would only cost memory. */
const MOST_BATCH_MEMBERS = 64;
const MOST_BATCH_COLUMNS = 2 ** 20;
/** Tables, uniforms, and the least that reading back needs. */
export const SMALL_BUFFERS_BYTES = 100_000;

/** Device memory, in bytes. */
export interface MemoryNeeds {
  perMember: number;
  /** Whatever the size of a batch. */
  shared: number;
}

export function memoryNeeds(settings: Settings, { grid, driverGrid, nests, levelsHpa }: Layout): MemoryNeeds {
  const stateOn = (one: LatLonGrid | undefined): number => (one ? stateBytes(one, settings.levels) : 0);
  const modelOn = (one: LatLonGrid | undefined): number =>
    one ? stateOn(one) + dynamicsBytes(one, settings.levels) + cellCount(one) * GROUND_BYTES : 0;
  const fieldBytes = 4 * Math.max(4, levelsHpa.length);
  const cells = cellCount(grid);
  const nest = { ...grid, columns: nests.cells, rows: nests.cells };
  const nestBytes = modelOn(nest) + 2 * stateOn(nest) + cellCount(nest) * fieldBytes;
  const boundaryBytes = grid.global ? 0 : 2 * stateOn(grid);

  const { cyclones, heatwaves } = settings.detection;
  const detectors = [
    cyclones && cycloneDetectorBytes(cyclones),
    heatwaves && heatwaveDetectorBytes(eventGridOf(grid), heatwaves),
  ];
  const detecting = (part: "perMember" | "perBatch"): number =>
    detectors.reduce((sum, bytes) => sum + (bytes?.[part] ?? 0), 0);
  return {
    perMember:
      modelOn(grid) +
      cells * fieldBytes +
      modelOn(driverGrid) +
      boundaryBytes +
      nests.levels * nests.perMember * nestBytes +
      detecting("perMember"),
    // The control, the filter's two sums, the moments, and a moving nest's second copy.
    shared:
      3 * stateOn(grid) +
      stateOn(driverGrid) +
      3 * cells * fieldBytes +
      nestBytes +
      detecting("perBatch") +
      SMALL_BUFFERS_BYTES,
  };
}

/** How many members of this grid the device's limits allow in one batch. */
function membersWithinLimits(
  { device: { limits }, maxBindingBytes }: Gpu,
  grid: LatLonGrid,
  levels: number,
  outputLevels: number,
): number {
  if (grid.columns > limits.maxTextureDimension2D || stripsSize(grid, 1, 1).layers > limits.maxTextureArrayLayers)
    return 0;
  const cells = cellCount(grid);
  return Math.floor(
    Math.min(
      limits.maxTextureDimension2D / grid.rows,
      // The size of the largest buffer is the only hint of that of the largest texture.
      (limits.maxBufferSize - 1) / stateBytes(grid, levels),
      maxBindingBytes / (cells * Math.max(GROUND_BYTES, 4 * outputLevels)),
      cells <= 64 * limits.maxComputeWorkgroupsPerDimension ? Infinity : 0,
    ),
  );
}

/** How many members fit a budget, which must hold one of `what`. It is no whole number, and may be below 1. */
export function membersWithinBudget({ perMember, shared }: MemoryNeeds, budgetBytes: number, what: string): number {
  if (budgetBytes < shared + perMember) {
    throw new InputError(
      `The GPU memory budget of ${formatBytes(budgetBytes)} is too small: one member of ${what} needs ${formatBytes(1.005 * (shared + perMember))}. ` +
        "Raise --max-gpu-mem, or choose a grid of fewer cells.",
    );
  }
  return ((Number.isFinite(budgetBytes) ? budgetBytes : ASSUMED_BYTES) - shared) / perMember;
}

/** As many members as the budget and the device allow at once. */
export function batchSize(settings: Settings, layout: Layout, budgetBytes: number, gpu?: Gpu): number {
  const { grid, driverGrid, levelsHpa } = layout;
  const shape = `${grid.columns} x ${grid.rows} cells and ${settings.levels} levels`;
  const affordable = membersWithinBudget(memoryNeeds(settings, layout), budgetBytes, shape);
  const allowed = [grid, driverGrid ?? grid].map((one) =>
    gpu ? membersWithinLimits(gpu, one, settings.levels, levelsHpa.length) : Infinity,
  );
  if (allowed.includes(0))
    throw new InputError(
      `A grid of ${shape} is beyond the limits of ${gpu?.adapter.name}. Choose a coarser grid or a smaller region.`,
    );
  const most = Math.min(affordable, ...allowed, MOST_BATCH_MEMBERS, MOST_BATCH_COLUMNS / cellCount(grid));
  return Math.min(settings.members, Math.max(1, Math.floor(most)));
}
