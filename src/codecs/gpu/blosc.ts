import * as blosc from "../blosc-format.js";
import { roundUp } from "./kernels.js";
import { checkBlockCount, type HeaderReader } from "./reader.js";
import { moved, spansOf, type Piece, type Shuffle, type Span, type Stream } from "./streams.js";

const WIDEST_ELEMENT_BYTES = 8;

interface Frame extends blosc.Header {
  /** The whole frame, from its header. */
  bytes: HeaderReader;
}

function readFrame(reader: HeaderReader, expectedBytes: number): Frame {
  const header = blosc.readHeader(reader.fork());
  const { version, elementBytes, decodedBytes, blockBytes, frameBytes } = header;
  if (version === 0 || version > blosc.NEWEST_VERSION) reader.fail("it is not a Blosc 1 frame");
  reader.expectLength(decodedBytes, expectedBytes);
  if (elementBytes === 0 || blockBytes === 0) reader.fail("its Blosc header gives a size of 0");
  return { ...header, bytes: reader.section(frameBytes) };
}

function streamsOfBlock(frame: Frame, block: Span): Stream[] {
  const { bytes, flags, blockBytes } = frame;
  const format = blosc.INNER_CODECS[flags >> 5] ?? bytes.fail("its Blosc header names an unknown compressor");
  const splits = blosc.splitsOf(frame, block.length);
  if (block.length % splits !== 0) bytes.fail("its Blosc blocks do not hold whole elements");

  const offset = bytes
    .fork()
    .skip(blosc.HEADER_BYTES + (block.start / blockBytes) * 4)
    .uint(4);
  const reader = bytes.fork().skip(offset);
  return spansOf(block.length, block.length / splits).map((split) => {
    const input = reader.span(reader.uint(4));
    return { format: input.length === split.length ? "stored" : format, input, output: moved(split, block.start) };
  });
}

function shuffleOf({ flags, elementBytes, blockBytes }: Frame): Shuffle | undefined {
  if (flags & blosc.BYTE_SHUFFLED && elementBytes > 1) return { blockBytes, elementBytes, bitwise: false };
  return flags & blosc.BIT_SHUFFLED ? { blockBytes, elementBytes, bitwise: true } : undefined;
}

/** Blosc's threads write blocks in the order that they finish them. */
function spanAround(streams: readonly Stream[]): Span {
  const start = streams.reduce((least, { input }) => Math.min(least, input.start), Infinity);
  const end = streams.reduce((most, { input }) => Math.max(most, input.start + input.length), 0);
  return { start, length: end - start };
}

/** Cuts a Blosc 1 frame into pieces of about `pieceBytes`, which hold whole blocks and whole elements. */
export function bloscPieces(reader: HeaderReader, expectedBytes: number, pieceBytes: number): Piece[] {
  const frame = readFrame(reader, expectedBytes);
  const { bytes, blockBytes } = frame;
  if (frame.flags & blosc.STORED || expectedBytes === 0) {
    const { start } = bytes.skip(blosc.HEADER_BYTES).span(expectedBytes);
    return spansOf(expectedBytes, pieceBytes).map((output) => {
      const input = moved(output, start);
      return { input, output, streams: [{ format: "stored", input, output }] };
    });
  }

  const blockCount = Math.ceil(expectedBytes / blockBytes);
  bytes.fork().skip(blosc.HEADER_BYTES + blockCount * 4);
  checkBlockCount(blockCount);
  const unitBytes = blockBytes * (blockBytes % WIDEST_ELEMENT_BYTES === 0 ? 1 : WIDEST_ELEMENT_BYTES);
  return spansOf(expectedBytes, roundUp(pieceBytes, unitBytes)).map((output) => {
    const blocks = spansOf(output.length, blockBytes);
    const streams = blocks.flatMap((block) => streamsOfBlock(frame, moved(block, output.start)));
    return { input: spanAround(streams), output, streams, shuffle: shuffleOf(frame) };
  });
}
