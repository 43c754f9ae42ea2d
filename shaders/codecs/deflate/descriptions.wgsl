// How a deflate block describes its codes (RFC 1951, sections 3.2.6 and 3.2.7).

const LENGTHS_SYMBOLS = 19u;
const LENGTHS_ORDER = array<u32, LENGTHS_SYMBOLS>(16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15);
const REPEAT_LAST = 16u;
const FEW_ZEROS = 17u;
const MANY_ZEROS = 18u;

struct Description {
  valid: bool,
  // How far it has been read.
  end: u32,
  // The size of each code's alphabet.
  symbols: vec3u,
}

fn setFixedLengths(start: u32) -> Description {
  for (var symbol = 0u; symbol < LARGEST_ALPHABET + 32; symbol++) {
    let literalLength = 8 + u32(symbol >= 144 && symbol < 256) - u32(symbol >= 256 && symbol < 280);
    codeLengths[symbol] = select(5, literalLength, symbol < LARGEST_ALPHABET);
  }
  return Description(true, start, vec3u(0, LARGEST_ALPHABET, 32));
}

// Reads the sizes of the alphabets, and the lengths of the first code.
fn readPreface(start: u32) -> Description {
  let counts = peek(start);
  let literals = 257 + lowBits(counts, 5);
  let distances = 1 + lowBits(counts >> 5, 5);
  let listed = 4 + lowBits(counts >> 10, 4);
  for (var symbol = 0u; symbol < LENGTHS_SYMBOLS; symbol++) {
    codeLengths[symbol] = 0;
  }
  for (var index = 0u; index < listed; index++) {
    codeLengths[LENGTHS_ORDER[index]] = lowBits(peek(start + 14 + 3 * index), 3);
  }
  let valid = literals <= LITERAL_SYMBOLS && distances <= DISTANCE_SYMBOLS;
  return Description(valid, start + 14 + 3 * listed, vec3u(LENGTHS_SYMBOLS, literals, distances));
}

// How many code lengths a symbol stands for.
fn repeatCount(symbol: u32, following: u32) -> Symbol {
  switch (symbol) {
    case REPEAT_LAST: { return Symbol(3 + lowBits(following, 2), 2); }
    case FEW_ZEROS: { return Symbol(3 + lowBits(following, 3), 3); }
    case MANY_ZEROS: { return Symbol(11 + lowBits(following, 7), 7); }
    default: { return Symbol(1, 0); }
  }
}

// Reads the lengths of the other two codes, which form one list.
fn readLengths(preface: Description) -> Description {
  let bounds = limits[LENGTHS_CODE];
  let total = preface.symbols[LITERAL_CODE] + preface.symbols[DISTANCE_CODE];
  var description = preface;
  var length = 0u;
  var repeats = 0u;
  for (var index = 0u; description.valid && index < total; index++) {
    if (repeats == 0) {
      let bits = peek(description.end);
      let symbol = decodeSymbol(LENGTHS_CODE, bounds, bits);
      let count = repeatCount(symbol.value, bits >> symbol.bits);
      description.valid = symbol.value != NO_SYMBOL && (symbol.value != REPEAT_LAST || index > 0);
      description.end += symbol.bits + count.bits;
      repeats = count.value;
      if (symbol.value != REPEAT_LAST) {
        length = select(0, symbol.value, symbol.value <= LONGEST_CODE);
      }
    }
    codeLengths[index] = length;
    repeats--;
  }
  description.valid &= repeats == 0;
  return description;
}

fn buildCodes(start: u32, areFixed: bool) -> Description {
  var description: Description;
  if (areFixed) {
    description = setFixedLengths(start);
  } else {
    description = readPreface(start);
  }
  // A loop and not three calls, because compilers inline each call, and llvmpipe then takes seconds.
  for (var code = select(LENGTHS_CODE, LITERAL_CODE, areFixed); description.valid && code <= DISTANCE_CODE; code++) {
    let firstLength = select(0, description.symbols[LITERAL_CODE], code == DISTANCE_CODE);
    description.valid = buildCode(code, firstLength, description.symbols[code]);
    if (code == LENGTHS_CODE) {
      description = readLengths(description);
    }
  }
  return description;
}
