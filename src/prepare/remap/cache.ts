// Weights on disk: a list of words that holds a version, the lengths of the arrays, the arrays and a checksum.
import { crc32 } from "../../core/crc.js";
import type { Grid } from "../../grids/grid.js";
import type { Sparse, Weights } from "./sparse.js";

/** Part of every key. Raise it when a method's weights or this layout change. */
const WEIGHTS_VERSION = 2;
const OUTLINES_IN_KEY = 64;

async function hashOf(bytes: ArrayBufferView): Promise<string> {
  const digest = new Uint8Array(await crypto.subtle.digest("SHA-256", bytes as Uint8Array<ArrayBuffer>), 0, 16);
  return Array.from(digest, (byte) => byte.toString(16).padStart(2, "0")).join("");
}

const hashOfJson = (value: unknown): Promise<string> => hashOf(new TextEncoder().encode(JSON.stringify(value)));

const gridKeys = new WeakMap<Grid, Promise<string>>();

export function keyOfGrid(grid: Grid): Promise<string> {
  const compute = async (): Promise<string> =>
    grid.kind === "rows"
      ? hashOfJson([grid.lat, grid.rectilinear ? grid.lons[0] : grid.lons])
      : hashOfJson([await hashOf(grid.latDeg), await hashOf(grid.lonDeg), grid.mesh]);
  return gridKeys.get(grid) ?? gridKeys.set(grid, compute()).get(grid)!;
}

/** The same for all jobs that have the same weights. A sample of outlines tells apart grids that share their centres. */
export async function keyOfWeights(method: string, source: Grid, target: Grid): Promise<string> {
  const outlines = (grid: Grid): unknown =>
    grid.kind === "points" &&
    Array.from({ length: OUTLINES_IN_KEY }, (_, at) => grid.outline?.(Math.floor((at * grid.size) / OUTLINES_IN_KEY)));
  const outlined = method === "conservative" ? [source, target] : method === "nearest" ? [source] : [];
  return hashOfJson([
    WEIGHTS_VERSION,
    method,
    await keyOfGrid(source),
    await keyOfGrid(target),
    outlined.map(outlines),
  ]);
}

const bytesOf = (words: Uint32Array): Uint8Array => new Uint8Array(words.buffer, words.byteOffset, words.byteLength);

export function encodeWeights(weights: Weights): Uint8Array {
  const arrays = weights
    .flatMap(({ rows, columns }) => [rows, columns])
    .flatMap(({ firsts, indices, weights: values }) => [
      firsts,
      indices,
      new Uint32Array(values.buffer, values.byteOffset, values.length),
    ]);
  const pieces = [Uint32Array.of(WEIGHTS_VERSION, arrays.length, ...arrays.map(({ length }) => length)), ...arrays];
  const words = new Uint32Array(pieces.reduce((sum, { length }) => sum + length, 1));
  pieces.reduce((at, piece) => (words.set(piece, at), at + piece.length), 0);
  words[words.length - 1] = crc32(bytesOf(words.subarray(0, -1)));
  return bytesOf(words);
}

/** Undefined if the bytes are damaged. */
export function decodeWeights(bytes: Uint8Array): Weights | undefined {
  if (bytes.length % 4 !== 0 || bytes.length < 12) return undefined;
  const { buffer, byteOffset } = bytes.byteOffset % 4 === 0 ? bytes : new Uint8Array(bytes);
  const words = new Uint32Array(buffer, byteOffset, bytes.length / 4);
  if (words[0] !== WEIGHTS_VERSION || words.at(-1) !== crc32(bytes.subarray(0, -4))) return undefined;
  let [array, at] = [2, 2 + words[1]!];
  const next = (): Uint32Array => words.subarray(at, (at += words[array++]!));
  const sparse = (): Sparse => {
    const [firsts, indices, bits] = [next(), next(), next()];
    return { firsts, indices, weights: new Float32Array(bits.buffer, bits.byteOffset, bits.length) };
  };
  return Array.from({ length: words[1]! / 6 }, () => ({ rows: sparse(), columns: sparse() }));
}
