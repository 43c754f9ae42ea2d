// Adler-32 (RFC 1950, section 8.2).

const MODULUS = 65521u;
const TERM_BYTES = 1u;

fn termAt(address: u32, end: u32) -> u32 {
  return byteAt(address);
}

fn agrees(index: u32, statedChecksum: u32) -> bool {
  // The first sum starts at 1, which the second takes in once for each byte.
  return all((sumsOf(index) + vec2u(1, checks[index].length)) % MODULUS == halves(statedChecksum));
}
