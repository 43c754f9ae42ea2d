// The LZ4 block format. A token is a byte with two lengths, literals, and a distance of two bytes.

const LONG = 15u;
const SHORTEST_COPY = 4u;

fn preambleLength() -> u32 {
  return 0;
}

fn readLength(nibble: u32, position: u32, patient: bool) -> Extension {
  if (nibble < LONG) {
    return Extension(true, position, nibble);
  }
  let more = readExtension(position, patient);
  return Extension(more.complete, more.next, LONG + more.sum);
}

fn decodeToken(position: u32, patient: bool) -> Token {
  let lengths = byteAt(stream.inputStart + position);
  let literals = readLength(lengths >> 4, position + 1, patient);
  let literalsEnd = literals.next + literals.sum;
  var token = Token(literals.complete, literalsEnd, literals.sum, literalsAt(literals.next), 0, 0);
  // The last token has no copy.
  if (literalsEnd < stream.inputLength) {
    let copy = readLength(lengths & 15, literalsEnd + 2, patient);
    token.regular &= copy.complete;
    token.next = copy.next;
    token.copyLength = SHORTEST_COPY + copy.sum;
    token.distance = peek(literalsEnd) & 0xffff;
  }
  return token;
}
