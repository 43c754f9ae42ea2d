// Conversions to float32 on the bits, because devices differ on NaN and on subnormal numbers.

const SIGN = 0x80000000u;
const INFINITY = 0x7f800000u;
const QUIET_NAN = 0x7fc00000u;

fn isFinite(bits: u32) -> bool {
  return (bits & ~SIGN) < INFINITY;
}

fn widenFloat16(bits: u32) -> u32 {
  let sign = (bits << 16) & SIGN;
  let magnitude = bits & 0x7fff;
  switch (magnitude >> 10) {
    case 0: { return sign | bitcast<u32>(f32(magnitude) * 0x1p-24f); }
    case 31: { return sign | INFINITY | (magnitude << 13); }
    default: { return sign | ((magnitude << 13) + ((127 - 15) << 23)); }
  }
}

// Drops from 1 to 31 bits. A tie goes to the even neighbour.
fn roundOff(bits: u32, dropped: u32) -> u32 {
  let kept = bits >> dropped;
  return kept + u32(lowBits(bits, dropped) + (kept & 1) > 1u << (dropped - 1));
}

// WGSL lets `f32` round either way, so it gets only what it can convert exactly.
fn roundInteger(magnitude: u32) -> u32 {
  if (magnitude < 1u << 24) {
    return bitcast<u32>(f32(magnitude));
  }
  let exponent = firstLeadingBit(magnitude);
  return ((exponent + 126) << 23) + roundOff(magnitude, exponent - 23);
}

fn narrowFloat64(high: u32, low: u32) -> u32 {
  let sign = high & SIGN;
  let exponent = i32(lowBits(high >> 20, 11)) - 1023;
  // The leading 1, 28 bits of the fraction, and one that says whether any of the others is set.
  let significand = (1u << 29) | (lowBits(high, 20) << 9) | ((low >> 24) << 1) | u32(lowBits(low, 24) != 0);
  if (exponent > 127) {
    let isNan = exponent == 1024 && significand != 1u << 29;
    return sign | select(INFINITY, QUIET_NAN, isNan);
  }
  if (exponent < -126) {
    return sign | roundOff(significand, u32(min(6 - 126 - exponent, 31)));
  }
  // The leading 1 and any carry of the rounding go into the exponent.
  return sign | ((u32(exponent + 126) << 23) + roundOff(significand, 6));
}
