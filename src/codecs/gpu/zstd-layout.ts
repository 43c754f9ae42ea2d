import { checkBlockCount, type HeaderReader } from "./reader.js";
import type { Span } from "./streams.js";

const FRAME_MAGIC = 0xfd2fb528;
const SKIPPABLE_MAGIC = 0x184d2a5;
const LARGEST_BLOCK_BYTES = 2 ** 17;
const SHORTEST_MATCH = 3;
const [RAW, RUN, COMPRESSED] = [0, 1, 2];
const REPEATED_TABLE = 3;

// As in the shaders: the kinds of source of `slab.wgsl`, and the mark of `frame.wgsl`.
const [INPUT, LITERALS, VALUE] = [2 ** 30, 2 * 2 ** 30, 3 * 2 ** 30];
const UNSTATED = 0xffffffff;

/** The most words of a Huffman table, and of a table for sequences by its mode. */
const HUFFMAN_TABLE_WORDS = 1 + 2048;
const SEQUENCE_TABLE_WORDS = [1 + 64, 1 + 1, 1 + 512];

/** The structs of the same names in `shaders/codecs/zstd`. */
type Block = [part: number, opensFrame: number, ...Literals, ...Sequences];
type Literals = [source: number, count: number];
type Sequences = [first: number, count: number, inputStart: number, inputEnd: number, ...tables: number[]];
type Tree = [part: number, inputStart: number, inputEnd: number, table: number];
type HuffmanStream = [...Tree, literalsStart: number, literalsEnd: number];
type Frame = [lastBlock: number, length: number, streamEnd: number, hasChecksum: number, checksum: number];

const NO_SEQUENCES: Sequences = [0, 0, 0, 0, 0, 0, 0];

/** A stream's part, and what to add to a position in its chunk to get one in the batch's input. */
interface Origin {
  part: number;
  inputShift: number;
}

/** What a frame's blocks hand on to the next. */
interface FrameState extends Origin {
  huffmanTable?: number;
  sequenceTables: number[];
}

function inInput({ start, length }: Span, { inputShift }: Origin): [start: number, end: number] {
  return [start + inputShift, start + inputShift + length];
}

function bitField(value: number, first: number, count: number): number {
  return Math.floor(value / 2 ** first) % 2 ** count;
}

/**
 * The frames, blocks and Huffman streams of some Zstandard streams (RFC 8878), found from their headers alone,
 * with a place on the device for each one's tables, literals and sequences.
 */
export class ZstdLayout {
  readonly streams: { blocks: Span; output: Span }[] = [];
  readonly frames: Frame[] = [];
  readonly blocks: Block[] = [];
  readonly trees: Tree[] = [];
  readonly huffmanStreams: HuffmanStream[] = [];
  tableWords = 0;
  literalBytes = 0;
  sequenceCount = 0;
  /** The longest stream that has a checksum. */
  hashedBytes = 0;
  /** The output that the headers of the present stream have not accounted for. */
  #unclaimedBytes = 0;
  #streamBlocks = 0;

