import { Cursor } from "../core/cursor.js";
import type { Engines } from "./engines.js";

function claimed(bytes: number, output: Uint8Array): Uint8Array {
  if (bytes > output.length) throw new Error(`the header claims ${bytes} bytes, and the chunk holds ${output.length}`);
  return output.subarray(0, bytes);
}

/** numcodecs' framing: the decoded length, then one block. */
export async function decodeLz4(input: Uint8Array, output: Uint8Array, { lz4 }: Engines): Promise<number> {
  const target = claimed(new Cursor(input).uint(4), output);
  if ((await lz4(input.subarray(4), target)) !== target.length) throw new Error("the block is too short");
  return target.length;
}

/** The framing of HDF5 filter 32004: the decoded length and the block size, then blocks with their lengths. */
export async function decodeHdf5Lz4(input: Uint8Array, output: Uint8Array, { lz4 }: Engines): Promise<number> {
  const cursor = new Cursor(input, "big");
  const target = claimed(cursor.uint(8), output);
  const blockBytes = cursor.uint(4);
  for (let start = 0; start < target.length; start += blockBytes) {
    const [stream, block] = [cursor.take(cursor.uint(4)), target.subarray(start, start + blockBytes)];
    if (stream.length === block.length) block.set(stream);
    else if ((await lz4(stream, block)) !== block.length) throw new Error("a block is too short");
  }
  return target.length;
}
