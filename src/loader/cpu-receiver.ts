import { takeFloats, type FloatArray } from "../codecs/data-types.js";
import { forEachRow, placementAt } from "../codecs/strided.js";
import { returnBytes } from "../core/byte-pool.js";
import { denseStrides, elementCount } from "../core/shape.js";
import { arraySink, deliverChunk, type Sink } from "../dataset/read.js";
import type { Load, Receiver } from "./receiver.js";

/** Each write to the device has a fixed cost. Below this many values a write, one large write of a copy is cheaper. */
const MIN_DIRECT_VALUES = 32 * 1024;
const VALUE_BYTES = Float32Array.BYTES_PER_ELEMENT;

/** How many values of one chunk lie side by side in the target. */
function runLength(chunkShape: readonly number[], shape: readonly number[]): number {
  const cut = shape.findLastIndex((length, axis) => chunkShape[axis]! < length);
  return cut < 0 ? Infinity : chunkShape[cut]! * elementCount(shape.slice(cut + 1));
}

function upload({ gpu, target, counts }: Load, start: number, values: FloatArray): void {
  const startedMs = performance.now();
  gpu.write({ buffer: target.buffer, offset: start * VALUE_BYTES }, values);
  counts.uploadSeconds += (performance.now() - startedMs) / 1000;
  counts.uploadedBytes += values.byteLength;
}

/** Sends each decoded chunk from the decoder's own buffer to its place in the tensor. */
function directSink(load: Load): Sink {
  const strides = denseStrides(load.target.shape);
  const copy: Sink["copy"] = ({ shape, targetStart }, values, source) =>
    forEachRow(shape, source, placementAt(targetStart, strides), (from, to, { length, sourceStep, targetStep }) => {
      const run = sourceStep === 1 && targetStep === 1 ? length : 1;
      for (let i = 0; i < length; i += run) {
        upload(load, to + i * targetStep, values.subarray(from + i * sourceStep, from + i * sourceStep + run));
      }
    });
  return {
    type: "float32",
    copy,
    fill(piece, value) {
      const values = takeFloats("float32", elementCount(piece.shape)).fill(value);
      copy(piece, values, { offset: 0, strides: denseStrides(piece.shape) });
      returnBytes(values);
    },
  };
}

/** Decodes on the CPU, and uploads float32. */
export function cpuReceiver(load: Load): Receiver {
  const { variable, target, counts, raw } = load;
  const direct =
    !load.inShortRuns &&
    variable.parts.every(({ table }) => runLength(table.chunkShape, target.shape) >= MIN_DIRECT_VALUES);
  const staged = direct ? undefined : takeFloats("float32", elementCount(target.shape));
  const sink = { ...(staged ? arraySink(staged, target.shape) : directSink(load)), threadless: load.threadless };
  return {
    receive: (chunk) => deliverChunk(chunk, sink, counts, raw),
    finish() {
      if (!staged) return;
      upload(load, 0, staged);
      returnBytes(staged);
    },
  };
}
