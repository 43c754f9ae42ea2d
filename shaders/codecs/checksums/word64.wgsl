// Unsigned 64-bit arithmetic, which WGSL lacks. The low word comes first.

alias Word64 = vec2u;

fn word64At(address: u32) -> Word64 {
  return Word64(wordAt(address), wordAt(address + 4));
}

fn plus(left: Word64, right: Word64) -> Word64 {
  let sum = left + right;
  return Word64(sum.x, sum.y + u32(sum.x < left.x));
}

fn negated(value: Word64) -> Word64 {
  return plus(~value, Word64(1, 0));
}

fn highWordOfProduct(left: u32, right: u32) -> u32 {
  let lower = (left >> 16) * (right & 0xffff) + (((left & 0xffff) * (right & 0xffff)) >> 16);
  let upper = (left & 0xffff) * (right >> 16) + (lower & 0xffff);
  return (left >> 16) * (right >> 16) + (lower >> 16) + (upper >> 16);
}

fn times(left: Word64, right: Word64) -> Word64 {
  return Word64(left.x * right.x, highWordOfProduct(left.x, right.x) + dot(left, right.yx));
}

// By 1 to 31 bits.
fn rotated(value: Word64, bits: u32) -> Word64 {
  return (value << vec2u(bits)) | (value.yx >> vec2u(32 - bits));
}

// By 1 to 63 bits.
fn shiftedDown(value: Word64, bits: u32) -> Word64 {
  if (bits >= 32) {
    return Word64(value.y >> (bits - 32), 0);
  }
  return Word64((value.x >> bits) | (value.y << (32 - bits)), value.y >> bits);
}
