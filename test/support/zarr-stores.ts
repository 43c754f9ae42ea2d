// Writes Zarr with none of the package's code, so that its reader is tested against something else.
import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { deflateSync, gzipSync } from "node:zlib";
import { Blosc, LZ4, Zstd } from "numcodecs";

const ARRAYS = {
  int8: Int8Array,
  uint8: Uint8Array,
  int16: Int16Array,
  uint16: Uint16Array,
  int32: Int32Array,
  int64: BigInt64Array,
  float32: Float32Array,
  float64: Float64Array,
};

export const count = (shape) => shape.reduce((a, b) => a * b, 1);
export const ramp = (length, first = 0) => Array.from({ length }, (_, i) => first + i);
export const bytesOf = (array) => new Uint8Array(array.buffer, array.byteOffset, array.byteLength);

/** Every index of a shape, in C order. */
export const indicesOf = (shape) =>
  shape.reduce((indices, length) => indices.flatMap((index) => ramp(length).map((at) => [...index, at])), [[]]);

export const flatIndex = (shape, index) => index.reduce((flat, at, axis) => flat * shape[axis] + at, 0);

export function put(path, content) {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, content instanceof Uint8Array || typeof content === "string" ? content : JSON.stringify(content));
  return path;
}

export function withCrc32c(bytes) {
  let crc = ~0;
  for (const byte of bytes) {
    crc ^= byte;
    for (let bit = 0; bit < 8; bit++) crc = (crc >>> 1) ^ (crc & 1 ? 0x82f63b78 : 0);
  }
  return Buffer.concat([bytes, bytesOf(Int32Array.of(~crc))]);
}

export const ENCODERS = {
  gzip: (bytes, options) => gzipSync(bytes, options),
  zlib: (bytes, options) => deflateSync(bytes, options),
  zstd: (bytes, options) => Zstd.fromConfig({ level: 1, ...options }).encode(bytes),
  lz4: (bytes, options) => LZ4.fromConfig({ acceleration: 1, ...options }).encode(bytes),
  blosc: (bytes, options) => Blosc.fromConfig({ cname: "lz4", clevel: 5, shuffle: 1, ...options }).encode(bytes),
  crc32c: withCrc32c,
};

/** A Zarr 3 array. `values` are in C order, and default to 0, 1, 2 and so on. Returns the path. */
export async function writeArray(path, settings) {
  const {
    shape,
    chunks = shape,
    shards,
    dims,
    attrs,
    dtype = "float32",
    fill = 0,
    order,
    endian = "little",
  } = settings;
  const { values = ramp(count(shape)), compressors = [], indexAt = "end", absent = () => false } = settings;
  const codecs = [
    ...(order ? [{ name: "transpose", configuration: { order } }] : []),
    { name: "bytes", configuration: { endian } },
    ...compressors.map((name) => ({ name })),
  ];
  const axes = order ?? ramp(shape.length);
  const inChunk = indicesOf(axes.map((axis) => chunks[axis]));
  async function encode(chunk) {
    const elements = ARRAYS[dtype].from(inChunk, (stored) => {
      const index = chunk.map((at, axis) => at * chunks[axis] + stored[axes.indexOf(axis)]);
      return index.every((at, axis) => at < shape[axis]) ? values[flatIndex(shape, index)] : 0;
    });
    let bytes = Buffer.from(elements.buffer);
    if (endian === "big" && elements.BYTES_PER_ELEMENT > 1) bytes[`swap${8 * elements.BYTES_PER_ELEMENT}`]();
    for (const name of compressors) bytes = await ENCODERS[name](bytes);
    return bytes;
  }
  async function encodeShard(shard) {
    const counts = shards.map((length, axis) => length / chunks[axis]);
    const [bodies, index] = [[], new BigUint64Array(2 * count(counts)).fill(2n ** 64n - 1n)];
    let offset = indexAt === "start" ? index.byteLength + 4 : 0;
    for (const [serial, inner] of indicesOf(counts).entries()) {
      const chunk = inner.map((at, axis) => shard[axis] * counts[axis] + at);
      if (absent(chunk)) continue;
      const body = await encode(chunk);
      index.set([BigInt(offset), BigInt(body.length)], 2 * serial);
      bodies.push(body);
      offset += body.length;
    }
    const table = withCrc32c(bytesOf(index));
    return Buffer.concat(indexAt === "start" ? [table, ...bodies] : [...bodies, table]);
  }

  const index_codecs = [{ name: "bytes", configuration: { endian: "little" } }, { name: "crc32c" }];
  const sharding = { chunk_shape: chunks, codecs, index_codecs, index_location: indexAt };
  put(join(path, "zarr.json"), {
    zarr_format: 3,
    node_type: "array",
    shape,
    data_type: dtype,
    chunk_grid: { name: "regular", configuration: { chunk_shape: shards ?? chunks } },
    chunk_key_encoding: { name: "default" },
    fill_value: fill,
    codecs: shards ? [{ name: "sharding_indexed", configuration: sharding }] : codecs,
    attributes: attrs,
    dimension_names: dims,
  });
  for (const index of indicesOf(shape.map((length, axis) => Math.ceil(length / (shards ?? chunks)[axis])))) {
    if (shards || !absent(index))
      put(join(path, "c", ...index.map(String)), await (shards ? encodeShard : encode)(index));
  }
  return path;
}

export async function writeGroup(path, arrays) {
  put(join(path, "zarr.json"), { zarr_format: 3, node_type: "group" });
  for (const [name, settings] of Object.entries(arrays)) await writeArray(join(path, name), settings);
  return path;
}

/** The settings of a coordinate variable. */
export const coordinate = (name, values, attrs = {}) => ({
  shape: [values.length],
  dims: [name],
  dtype: "float64",
  values,
  attrs,
});
