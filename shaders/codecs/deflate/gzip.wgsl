// The gzip wrapper (RFC 1952): members, each with a header, deflate blocks, their CRC-32 and their length.

const MAGIC_AND_METHOD = 0x088b1fu;
const HAS_HEADER_CRC = 2u;
const HAS_EXTRA = 4u;
const HAS_NAME = 8u;
const HAS_COMMENT = 16u;
const LONGEST_TEXT = 8192u;
const ITERATIONS_PER_CRC_SHIFT = 2000u;

fn memberStartsHere() -> bool {
  return cursor.position < inputEnd() && lowBits(peek(cursor.position), 24) == MAGIC_AND_METHOD;
}

// Passes text that ends with a zero, and returns its length.
fn skipText() -> u32 {
  let start = stream.inputStart + cursor.position / 8;
  var length = 0u;
  while (length <= LONGEST_TEXT && byteAt(start + length) != 0) {
    length++;
  }
  if (length > LONGEST_TEXT) {
    fail(BAD_HEADER);
  }
  cursor.position += (length + 1) * 8;
  return length;
}

fn readHeader() -> u32 {
  if (!memberStartsHere()) {
    fail(BAD_HEADER);
  }
  let flags = peek(cursor.position) >> 24;
  var textLength = 0u;
  cursor.position += 10 * 8;
  if ((flags & HAS_EXTRA) != 0) {
    cursor.position += (2 + lowBits(peek(cursor.position), 16)) * 8;
  }
  if ((flags & HAS_NAME) != 0) {
    textLength += skipText();
  }
  if ((flags & HAS_COMMENT) != 0) {
    textLength += skipText();
  }
  if ((flags & HAS_HEADER_CRC) != 0) {
    cursor.position += 2 * 8;
  }
  cursor.format.memberStart = cursor.written;
  return textLength;
}

fn readTrailer() -> u32 {
  let memberLength = cursor.written - cursor.format.memberStart;
  if (cursor.position + 64 > inputEnd()) {
    fail(TRUNCATED);
  } else if (peek(cursor.position + 32) != memberLength) {
    fail(WRONG_LENGTH);
  } else {
    cursor.format.checksum = crcFollowedBy(cursor.format.checksum, memberLength) ^ peek(cursor.position);
    cursor.format.phase = AT_HEADER;
    cursor.position += 64;
    if (!memberStartsHere()) {
      finishWithChecksum();
    }
  }
  return ITERATIONS_PER_CRC_SHIFT;
}
