import { bloscPieces } from "./blosc.js";
import { roundUp } from "./kernels.js";
import { CHECKSUM_BYTES, type Pipeline } from "./pipeline.js";
import { HeaderReader } from "./reader.js";
import { spansOf, type Piece } from "./streams.js";

/** Small enough for a tight memory budget, and for a selection to leave most of a large chunk unread. */
const PIECE_BYTES = 2 ** 20;

/** Raw and Blosc chunks come apart into pieces, unless a filter or a checksum needs them whole. */
export function isDivisible({ compressor = "blosc", storedChecksums, filters }: Pipeline): boolean {
  return compressor === "blosc" && storedChecksums.length === 0 && filters.length === 0;
}

/** Reads a chunk's outermost headers. Throws `CorruptChunkError`. */
export function piecesOf(name: string, bytes: Uint8Array, pipeline: Pipeline): Piece[] {
  const { storedChecksums, compressor, filteredBytes } = pipeline;
  const divisible = isDivisible(pipeline);
  const pieceBytes = divisible ? PIECE_BYTES : roundUp(filteredBytes + 1, PIECE_BYTES);

  const whole = new HeaderReader(name, bytes);
  if (!compressor) {
    if (bytes.length !== filteredBytes)
      whole.fail(`it has ${bytes.length} bytes, and its shape needs ${filteredBytes}`);
    return spansOf(filteredBytes, pieceBytes).map((span) => ({ input: span, output: span, streams: [] }));
  }

  const leadingChecksums = storedChecksums.filter(({ leads }) => leads).length;
  whole.from(0).skip(storedChecksums.length * CHECKSUM_BYTES);
  whole.skip(leadingChecksums * CHECKSUM_BYTES);
  const reader = whole.section(bytes.length - storedChecksums.length * CHECKSUM_BYTES);
  const input = { start: 0, length: bytes.length };
  if (compressor === "blosc") {
    const pieces = bloscPieces(reader, filteredBytes, pieceBytes);
    return divisible ? pieces : [{ ...pieces[0]!, input }];
  }
  if (compressor === "lz4") reader.expectLength(reader.unsigned(4), filteredBytes);
  const output = { start: 0, length: filteredBytes };
  const stream = { format: compressor, input: { start: reader.position, length: reader.remaining }, output };
  return [{ input, output, streams: [stream] }];
}
