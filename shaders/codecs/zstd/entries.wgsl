// A decoding table in `tables` is the logarithm of its size, followed by its entries.

struct Entry {
  symbol: u32,
  // How many bits to take from the stream.
  bits: u32,
  // In an FSE table, what to add to those bits to get the next state.
  baseline: u32,
}

@group(0) @binding(3) var<storage, read_write> tables: array<u32>;

fn entryOf(table: u32, state: u32) -> Entry {
  let packed = tables[table + 1 + state];
  return Entry(packed & 0xff, (packed >> 8) & 0xff, packed >> 16);
}

fn setEntry(table: u32, state: u32, entry: Entry) {
  tables[table + 1 + state] = entry.symbol | (entry.bits << 8) | (entry.baseline << 16);
}
