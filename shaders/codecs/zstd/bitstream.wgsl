// Zstandard's entropy-coded streams are read backward, from a 1 that marks their end. A sound one is used up
// exactly.

// The bit address below which the unread bits lie.
var<private> unread: u32;
// The next bits, from the top down.
var<private> window: u32;

// False if the stream has no end mark.
fn openBitstream(start: u32, end: u32) -> bool {
  let last = byteAt(end - 1);
  unread = (end - 1) * 8 + firstLeadingBit(last);
  return start < end && last != 0;
}

// Makes 32 bits ready to be taken.
fn refill() {
  window = bitsAt(unread - 32);
}

fn take(count: u32) -> u32 {
  let bits = highBits(window, count);
  window <<= count;
  unread -= count;
  return bits;
}
