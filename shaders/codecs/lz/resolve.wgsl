// Pointer jumping. Each waiting byte follows up to HOPS links and keeps the place that it reached, so each
// dispatch makes every chain of copies at least HOPS times shorter. Others may shorten a link while it is being
// followed: the old and the new one lead to the same byte.

alias Cell = atomic<u32>;

@group(0) @binding(6) var<storage, read_write> output: array<u32>;
@group(0) @binding(7) var<storage, read_write> waiting: array<u32>;

fn shorten(cell: u32) -> u32 {
  var link = cell;
  for (var hop = 0u; hop <= HOPS && link < VALUE; hop++) {
    link = atomicLoad(&cells[link]);
  }
  atomicStore(&cells[cell], link);
  return link;
}

@compute @workgroup_size(LANES)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) lane: u32) {
  let tile = invocationIndex(group, lane);
  if (slab.start + tile * TILE_BYTES >= slab.end) {
    return;
  }
  var unknown = waiting[tile];
  for (var untried = unknown; untried != 0; untried -= lowestBit(untried)) {
    let cell = tile * TILE_BYTES + firstTrailingBit(untried);
    let link = shorten(cell);
    if (link >= VALUE) {
      output[(slab.start + cell) / 4] |= (link & 0xff) << (cell % 4 * 8);
      unknown -= lowestBit(untried);
    }
  }
  waiting[tile] = unknown;
}
