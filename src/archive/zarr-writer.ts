import { compressors } from "#codecs/compressors";
import { encodeBytes, encodedRoom } from "../codecs/encode/encode.js";
import { bytesCodec } from "../codecs/format.js";
import { limiter } from "../core/concurrency.js";
import type { Folder } from "./folder.js";
import { BLOSC, chunkKey, zarrMetadata, type ArraySpec, type ZarrFormat } from "./zarr-metadata.js";

/** Writing holds its caller up only when this much is waiting for the disk. */
const MAX_WAITING_BYTES = 64 * 2 ** 20;
const MAX_WAITING_CHUNKS = 256;
const WRITES_AT_ONCE = 8;

type Numbers = Float32Array | Float64Array | Int32Array;

function compressed(floats: Uint8Array): Promise<Uint8Array> {
  const format = { codecs: [bytesCodec("little"), BLOSC], elementBytes: Float32Array.BYTES_PER_ELEMENT };
  return encodeBytes(floats, new Uint8Array(encodedRoom(floats.length)), format, compressors());
}

/** Writes one Zarr group, chunk by chunk in the background. A failure surfaces at a later call. */
export class ZarrWriter {
  readonly arrays = new Map<string, ArraySpec>();
  readonly #folder: Folder;
  readonly #name: string;
  readonly #format: ZarrFormat;
  /** By key, the oldest first. A write that failed stays, so that its error is not missed. */
  readonly #waiting = new Map<string, Promise<void>>();
  readonly #inTurn = limiter(WRITES_AT_ONCE);
  #waitingBytes = 0;

  constructor(folder: Folder, name: string, format: ZarrFormat) {
    this.#folder = folder;
    this.#name = name;
    this.#format = format;
  }

  /** Declares an array of one chunk, and writes it. */
  async writeWhole(
    name: string,
    dims: string[],
    shape: number[],
    values: Numbers,
    attrs: ArraySpec["attrs"],
  ): Promise<void> {
    const dataType = values instanceof Float32Array ? "float32" : values instanceof Float64Array ? "float64" : "int32";
    this.arrays.set(name, { dims, shape, chunks: shape, dataType, attrs });
    await this.writeChunk(
      name,
      shape.map(() => 0),
      values,
    );
  }

  writeCoordinate(name: string, values: Float64Array | Int32Array, attrs: ArraySpec["attrs"]): Promise<void> {
    return this.writeWhole(name, [name], [values.length], values, attrs);
  }

  /** Resolves as soon as the chunk is queued. `values` must not change afterwards. */
  async writeChunk(name: string, index: readonly number[], values: Numbers): Promise<void> {
    for (const oldest of this.#waiting.values()) {
      if (this.#waitingBytes < MAX_WAITING_BYTES && this.#waiting.size < MAX_WAITING_CHUNKS) break;
      await oldest;
    }
    const bytes = new Uint8Array(values.buffer, values.byteOffset, values.byteLength);
    const key = `${this.#name}/${name}/${chunkKey(this.#format, index)}`;
    // A chunk that is written twice must keep its later values.
    await this.#waiting.get(key);
    const writing = this.#inTurn(async () => {
      await this.#folder.write(key, values instanceof Float32Array ? await compressed(bytes) : bytes);
      this.#waiting.delete(key);
      this.#waitingBytes -= bytes.length;
    });
    writing.catch(() => undefined);
    this.#waiting.set(key, writing);
    this.#waitingBytes += bytes.length;
  }

  /** Waits for all chunks so far. */
  async written(): Promise<void> {
    await Promise.allSettled(this.#waiting.values());
    await Promise.all(this.#waiting.values());
  }

  /** Waits for all chunks so far, then describes the arrays as they now are. */
  async commit(attrs: object): Promise<void> {
    await this.written();
    for (const [key, document] of Object.entries(zarrMetadata(this.#format, this.arrays, attrs))) {
      await this.#folder.write(`${this.#name}/${key}`, JSON.stringify(document, null, 2));
    }
  }
}
