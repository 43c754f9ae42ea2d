// Counts of bits are below 32.

fn lowBits(bits: u32, count: u32) -> u32 {
  return bits & ((1u << count) - 1);
}

fn highBits(bits: u32, count: u32) -> u32 {
  return (bits >> 1) >> (31 - count);
}

fn swapBytePairs(word: u32) -> u32 {
  return ((word & 0x00ff00ff) << 8) | ((word >> 8) & 0x00ff00ff);
}

fn reverseBytes(word: u32) -> u32 {
  return swapBytePairs((word << 16) | (word >> 16));
}

fn divideUp(amount: u32, unit: u32) -> u32 {
  return (amount + unit - 1) / unit;
}
