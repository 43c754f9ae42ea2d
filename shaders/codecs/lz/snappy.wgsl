// Snappy, which older Blosc frames may hold. The low two bits of a tag say what kind of token it opens.

// From here up, a literal tag counts the bytes that hold the length.
const LONG = 60u;

// The length of the output, at seven bits a byte. Blosc has stated it already.
fn preambleLength() -> u32 {
  return min(firstTrailingBit(~peek(0) & 0x80808080) / 8, 4) + 1;
}

fn decodeToken(position: u32, patient: bool) -> Token {
  let tag = byteAt(stream.inputStart + position);
  let field = tag >> 2;
  let following = peek(position + 1);
  switch (tag & 3) {
    case 0: {
      let lengthBytes = max(field + 1, LONG) - LONG;
      let stated = select(field, extractBits(following, 0, lengthBytes * 8), field >= LONG);
      let length = min(stated, stream.inputLength) + 1;
      let start = position + 1 + lengthBytes;
      return Token(true, start + length, length, literalsAt(start), 0, 0);
    }
    case 1: {
      return Token(true, position + 2, 0, 0, 4 + (field & 7), ((field >> 3) << 8) | (following & 0xff));
    }
    case 2: {
      return Token(true, position + 3, 0, 0, field + 1, following & 0xffff);
    }
    default: {
      return Token(true, position + 5, 0, 0, field + 1, following);
    }
  }
}
