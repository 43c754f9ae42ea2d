import copyPlanesSource from "../generated/gpu/copy-planes.js";
import type { Gpu } from "./gpu.js";
import { encodePass, type Dispatch } from "./kernel.js";
import { planesBytes } from "./planes.js";

// GPUBufferUsage is not a global in Node.
const [COPY_SRC, QUERY_RESOLVE] = [0x4, 0x200];
const TIMESTAMP_BYTES = 8;
const COPY_ROUNDS = 4;
/** Larger than the caches of a CPU, or of a GPU. */
const COPY_SIZES = {
  software: { width: 1024, height: 1024, layers: 2 },
  hardware: { width: 2048, height: 2048, layers: 3 },
};

/** The wall time of some queued work, when nothing else is queued. */
export async function secondsOf(gpu: Gpu, queue: () => unknown): Promise<number> {
  await gpu.finish();
  const startedMs = performance.now();
  await queue();
  await gpu.finish();
  return (performance.now() - startedMs) / 1000;
}

export function hasTimestamps({ device }: Gpu): boolean {
  return device.features.has("timestamp-query");
}

async function stampedSeconds(gpu: Gpu, dispatches: readonly Dispatch[]): Promise<number[]> {
  const count = 2 * dispatches.length;
  const querySet = gpu.device.createQuerySet({ type: "timestamp", count });
  const buffer = gpu.device.createBuffer({ size: count * TIMESTAMP_BYTES, usage: QUERY_RESOLVE | COPY_SRC });
  try {
    const encoder = gpu.device.createCommandEncoder();
    for (const [index, dispatch] of dispatches.entries()) {
      const timestampWrites = { querySet, beginningOfPassWriteIndex: 2 * index, endOfPassWriteIndex: 2 * index + 1 };
      encodePass(encoder, [dispatch], { timestampWrites });
    }
    encoder.resolveQuerySet(querySet, 0, count, buffer, 0);
    gpu.device.queue.submit([encoder.finish()]);
    const nanoseconds = new BigUint64Array(await gpu.read({ buffer }));
    return dispatches.map((_, index) => Number(nanoseconds[2 * index + 1]! - nanoseconds[2 * index]!) / 1e9);
  } finally {
    querySet.destroy();
    buffer.destroy();
  }
}

/** Runs the dispatches, and times each: by the device's timestamps if it has them, else by waiting for it. */
export async function dispatchSeconds(gpu: Gpu, dispatches: readonly Dispatch[]): Promise<number[]> {
  if (hasTimestamps(gpu)) return stampedSeconds(gpu, dispatches);
  const seconds = [];
  for (const dispatch of dispatches) seconds.push(await secondsOf(gpu, () => gpu.submit([dispatch])));
  return seconds;
}

/** Bytes read and written in a second, by a kernel that only copies texels and by `copyBufferToBuffer`. */
export async function copySpeeds(gpu: Gpu): Promise<{ kernel: number; buffers: number }> {
  const size = COPY_SIZES[gpu.adapter.software ? "software" : "hardware"];
  const speedOf = async (copy: () => void): Promise<number> => {
    let best = Infinity;
    for (let round = 0; round < COPY_ROUNDS; round++) {
      best = Math.min(best, await secondsOf(gpu, () => Array.from({ length: COPY_ROUNDS }, copy)));
    }
    return (2 * COPY_ROUNDS * planesBytes(size)) / best;
  };
  using source = gpu.allocatePlanes(size, "copy source");
  using copy = gpu.allocatePlanes(size, "copy");
  const dispatch = gpu.kernel("copy", copyPlanesSource).bind({ source, copy }, [size.width / 64, size.height]);
  using from = gpu.allocate(planesBytes(size), "copy source");
  using to = gpu.allocate(planesBytes(size), "copy");
  return { kernel: await speedOf(() => gpu.submit([dispatch])), buffers: await speedOf(() => gpu.copy(from, to)) };
}
