import { roundUp } from "./kernels.js";
import { checkBlockCount, type HeaderReader } from "./reader.js";
import { moved, spansOf, type Piece, type Shuffle, type Span, type Stream } from "./streams.js";

const [BYTE_SHUFFLED, COPIED, BIT_SHUFFLED, UNSPLIT] = [0x1, 0x2, 0x4, 0x10];
const FORMATS = ["blosclz", "lz4", "snappy", "zlib", "zstd"] as const;
const HEADER_BYTES = 16;
const NEWEST_VERSION = 2;
const MOST_SPLITS = 16;
const SMALLEST_SPLIT_BYTES = 128;
const WIDEST_ELEMENT_BYTES = 8;

interface Frame {
  /** The whole frame, from its header. */
  bytes: HeaderReader;
  flags: number;
  elementBytes: number;
  blockBytes: number;
}

function readHeader(reader: HeaderReader, expectedBytes: number): Frame {
  const header = reader.fork();
  const version = header.uint(1);
  header.skip(1);
  const [flags, elementBytes] = [header.uint(1), header.uint(1)];
  const [decodedBytes, blockBytes, frameBytes] = [header.uint(4), header.uint(4), header.uint(4)];
  if (version === 0 || version > NEWEST_VERSION) reader.fail("it is not a Blosc 1 frame");
  reader.expectLength(decodedBytes, expectedBytes);
  if (elementBytes === 0 || blockBytes === 0) reader.fail("its Blosc header gives a size of 0");
  return { bytes: reader.section(frameBytes), flags, elementBytes, blockBytes };
}

/** A full block is usually split into one stream for each byte of the elements. */
function streamsOfBlock({ bytes, flags, elementBytes, blockBytes }: Frame, block: Span): Stream[] {
  const format = FORMATS[flags >> 5] ?? bytes.fail("its Blosc header names an unknown compressor");
  const splittable = elementBytes <= MOST_SPLITS && blockBytes / elementBytes >= SMALLEST_SPLIT_BYTES;
  const splits = splittable && !(flags & UNSPLIT) && block.length === blockBytes ? elementBytes : 1;
  if (block.length % splits !== 0) bytes.fail("its Blosc blocks do not hold whole elements");

  const offset = bytes
    .fork()
    .skip(HEADER_BYTES + (block.start / blockBytes) * 4)
    .uint(4);
  const reader = bytes.fork().skip(offset);
  return spansOf(block.length, block.length / splits).map((split) => {
    const input = reader.span(reader.uint(4));
    return { format: input.length === split.length ? "stored" : format, input, output: moved(split, block.start) };
  });
}

function shuffleOf({ flags, elementBytes, blockBytes }: Frame): Shuffle | undefined {
  if (flags & BYTE_SHUFFLED && elementBytes > 1) return { blockBytes, elementBytes, bitwise: false };
  return flags & BIT_SHUFFLED ? { blockBytes, elementBytes, bitwise: true } : undefined;
}

/** Blosc's threads write blocks in the order that they finish them. */
function spanAround(streams: readonly Stream[]): Span {
  const start = streams.reduce((least, { input }) => Math.min(least, input.start), Infinity);
  const end = streams.reduce((most, { input }) => Math.max(most, input.start + input.length), 0);
  return { start, length: end - start };
}

/** Cuts a Blosc 1 frame into pieces of about `pieceBytes`, which hold whole blocks and whole elements. */
export function bloscPieces(reader: HeaderReader, expectedBytes: number, pieceBytes: number): Piece[] {
  const frame = readHeader(reader, expectedBytes);
  const { bytes, blockBytes } = frame;
  if (frame.flags & COPIED || expectedBytes === 0) {
    const { start } = bytes.skip(HEADER_BYTES).span(expectedBytes);
    return spansOf(expectedBytes, pieceBytes).map((output) => {
      const input = moved(output, start);
      return { input, output, streams: [{ format: "stored", input, output }] };
    });
  }

  const blockCount = Math.ceil(expectedBytes / blockBytes);
  bytes.fork().skip(HEADER_BYTES + blockCount * 4);
  checkBlockCount(blockCount);
  const unitBytes = blockBytes * (blockBytes % WIDEST_ELEMENT_BYTES === 0 ? 1 : WIDEST_ELEMENT_BYTES);
  return spansOf(expectedBytes, roundUp(pieceBytes, unitBytes)).map((output) => {
    const blocks = spansOf(output.length, blockBytes);
    const streams = blocks.flatMap((block) => streamsOfBlock(frame, moved(block, output.start)));
    return { input: spanAround(streams), output, streams, shuffle: shuffleOf(frame) };
  });
}
