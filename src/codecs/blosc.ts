import { returnBytes, takeBytes } from "../core/byte-pool.js";
import { Cursor } from "../core/cursor.js";
import type { Decompress, Engines } from "./engines.js";
import { unshuffle } from "./shuffle.js";

const HEADER_BYTES = 16;
const [BYTE_SHUFFLED, STORED, BIT_SHUFFLED, NOT_SPLIT] = [0x1, 0x2, 0x4, 0x10];
const [MAX_SPLITS, MIN_SPLIT_BYTES] = [16, 128];
const INNER_CODECS = ["blosclz", "lz4", "snappy", "zlib", "zstd"] as const;

/** The package's own declarations do not resolve under Node's rules for modules. */
interface NumcodecsBlosc {
  default: { fromConfig(config: { id: string }): { decode(input: Uint8Array): Promise<Uint8Array> } };
}

interface Header {
  flags: number;
  elementBytes: number;
  bytes: number;
  blockBytes: number;
}

function readHeader(input: Uint8Array, mostBytes: number): Header {
  const cursor = new Cursor(input);
  const [version, flags, elementBytes] = [cursor.uint(1), cursor.skip(1).uint(1), cursor.uint(1)];
  const [bytes, blockBytes, frameBytes] = [cursor.uint(4), cursor.uint(4), cursor.uint(4)];
  if (version < 1 || version > 2) throw new Error(`format version ${version} is not that of Blosc 1`);
  if (bytes > mostBytes) throw new Error(`the header claims ${bytes} bytes, and the chunk holds ${mostBytes}`);
  if (frameBytes > input.length) throw new Error(`${input.length} of the frame's ${frameBytes} bytes are present`);
  if (elementBytes === 0 || (bytes > 0 && blockBytes === 0)) throw new Error("the header is damaged");
  return { flags, elementBytes, bytes, blockBytes };
}

/** A block is one stream, or one for each byte of the element. A stream that did not shrink is stored as it is. */
async function decodeBlock(streams: Cursor, block: Uint8Array, header: Header, decompress: Decompress): Promise<void> {
  const { flags, elementBytes, blockBytes } = header;
  const splittable = elementBytes <= MAX_SPLITS && blockBytes / elementBytes >= MIN_SPLIT_BYTES;
  const splits = splittable && !(flags & NOT_SPLIT) && block.length === blockBytes ? elementBytes : 1;
  const splitBytes = block.length / splits;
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
  const header = readHeader(input, output.length);
  const { flags, elementBytes, bytes, blockBytes } = header;
  if (flags & STORED) {
    output.set(new Cursor(input).skip(HEADER_BYTES).take(bytes));
    return bytes;
  }
  const inner = INNER_CODECS[flags >> 5];
  if (!inner) throw new Error(`inner codec ${flags >> 5} is unknown`);
  if (inner === "blosclz" || inner === "snappy" || flags & BIT_SHUFFLED) {
    const numcodecs: unknown = await import("numcodecs/blosc");
    const decoded = await (numcodecs as NumcodecsBlosc).default.fromConfig({ id: "blosc" }).decode(input);
    output.set(decoded);
    return decoded.length;
  }

  const starts = new Cursor(input).skip(HEADER_BYTES);
  const planes = flags & BYTE_SHUFFLED && elementBytes > 1 ? takeBytes(Math.min(blockBytes, bytes)) : undefined;
  for (let start = 0; start < bytes; start += blockBytes) {
    const block = output.subarray(start, Math.min(bytes, start + blockBytes));
    const target = planes?.subarray(0, block.length) ?? block;
    await decodeBlock(new Cursor(input).skip(starts.uint(4)), target, header, engines[inner]);
    if (planes) unshuffle(target, block, elementBytes);
  }
  if (planes) returnBytes(planes);
  return bytes;
}
