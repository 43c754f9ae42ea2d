// Unaligned little-endian reads. WebGPU keeps a read past the end harmless, so decoders check where they
// have arrived, and not every read on the way.

@group(0) @binding(0) var<storage, read> input: array<u32>;

fn byteAt(address: u32) -> u32 {
  return (input[address / 4] >> (address % 4 * 8)) & 0xff;
}

// The 32 bits from a bit address upward.
fn bitsAt(bitAddress: u32) -> u32 {
  let word = bitAddress / 32;
  let shift = bitAddress % 32;
  // Two shifts, because a shift by 32 would be one by 0.
  return (input[word] >> shift) | ((input[word + 1] << 1) << (31 - shift));
}

fn wordAt(address: u32) -> u32 {
  return bitsAt(address * 8);
}
