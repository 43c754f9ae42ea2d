import { returnBytes, takeBytes } from "../core/byte-pool.js";
import { Cursor } from "../core/cursor.js";
import * as blosc from "./blosc-format.js";
import type { Decompress, Engines } from "./engines.js";
import { loadNumcodec } from "./numcodecs.js";
import { unshuffle } from "./shuffle.js";

function checkedHeader(input: Uint8Array, mostBytes: number): blosc.Header {
  const header = blosc.readHeader(new Cursor(input));
  const { version, elementBytes, decodedBytes: bytes, blockBytes, frameBytes } = header;
  if (version < 1 || version > blosc.NEWEST_VERSION)
    throw new Error(`format version ${version} is not that of Blosc 1`);
  if (bytes > mostBytes) throw new Error(`the header claims ${bytes} bytes, and the chunk holds ${mostBytes}`);
  if (frameBytes > input.length) throw new Error(`${input.length} of the frame's ${frameBytes} bytes are present`);
  if (elementBytes === 0 || (bytes > 0 && blockBytes === 0)) throw new Error("the header is damaged");
  return header;
}

/** A stream that did not shrink is stored as it is. */
async function decodeBlock(
  streams: Cursor,
  block: Uint8Array,
  header: blosc.Header,
  decompress: Decompress,
): Promise<void> {
  const splitBytes = block.length / blosc.splitsOf(header, block.length);
  if (!Number.isInteger(splitBytes)) throw new Error("the header is damaged");
  for (let start = 0; start < block.length; start += splitBytes) {
    const stream = streams.take(streams.uint(4));
    const target = block.subarray(start, start + splitBytes);
    if (stream.length === splitBytes) target.set(stream);
    else if ((await decompress(stream, target)) !== splitBytes) throw new Error("a block is too short");
  }
}

/** Decodes a Blosc 1 frame. numcodecs does the rarer kinds; on the usual ones it is several times slower than this. */
export async function decodeBlosc(input: Uint8Array, output: Uint8Array, engines: Engines): Promise<number> {
  const header = checkedHeader(input, output.length);
  const { flags, elementBytes, decodedBytes: bytes, blockBytes } = header;
  if (flags & blosc.STORED) {
    output.set(new Cursor(input).skip(blosc.HEADER_BYTES).take(bytes));
    return bytes;
  }
  const inner = blosc.INNER_CODECS[flags >> 5];
  if (!inner) throw new Error(`inner codec ${flags >> 5} is unknown`);
  if (inner === "blosclz" || inner === "snappy" || flags & blosc.BIT_SHUFFLED) {
    const decoded = await (await loadNumcodec("blosc")).decode(input);
    output.set(decoded);
    return decoded.length;
  }

  const starts = new Cursor(input).skip(blosc.HEADER_BYTES);
  const planes = flags & blosc.BYTE_SHUFFLED && elementBytes > 1 ? takeBytes(Math.min(blockBytes, bytes)) : undefined;
  for (let start = 0; start < bytes; start += blockBytes) {
    const block = output.subarray(start, Math.min(bytes, start + blockBytes));
    const target = planes?.subarray(0, block.length) ?? block;
    await decodeBlock(new Cursor(input).skip(starts.uint(4)), target, header, engines[inner]);
    if (planes) unshuffle(target, block, elementBytes);
  }
  if (planes) returnBytes(planes);
  return bytes;
}
