// XXH64 with seed 0. Four accumulators each absorb eight bytes of every stripe.

const STRIPE_BYTES = 32u;
const PRIME_1 = Word64(0x85ebca87, 0x9e3779b1);
const PRIME_2 = Word64(0x27d4eb4f, 0xc2b2ae3d);
const PRIME_3 = Word64(0x9e3779f9, 0x165667b1);
const PRIME_4 = Word64(0xc2b2ae63, 0x85ebca77);
const PRIME_5 = Word64(0x165667c5, 0x27d4eb2f);

fn firstAccumulator(which: u32) -> Word64 {
  return array(plus(PRIME_1, PRIME_2), PRIME_2, Word64(), negated(PRIME_1))[which];
}

fn absorb(accumulator: Word64, data: Word64) -> Word64 {
  return times(rotated(plus(accumulator, times(data, PRIME_2)), 31), PRIME_1);
}

fn merge(four: array<Word64, 4>) -> Word64 {
  var hash = plus(plus(rotated(four[0], 1), rotated(four[1], 7)), plus(rotated(four[2], 12), rotated(four[3], 18)));
  for (var which = 0; which < 4; which++) {
    hash = plus(times(hash ^ absorb(Word64(), four[which]), PRIME_1), PRIME_4);
  }
  return hash;
}

fn avalanche(hash: Word64) -> Word64 {
  let once = times(hash ^ shiftedDown(hash, 33), PRIME_2);
  let twice = times(once ^ shiftedDown(once, 29), PRIME_3);
  return twice ^ shiftedDown(twice, 32);
}

// The hash of the input from `start` to `end`, given the accumulators after its last whole stripe.
fn finishHash(four: array<Word64, 4>, start: u32, end: u32) -> Word64 {
  let length = end - start;
  var hash = plus(select(PRIME_5, merge(four), length >= STRIPE_BYTES), Word64(length, 0));
  var address = end - length % STRIPE_BYTES;
  for (; address + 8 <= end; address += 8) {
    hash = plus(times(rotated(hash ^ absorb(Word64(), word64At(address)), 27), PRIME_1), PRIME_4);
  }
  if (address + 4 <= end) {
    hash = plus(times(rotated(hash ^ times(Word64(wordAt(address), 0), PRIME_1), 23), PRIME_2), PRIME_3);
    address += 4;
  }
  for (; address < end; address++) {
    hash = times(rotated(hash ^ times(Word64(byteAt(address), 0), PRIME_5), 11), PRIME_1);
  }
  return avalanche(hash);
}