  /** Throws `CorruptChunkError`. */
  addStream(reader: HeaderReader, output: Span, origin: Origin): void {
    const firstBlock = this.blocks.length;
    [this.#unclaimedBytes, this.#streamBlocks] = [output.length, 0];
    while (reader.remaining > 0) {
      const magic = reader.uint(4);
      if (magic === FRAME_MAGIC) this.#addFrame(reader, output, origin);
      else if (magic >>> 4 === SKIPPABLE_MAGIC) reader.skip(reader.uint(4));
      else reader.fail("it is not a Zstandard frame");
    }
    if (this.#streamBlocks === 0) reader.fail("it holds no Zstandard frame");
    this.frames.at(-1)![2] = output.start + output.length;
    this.streams.push({ blocks: { start: firstBlock, length: this.#streamBlocks }, output });
  }

  #claim(reader: HeaderReader, bytes: number): void {
    this.#unclaimedBytes -= bytes;
    if (bytes > LARGEST_BLOCK_BYTES) reader.fail("a Zstandard block claims more than 128 KiB");
    if (this.#unclaimedBytes < 0) reader.fail("its Zstandard blocks claim more bytes than its shape holds");
  }

  #addFrame(reader: HeaderReader, output: Span, origin: Origin): void {
    const descriptor = reader.uint(1);
    const [singleSegment, hasChecksum] = [bitField(descriptor, 5, 1), bitField(descriptor, 2, 1)];
    if (bitField(descriptor, 3, 1)) reader.fail("a Zstandard frame sets a reserved bit");
    // The whole output stays on the device, so the size of the window does not matter.
    reader.skip(1 - singleSegment);
    if (reader.uint([0, 1, 2, 4][descriptor & 3]!) !== 0) reader.fail("it needs a Zstandard dictionary");
    const lengthBytes = [singleSegment, 2, 4, 8][descriptor >> 6]!;
    const length = reader.uint(lengthBytes) + (lengthBytes === 2 ? 256 : 0);
    if (length > output.length) reader.expectLength(length, output.length);

    const state: FrameState = { ...origin, sequenceTables: [] };
    for (let opensFrame = 1, isLast = 0; !isLast; opensFrame = 0) {
      const header = reader.uint(3);
      // Bytes that were wiped to zeros read as empty blocks, which need no record.
      if (header === 0 && !opensFrame) continue;
      isLast = header & 1;
      checkBlockCount(++this.#streamBlocks);
      this.blocks.push([origin.part, opensFrame, ...this.#readBlock(reader, (header >> 1) & 3, header >> 3, state)]);
    }
    const checksum = reader.uint(hasChecksum * 4);
    if (hasChecksum) this.hashedBytes = Math.max(this.hashedBytes, output.length);
    this.frames.push([this.blocks.length - 1, lengthBytes ? length : UNSTATED, UNSTATED, hasChecksum, checksum]);
  }

  #readBlock(reader: HeaderReader, type: number, size: number, state: FrameState): [...Literals, ...Sequences] {
    if (type === RAW || type === RUN) return [...this.#readPlain(reader, type, size, state), ...NO_SEQUENCES];
    if (type !== COMPRESSED) reader.fail("a Zstandard block is of an unknown type");
    const block = reader.section(size);
    return [...this.#readLiterals(block, state), ...this.#readSequences(block, state)];
  }

  #readPlain(reader: HeaderReader, type: number, count: number, { inputShift }: Origin): Literals {
    this.#claim(reader, count);
    return [type === RAW ? INPUT + reader.span(count).start + inputShift : VALUE + reader.uint(1), count];
  }

  #readLiterals(block: HeaderReader, state: FrameState): Literals {
    const [type, sizeFormat] = [block.peek() & 3, (block.peek() >> 2) & 3];
    if (type === RAW || type === RUN) {
      const count = sizeFormat % 2 === 0 ? block.uint(1) >> 3 : block.uint(sizeFormat === 1 ? 2 : 3) >> 4;
      return this.#readPlain(block, type, count, state);
    }
    const headerBytes = [3, 3, 4, 5][sizeFormat]!;
    const [header, sizeBits] = [block.uint(headerBytes), headerBytes * 4 - 2];
    const count = bitField(header, 4, sizeBits);
    this.#claim(block, count);
    const section = block.section(bitField(header, 4 + sizeBits, sizeBits));
    if (type === COMPRESSED) this.#addTree(section, state);
    const source = LITERALS + this.literalBytes;
    this.#addHuffmanStreams(section, sizeFormat === 0 ? 1 : 4, count, state);
    return [source, count];
  }

  #addTree(section: HeaderReader, state: FrameState): void {
    const header = section.peek();
    const description = section.span(1 + (header < 128 ? header : Math.ceil((header - 127) / 2)));
    state.huffmanTable = this.#placeTable(HUFFMAN_TABLE_WORDS);
    this.trees.push([state.part, ...inInput(description, state), state.huffmanTable]);
  }

  #addHuffmanStreams(section: HeaderReader, streams: number, count: number, state: FrameState): void {
    const table = state.huffmanTable ?? section.fail("a Zstandard block repeats a Huffman tree that none gave");
    const share = Math.ceil(count / streams);
    if (share * (streams - 1) > count) section.fail("a Zstandard block has too few literals for four streams");
    const statedLengths = Array.from({ length: streams - 1 }, () => section.uint(2));
    const literalsEnd = this.literalBytes + count;
    for (let index = 0; index < streams; index++) {
      const input = inInput(section.span(statedLengths[index]), state);
      const first = this.literalBytes;
      this.literalBytes = Math.min(first + share, literalsEnd);
      this.huffmanStreams.push([state.part, ...input, table, first, this.literalBytes]);
    }
  }

  #readSequences(block: HeaderReader, state: FrameState): Sequences {
    const { sequenceTables } = state;
    let count = block.uint(1);
    if (count === 255) count = 0x7f00 + block.uint(2);
    else if (count >= 128) count = (count - 128) * 256 + block.uint(1);
    if (count === 0) return block.remaining === 0 ? NO_SEQUENCES : block.fail("a Zstandard block has spare bytes");
    this.#claim(block, count * SHORTEST_MATCH);

    const modes = block.peek();
    if (modes & 3) block.fail("a Zstandard block sets reserved bits");
    for (const code of [0, 1, 2]) {
      const mode = (modes >> (6 - 2 * code)) & 3;
      if (mode !== REPEATED_TABLE) sequenceTables[code] = this.#placeTable(SEQUENCE_TABLE_WORDS[mode]!);
      else if (sequenceTables[code] === undefined) block.fail("a Zstandard block repeats a table that none gave");
    }
    this.sequenceCount += count;
    return [this.sequenceCount - count, count, ...inInput(block.span(), state), ...sequenceTables];
  }

  #placeTable(words: number): number {
    this.tableWords += words;
    return this.tableWords - words;
  }
}
