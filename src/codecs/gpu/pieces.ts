import { CHECKSUM_BYTES } from "../checksums.js";
import { bloscPieces } from "./blosc.js";
import { roundUp } from "./kernels.js";
import type { CompressorName, Pipeline } from "./pipeline.js";
import { checkBlockCount, HeaderReader } from "./reader.js";
import { spansOf, type Piece, type Span, type Stream } from "./streams.js";

/** Small enough for a tight memory budget, and for a selection to leave most of a large chunk unread. */
const PIECE_BYTES = 2 ** 20;

/** Raw and Blosc chunks come apart into pieces, unless a filter or a checksum needs them whole. */
export function isDivisible({ compressor, storedChecksums, filters }: Pipeline): boolean {
  return (compressor === undefined || compressor === "blosc") && storedChecksums.length === 0 && filters.length === 0;
}

/** HDF5's LZ4 filter has blocks, each after its stored length. One that did not shrink is stored as it was. */
function hdf5Lz4Streams(reader: HeaderReader, output: Span): Stream[] {
  reader.expectLength(reader.bigEndianUint(8), output.length);
  const blockBytes = reader.bigEndianUint(4) || reader.fail("its header gives a block size of 0");
  const blockCount = Math.ceil(output.length / blockBytes);
  reader.fork().skip(blockCount * 4);
  checkBlockCount(blockCount);
  return spansOf(output.length, blockBytes).map((block) => {
    const input = reader.span(reader.bigEndianUint(4));
    return { format: input.length === block.length ? "stored" : "lz4", input, output: block };
  });
}

function streamsOf(compressor: Exclude<CompressorName, "blosc">, reader: HeaderReader, output: Span): Stream[] {
  if (compressor === "hdf5-lz4") return hdf5Lz4Streams(reader, output);
  if (compressor === "lz4") reader.expectLength(reader.uint(4), output.length);
  return [{ format: compressor, input: reader.span(), output }];
}

/** Reads a chunk's outermost headers. Throws `CorruptChunkError`. */
export function piecesOf(name: string, bytes: Uint8Array, pipeline: Pipeline): Piece[] {
  const { storedChecksums, compressor, filteredBytes } = pipeline;
  const divisible = isDivisible(pipeline);
  const pieceBytes = divisible ? PIECE_BYTES : roundUp(filteredBytes + 1, PIECE_BYTES);

  const whole = new HeaderReader(name, bytes);
  if (!compressor) {
    if (bytes.length !== filteredBytes) whole.fail(`it has ${bytes.length} bytes, not ${filteredBytes}`);
    return spansOf(filteredBytes, pieceBytes).map((span) => ({ input: span, output: span, streams: [] }));
  }

  whole.skip(storedChecksums.filter(({ leads }) => leads).length * CHECKSUM_BYTES);
  const reader = whole.section(bytes.length - storedChecksums.length * CHECKSUM_BYTES);
  const input = { start: 0, length: bytes.length };
  if (compressor === "blosc") {
    const pieces = bloscPieces(reader, filteredBytes, pieceBytes);
    return divisible ? pieces : [{ ...pieces[0]!, input }];
  }
  const output = { start: 0, length: filteredBytes };
  return [{ input, output, streams: streamsOf(compressor, reader, output) }];
}
