// Fletcher-32 as HDF5 computes it: over big-endian pairs of bytes, with a zero after an odd last byte.

const MODULUS = 65535u;
const TERM_BYTES = 2u;

fn termAt(address: u32, end: u32) -> u32 {
  return (byteAt(address) << 8) | select(0, byteAt(address + 1), address + 1 < end);
}

fn agrees(index: u32, statedChecksum: u32) -> bool {
  let sums = sumsOf(index);
  // HDF5 before 1.6.3 swapped the bytes of each sum.
  return all(sums == halves(statedChecksum) % MODULUS) || all(sums == halves(swapBytePairs(statedChecksum)) % MODULUS);
}
