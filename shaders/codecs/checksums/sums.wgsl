// What Adler-32 and Fletcher-32 share: a sum of the terms, and a sum of that sum after each term. Each supplies
// MODULUS, TERM_BYTES and termAt(address, end).

fn addModulo(index: u32, which: u32, value: u32) {
  const LOST_IN_OVERFLOW = 0xffffffffu % MODULUS + 1;
  var amount = value % MODULUS;
  while (atomicAdd(&totals[index][which], amount) > ~amount) {
    amount = LOST_IN_OVERFLOW;
  }
}

fn addSegment(index: u32, start: u32, length: u32, bytesAfter: u32) {
  // A segment is short enough for neither sum to overflow.
  var sum = 0u;
  var sumOfSums = 0u;
  for (var address = start; address < start + length; address += TERM_BYTES) {
    sum += termAt(address, start + length);
    sumOfSums += sum;
  }
  let termsAfter = divideUp(bytesAfter, TERM_BYTES);
  addModulo(index, 0, sum);
  addModulo(index, 1, sumOfSums % MODULUS + (sum % MODULUS) * (termsAfter % MODULUS));
}

fn sumsOf(index: u32) -> vec2u {
  return vec2u(atomicLoad(&totals[index][0]), atomicLoad(&totals[index][1])) % MODULUS;
}

fn halves(checksum: u32) -> vec2u {
  return vec2u(checksum & 0xffff, checksum >> 16);
}
