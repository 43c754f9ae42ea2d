// Zstandard (RFC 8878). The host reads the headers of frames and blocks; the passes in this folder do the rest.

const LITERAL_LENGTHS = 0u;
const OFFSETS = 1u;
const MATCH_LENGTHS = 2u;
const LARGEST_BLOCK = 1u << 17;

// A raw or run-length block is one that has literals and no sequences.
struct Block {
  part: u32,
  opensFrame: u32,
  literalSource: u32,
  literalCount: u32,
  firstSequence: u32,
  sequenceCount: u32,
  // The sequences section, from its byte of modes.
  inputStart: u32,
  inputEnd: u32,
  // The places in `tables` of the three codes. A repeated table is that of an earlier block.
  tables: array<u32, 3>,
}

// What the passes find out about a block.
struct Outcome {
  // The repeat offsets after it.
  repeats: vec3u,
  bitstreamStart: u32,
  outputStart: u32,
  outputLength: u32,
  frameStart: u32,
}

// Literals, then a copy. The ends count from the start of the block's literals and of its output.
struct Sequence {
  literalsEnd: u32,
  outputEnd: u32,
  offset: u32,
}

@group(0) @binding(5) var<storage, read> blocks: array<Block>;
@group(0) @binding(6) var<storage, read_write> outcomes: array<Outcome>;

// A block may repeat offsets from the blocks before it, which are being decoded at the same time. So it starts
// with placeholders: the top two bits name an inherited offset, and the others can be counted down.
const LARGEST_OFFSET = (1u << 30) - 1;
const UNCHANGED = 1u << 29;
const PLACEHOLDERS = (vec3u(1, 2, 3) << vec3u(30)) + UNCHANGED;

fn actualOffset(offset: u32, inherited: vec3u) -> u32 {
  if (offset <= LARGEST_OFFSET) {
    return offset;
  }
  return inherited[(offset >> 30) - 1] + (offset & LARGEST_OFFSET) - UNCHANGED;
}

fn repeatsBefore(block: u32) -> vec3u {
  if (blocks[block].opensFrame != 0) {
    return vec3u(1, 4, 8);
  }
  return outcomes[block - 1].repeats;
}
