// The zlib wrapper (RFC 1950): two bytes, deflate blocks, and their Adler-32.

const DEFLATE_METHOD = 8u;
const NEEDS_DICTIONARY = 0x20u;

fn readHeader() -> u32 {
  let header = swapBytePairs(peek(0)) & 0xffff;
  if (header % 31 != 0 || lowBits(header >> 8, 4) != DEFLATE_METHOD || (header & NEEDS_DICTIONARY) != 0) {
    fail(BAD_HEADER);
  }
  cursor.position = 16;
  return 0;
}

fn readTrailer() -> u32 {
  if (cursor.position + 32 > inputEnd()) {
    fail(TRUNCATED);
  } else {
    cursor.format.checksum = reverseBytes(peek(cursor.position));
    finishWithChecksum();
  }
  return 0;
}
