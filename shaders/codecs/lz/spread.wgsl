// Turns the marks into a source for every byte, and writes the bytes that are known already.

alias Cell = vec4u;

@group(0) @binding(4) var<storage, read> tiles: array<Run>;
@group(0) @binding(5) var<storage, read> literals: array<u32>;
@group(0) @binding(6) var<storage, read_write> output: array<u32>;
// For each tile, a bit for each byte that still waits for an earlier one.
@group(0) @binding(7) var<storage, read_write> waiting: array<u32>;

const WORDS_PER_TILE = TILE_BYTES / 4;

var<private> run: Run;

fn runEntering(tile: u32) -> Run {
  var found = Run();
  for (var node = tile + 1; node > 0 && found.source == 0; node -= lowestBit(node)) {
    found = tiles[node - 1];
  }
  return found;
}

fn valueIn(word: u32, address: u32) -> u32 {
  return VALUE | ((word >> (address % 4 * 8)) & 0xff);
}

// A match that overlaps itself repeats its first bytes. Going straight to those saves a long chain.
fn originOfCopy(position: u32, distance: u32) -> u32 {
  var along = position - run.start;
  if (along >= distance) {
    along %= distance;
  }
  return run.start - distance + along;
}

fn nextCell(position: u32, marked: u32) -> u32 {
  if (marked != 0) {
    run = Run(position, marked);
  }
  let number = run.source & SOURCE_NUMBER;
  let address = number + position - run.start;
  switch (run.source - number) {
    case INPUT: {
      return VALUE | byteAt(address);
    }
    case LITERALS: {
      return valueIn(literals[address / 4], address);
    }
    case EARLIER_OUTPUT: {
      let origin = originOfCopy(position, number);
      if (origin < slab.start) {
        return valueIn(output[origin / 4], origin);
      }
      return origin - slab.start;
    }
    default: {
      return run.source;
    }
  }
}

@compute @workgroup_size(LANES)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) lane: u32) {
  let tile = invocationIndex(group, lane);
  if (slab.start + tile * TILE_BYTES >= slab.end) {
    return;
  }
  run = runEntering(tile);
  var unknown = 0u;
  for (var quarter = 0u; quarter < WORDS_PER_TILE; quarter++) {
    let word = tile * WORDS_PER_TILE + quarter;
    let position = slab.start + word * 4;
    let marks = cells[word];
    let spread = vec4u(
      nextCell(position, marks.x),
      nextCell(position + 1, marks.y),
      nextCell(position + 2, marks.z),
      nextCell(position + 3, marks.w),
    );
    let known = spread >= vec4u(VALUE);
    cells[word] = spread;
    output[position / 4] = dot(select(vec4u(), spread & vec4u(0xff), known), vec4u(1, 1 << 8, 1 << 16, 1 << 24));
    unknown |= dot(vec4u(!known), vec4u(1, 2, 4, 8)) << (quarter * 4);
  }
  waiting[tile] = unknown;
}
