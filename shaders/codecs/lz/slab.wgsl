// Every compressor here describes its output as runs of bytes that come from one source. Decoders only mark
// where the runs begin (mark.wgsl). All bytes then find their source at once (spread.wgsl, resolve.wgsl).

// The stretch of the output that is being made. It starts at a multiple of TILE_BYTES.
struct Slab {
  start: u32,
  end: u32,
}

struct Run {
  start: u32,
  source: u32,
}

// A source is a kind in the top two bits and a number below them. It is never 0.
const EARLIER_OUTPUT = 0u << 30; // so many bytes back
const INPUT = 1u << 30;          // from this address on
const LITERALS = 2u << 30;       // the same, in what Zstandard's Huffman streams gave
const VALUE = 3u << 30;          // this byte, throughout
const SOURCE_NUMBER = (1u << 30) - 1;

@group(0) @binding(2) var<uniform> slab: Slab;

// One for each byte of the slab. First the source of the run that starts here, if one does. After spreading, a
// VALUE, or the index of an earlier cell that has the same byte.
@group(0) @binding(3) var<storage, read_write> cells: array<Cell>;

fn lowestBit(number: u32) -> u32 {
  return number & (0 - number);
}
