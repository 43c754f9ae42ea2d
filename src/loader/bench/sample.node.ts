import { mkdir, mkdtemp, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { deflateSync } from "node:zlib";
import { asBytes } from "../../codecs/data-types.js";
import { loadNumcodec } from "../../codecs/numcodecs.js";
import { denseStrides, elementCount } from "../../core/shape.js";

/** The grid of ERA5's model: 640 latitudes by 1280 longitudes. */
export const SAMPLE_GRID = [640, 1280] as const;

/** After so many steps the fields repeat, which saves compressing them again. */
const DISTINCT_STEPS = 4;

/** As numcodecs configures them. */
export const SAMPLE_CODECS = {
  raw: null,
  zstd: { id: "zstd", level: 3 },
  "blosc-lz4": { id: "blosc", cname: "lz4", clevel: 5, shuffle: 1, blocksize: 0 },
  "blosc-zstd": { id: "blosc", cname: "zstd", clevel: 3, shuffle: 1, blocksize: 0 },
  zlib: { id: "zlib", level: 1 },
} as const;

export type SampleCodec = keyof typeof SAMPLE_CODECS;

export interface SampleLayout {
  codec: SampleCodec;
  steps: number;
  /** Time, latitude, longitude. They must divide the array. Default: one map. */
  chunks?: readonly [number, number, number];
}

const fields: Float32Array[] = [];

/** A temperature in kelvin: smooth waves and some noise, rounded as ERA5's 16-bit packing rounds it. */
export function sampleField(step: number): Float32Array {
  const [rows, columns] = SAMPLE_GRID;
  const phase = step % DISTINCT_STEPS;
  let noise = phase + 1;
  return (fields[phase] ??= new Float32Array(rows * columns).map((_, cell) => {
    const lat = Math.PI * (Math.floor(cell / columns) / rows - 0.5);
    const lon = (2 * Math.PI * (cell % columns)) / columns;
    const waves =
      8 * Math.sin(5 * lon + phase) * Math.sin(4 * lat) + 2 * Math.sin(23 * lon - phase) * Math.cos(17 * lat);
    noise = (Math.imul(noise, 1664525) + 1013904223) >>> 0;
    return Math.round(512 * (250 + (45 + waves) * Math.cos(lat) + (0.2 * noise) / 2 ** 32)) / 512;
  }));
}

async function encode(codec: SampleCodec, bytes: Uint8Array): Promise<Uint8Array> {
  const config = SAMPLE_CODECS[codec];
  if (!config) return bytes;
  if (config.id === "zlib") return deflateSync(bytes, { level: config.level });
  return (await loadNumcodec(config.id, config)).encode(bytes);
}

function chunkValues(chunks: readonly [number, number, number], [step, row, column]: number[]): Float32Array {
  const values = new Float32Array(elementCount(chunks));
  const [stepStride, rowStride] = denseStrides(chunks) as [number, number];
  for (let t = 0; t < chunks[0]; t++) {
    for (let y = 0; y < chunks[1]; y++) {
      const start = (row! + y) * SAMPLE_GRID[1] + column!;
      values.set(sampleField(step! + t).subarray(start, start + chunks[2]), t * stepStride + y * rowStride);
    }
  }
  return values;
}

/** Writes ERA5-like data as one Zarr 2 array, which every reader opens. */
async function writeSample(path: string, { codec, steps, chunks = [1, ...SAMPLE_GRID] }: SampleLayout): Promise<void> {
  const shape = [steps, ...SAMPLE_GRID];
  const array = { zarr_format: 2, shape, chunks, dtype: "<f4", fill_value: "NaN", order: "C", filters: null };
  await mkdir(path, { recursive: true });
  await writeFile(join(path, ".zarray"), JSON.stringify({ ...array, compressor: SAMPLE_CODECS[codec] }));
  await writeFile(join(path, ".zattrs"), JSON.stringify({ _ARRAY_DIMENSIONS: ["time", "lat", "lon"], units: "K" }));
  const counts = shape.map((length, axis) => length / chunks[axis]!);
  const encoded = new Map<string, Uint8Array>();
  for (let serial = 0; serial < elementCount(counts); serial++) {
    const index = denseStrides(counts).map((stride, axis) => Math.floor(serial / stride) % counts[axis]!);
    const start = index.map((count, axis) => count * chunks[axis]!);
    const content = String(start.with(0, start[0]! % DISTINCT_STEPS));
    if (!encoded.has(content)) encoded.set(content, await encode(codec, asBytes(chunkValues(chunks, start))));
    await writeFile(join(path, index.join(".")), encoded.get(content)!);
  }
}

/** Lends a path for a sample, in a folder that is removed afterwards. */
export async function withSample<T>(layout: SampleLayout, use: (path: string) => Promise<T>): Promise<T> {
  const folder = await mkdtemp(join(tmpdir(), "isotach-bench-"));
  try {
    await writeSample(join(folder, "t2m"), layout);
    return await use(join(folder, "t2m"));
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}
