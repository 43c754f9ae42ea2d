import type { JobOptions } from "../../core/progress.js";
import type { Gpu } from "../../gpu/gpu.js";
import { Tensor } from "../../gpu/tensor.js";
import type { Region } from "../../grids/region.js";
import type { EventGrid } from "../grid.js";
import type { EventNotice } from "../types.js";
import type { Catalog } from "../../prepare/weather/catalog.js";
import type { FieldReader } from "./reader.js";

/** What the searches of a dataset for each kind of event share. */
export interface Scan extends JobOptions {
  gpu: Gpu;
  catalog: Catalog;
  box: Region | undefined;
  tell: (notice: EventNotice) => void;
  warn: (message: string) => void;
}

export function uploadPlanes(gpu: Gpu, { latsDeg, lonsDeg }: EventGrid, planes: Float32Array): Tensor {
  const shape = [planes.length / latsDeg.length / lonsDeg.length, latsDeg.length, lonsDeg.length];
  return Tensor.from(gpu, planes, { dims: ["time", "lat", "lon"], shape });
}

/** How many times fit in a block that takes `bytesEach` on the device for each. */
export function blockLength(gpu: Gpu, reader: FieldReader, bytesEach: number): number {
  const roomBytes = Math.min(gpu.maxBindingBytes, (gpu.memory.budgetBytes - gpu.memory.usedBytes) / 2);
  return Math.max(1, Math.min(reader.timesAtOnce, Math.floor(roomBytes / bytesEach)));
}
