// BloscLZ, a relative of FastLZ. The top three bits of a control byte give a copy's length, or 0 for literals.

const LONG = 7u;
// This distance says that the true one is greater, by the two bytes that follow.
const FAR = 8192u;

fn preambleLength() -> u32 {
  return 0;
}

fn decodeToken(position: u32, patient: bool) -> Token {
  let control = byteAt(stream.inputStart + position);
  let lengthCode = control >> 5;
  let low = control & 31;
  // A stream opens with literals, whatever the top bits say.
  if (lengthCode == 0 || position == 0) {
    return Token(true, position + low + 2, low + 1, literalsAt(position + 1), 0, 0);
  }
  var more = Extension(true, position + 1, 0);
  if (lengthCode == LONG) {
    more = readExtension(position + 1, patient);
  }
  let bytes = peek(more.next);
  var token = Token(more.complete, more.next + 1, 0, 0, lengthCode + 2 + more.sum, (low << 8) + (bytes & 0xff) + 1);
  if (token.distance == FAR) {
    token.distance += swapBytePairs(bytes >> 8) & 0xffff;
    token.next += 2;
  }
  return token;
}
