alias Cell = u32;

// The run that covers the first byte of each tile. It is kept as in a Fenwick tree, so that a run of any length
// is marked, and later found, in a logarithmic number of steps.
@group(0) @binding(4) var<storage, read_write> tiles: array<Run>;

// Says where `length` bytes of output come from. Whatever lies outside the slab is left out.
fn mark(start: u32, length: u32, source: u32) {
  let first = clamp(start, slab.start, slab.end) - slab.start;
  let end = clamp(start + length, slab.start, slab.end) - slab.start;
  if (first == end) {
    return;
  }
  if (first % TILE_BYTES != 0) {
    cells[first] = source;
  }
  for (var tile = divideUp(first, TILE_BYTES); tile * TILE_BYTES < end; tile += lowestBit(tile + 1)) {
    tiles[tile] = Run(start, source);
  }
}
