// From a stored element to a physical value: byte order, conversion, masking, scale and offset.

// Stored values are masked before any rounding, by keys: 64-bit numbers, high word first, that sort as they do.
struct KeyRange {
  low: vec2u,
  high: vec2u,
}

struct Unpacking {
  scale: f32,
  offset: f32,
  missing: array<KeyRange>,
}

struct Element {
  float32: u32,
  key: vec2u,
}

@group(0) @binding(6) var<storage, read> unpacking: Unpacking;

const UNUSED_BITS = 32 - 8 * min(ELEMENT_BYTES, 4);

// An element of up to four bytes, or half of a larger one, in the high end of a word.
fn storedBits(address: u32) -> u32 {
  let bits = (input[address / 4] >> (address % 4 * 8)) << UNUSED_BITS;
  return select(bits, reverseBytes(bits) << UNUSED_BITS, BIG_ENDIAN);
}

fn floatKey(high: u32, low: u32) -> vec2u {
  let isNegative = high > SIGN || (high == SIGN && low != 0);
  return select(vec2u(high | SIGN, low), ~vec2u(high, low), isNegative);
}

fn elementAt(address: u32) -> Element {
  let bits = storedBits(address);
  if (ELEMENT_BYTES == 8) {
    let second = storedBits(address + 4);
    let words = select(vec2u(second, bits), vec2u(bits, second), BIG_ENDIAN);
    return Element(narrowFloat64(words.x, words.y), floatKey(words.x, words.y));
  }
  if (IS_FLOAT) {
    let float32 = select(bits, widenFloat16(bits >> 16), ELEMENT_BYTES == 2);
    return Element(float32, floatKey(float32, 0));
  }
  if (IS_SIGNED) {
    let number = bitcast<i32>(bits) >> UNUSED_BITS;
    return Element((bits & SIGN) | roundInteger(bitcast<u32>(abs(number))), vec2u(bitcast<u32>(number) ^ SIGN, 0));
  }
  let number = bits >> UNUSED_BITS;
  return Element(roundInteger(number), vec2u(number, 0));
}

fn atMost(left: vec2u, right: vec2u) -> bool {
  return left.x < right.x || (left.x == right.x && left.y <= right.y);
}

fn isMissing(key: vec2u) -> bool {
  var missing = false;
  for (var index = 0u; index < MISSING_RANGES; index++) {
    let range = unpacking.missing[index];
    missing |= atMost(range.low, key) && atMost(key, range.high);
  }
  return missing;
}

// WGSL leaves arithmetic on infinities and NaN undefined.
fn scaled(bits: u32) -> u32 {
  if (isFinite(bits)) {
    return bitcast<u32>(bitcast<f32>(bits) * unpacking.scale + unpacking.offset);
  }
  return select(bits ^ (bitcast<u32>(unpacking.scale) & SIGN), QUIET_NAN, unpacking.scale == 0);
}

fn float32At(address: u32) -> u32 {
  let element = elementAt(address);
  if (isMissing(element.key)) {
    return QUIET_NAN;
  }
  if (IS_SCALED) {
    return scaled(element.float32);
  }
  return element.float32;
}
