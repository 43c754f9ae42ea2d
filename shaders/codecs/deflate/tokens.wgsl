// The inside of a compressed deflate block (RFC 1951, section 3.2.5). Positions count bits.

const UNITS_PER_BYTE = 8u;
const SPAN = 256u;

const END_OF_BLOCK = 256u;
const LITERAL_SYMBOLS = 286u;
const DISTANCE_SYMBOLS = 30u;

// Copies that stay in registers.
var<private> literalLimits: Limits;
var<private> distanceLimits: Limits;

fn prepareLane() {
  literalLimits = limits[LITERAL_CODE];
  distanceLimits = limits[DISTANCE_CODE];
}

// The 32 bits at a position of the stream.
fn peek(position: u32) -> u32 {
  return bitsAt(stream.inputStart * 8 + position);
}

// Lengths and distances are small floating-point numbers: a code holds the exponent and the leading bits of the
// mantissa, and extra bits follow it.
fn withExtraBits(code: u32, mantissaBits: u32, following: u32) -> Symbol {
  let extraBits = max(code >> mantissaBits, 1) - 1;
  let leading = code - (extraBits << mantissaBits);
  return Symbol((leading << extraBits) + lowBits(following, extraBits), extraBits);
}

fn copyLength(symbol: u32, following: u32) -> Symbol {
  if (symbol == LITERAL_SYMBOLS - 1) {
    return Symbol(258, 0);
  }
  let length = withExtraBits(symbol - END_OF_BLOCK - 1, 2, following);
  return Symbol(length.value + 3, length.bits);
}

fn readToken(position: u32) -> Token {
  let bits = peek(position);
  let symbol = decodeSymbol(LITERAL_CODE, literalLimits, bits);
  if (symbol.value < END_OF_BLOCK) {
    return Token(true, position + symbol.bits, 1, VALUE | symbol.value, 0, 0);
  }
  let length = copyLength(symbol.value, bits >> symbol.bits);
  let distanceStart = position + symbol.bits + length.bits;
  let distanceBits = peek(distanceStart);
  let code = decodeSymbol(DISTANCE_CODE, distanceLimits, distanceBits);
  let distance = withExtraBits(code.value, 1, distanceBits >> code.bits);
  let regular = symbol.value != END_OF_BLOCK && symbol.value < LITERAL_SYMBOLS && code.value < DISTANCE_SYMBOLS;
  return Token(regular, distanceStart + code.bits + distance.bits, 0, 0, length.value, distance.value + 1);
}
