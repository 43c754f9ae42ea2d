import { returnBytes, takeBytes } from "../../core/byte-pool.js";
import * as blosc from "../blosc-format.js";
import type { Codec } from "../format.js";
import { loadNumcodec } from "../numcodecs.js";
import { shuffle } from "../shuffle.js";
import { copyIfItFits, type Compressors } from "./compressors.js";
import { thriftyZstd, type CompressPlane } from "./thrifty-zstd.js";

const INNER_VERSION = 1;
const PLANE_BYTES = 64 * 1024;
const ELEMENTS_PER_STEP = 16;
const SHUFFLES: unknown[] = ["noshuffle", "shuffle", "bitshuffle"];
/** Whoever asks for more wants every byte saved. */
const MAX_THRIFTY_LEVEL = 5;

/** The level that c-blosc hands to its inner compressor. */
function innerLevel(inner: string, level: number): number {
  if (inner !== "zstd") return level;
  return level < 9 ? 2 * level - 1 : 22;
}

/** A shorter last block is never split into planes, and so compresses worse. Even blocks leave next to nothing for it. */
function blockBytesFor(bytes: number, planes: number): number {
  const blocks = Math.ceil(bytes / (PLANE_BYTES * Math.max(4, planes)));
  const step = ELEMENTS_PER_STEP * planes;
  return blocks <= 1 ? bytes : step * Math.floor(bytes / blocks / step);
}

/** Writes the offsets and streams of all blocks after the header. Returns their end, or 0 if they do not fit. */
async function encodeBlocks(
  input: Uint8Array,
  output: Uint8Array,
  { blockBytes, planes, split }: { blockBytes: number; planes: number; split: boolean },
  compress: CompressPlane,
): Promise<number> {
  const view = new DataView(output.buffer, output.byteOffset, output.length);
  const shuffled = takeBytes(blockBytes);
  const blocks = Math.ceil(input.length / blockBytes);
  let end = blosc.HEADER_BYTES + 4 * blocks;
  try {
    for (let index = 0; index < blocks; index++) {
      let block = input.subarray(index * blockBytes, (index + 1) * blockBytes);
      if (planes > 1) shuffle(block, (block = shuffled.subarray(0, block.length)), planes);
      view.setUint32(blosc.HEADER_BYTES + 4 * index, end, true);
      const streamBytes = split && block.length === blockBytes ? blockBytes / planes : block.length;
      for (let start = 0; start < block.length; start += streamBytes) {
        if (end + 4 + streamBytes > output.length) return 0;
        const stream = block.subarray(start, start + streamBytes);
        // A stream of the full length means "stored", so a compressed one must be shorter.
        const room = output.subarray(end + 4, end + 3 + streamBytes);
        const written = (room.length > 0 && (await compress(stream, room, start / streamBytes))) || streamBytes;
        if (written === streamBytes) output.set(stream, end + 4);
        view.setUint32(end, written, true);
        end += 4 + written;
      }
    }
    return end;
  } finally {
    returnBytes(shuffled);
  }
}

/**
 * A Blosc 1 frame. Each byte plane is a stream of its own, so that the noisy low bytes of floats do not blur the
 * statistics of the high ones. numcodecs does the rarer kinds; it is slower, and takes every element for 4 bytes.
 */
export async function encodeBlosc(
  input: Uint8Array,
  output: Uint8Array,
  { configuration = {} }: Codec,
  elementBytes: number,
  compressors: Compressors,
): Promise<number> {
  const { cname = "lz4", clevel = 5, shuffle: named = 1 } = configuration;
  const shuffling = typeof named === "number" ? Math.abs(named) : SHUFFLES.indexOf(named);
  const inner = (["lz4", "zlib", "zstd"] as const).find((name) => name === cname);
  if (!inner || shuffling === 2) {
    const config = { cname, clevel, shuffle: shuffling, blocksize: 0 };
    return copyIfItFits(await (await loadNumcodec("blosc", config)).encode(input), output);
  }
  const planes = shuffling === 1 ? elementBytes : 1;
  const blockBytes = blockBytesFor(input.length, planes);
  const split = planes > 1 && blockBytes % planes === 0 && blockBytes / planes >= blosc.MIN_SPLIT_BYTES;
  const level = innerLevel(inner, Number(clevel));
  const thrifty = inner === "zstd" && split && level > 1 && Number(clevel) <= MAX_THRIFTY_LEVEL;
  const compress: CompressPlane = thrifty
    ? thriftyZstd(compressors, level)
    : (stream, into) => compressors[inner](stream, into, level);
  let end = clevel === 0 ? 0 : await encodeBlocks(input, output, { blockBytes, planes, split }, compress);
  const stored = end === 0 || end > blosc.HEADER_BYTES + input.length;
  if (stored) end = blosc.HEADER_BYTES + copyIfItFits(input, output.subarray(blosc.HEADER_BYTES));

  const flags = (planes > 1 ? blosc.BYTE_SHUFFLED : 0) | (stored ? blosc.STORED : 0) | (split ? 0 : blosc.NOT_SPLIT);
  output.set([blosc.NEWEST_VERSION, INNER_VERSION, flags | (blosc.INNER_CODECS.indexOf(inner) << 5), elementBytes]);
  const view = new DataView(output.buffer, output.byteOffset);
  for (const [field, value] of [input.length, blockBytes, end].entries()) view.setUint32(4 + 4 * field, value, true);
  return end;
}
