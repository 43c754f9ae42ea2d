// What lies between deflate's tokens (RFC 1951, sections 3.2.3 to 3.2.7). A wrapper supplies
//   readHeader() -> iterations
//   readTrailer() -> iterations

struct FormatState {
  phase: u32,
  blockStart: u32,
  // How much had been written when this gzip member began.
  memberStart: u32,
  // What the trailers so far say that the checksum of the output is.
  checksum: u32,
}

const AT_HEADER = 0u;
const AT_BLOCK = 1u;
const IN_BLOCK = 2u;
const AT_TRAILER = 3u;

const STORED = 0u;
const FIXED = 1u;
const DYNAMIC = 2u;

const BLOCK_HEADER_BITS = 3u;
const LENGTHS_SYMBOLS = 19u;
const LENGTHS_ORDER = array<u32, LENGTHS_SYMBOLS>(16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15);
const ITERATIONS_PER_BUILD = 2000u;

// Where a block's description of its codes ends, and how many of `codeLengths` belong to each code.
struct Description {
  valid: bool,
  end: u32,
  literals: u32,
  distances: u32,
}

@group(0) @binding(7) var<storage, read_write> statedChecksums: array<u32>;

var<workgroup> codesAreBuilt: bool;

fn wholeBytes(position: u32) -> u32 {
  return divideUp(position, 8) * 8;
}

fn blockType() -> u32 {
  return (peek(cursor.format.blockStart) >> 1) & 3;
}

fn describeFixed(start: u32) -> Description {
  for (var symbol = 0u; symbol < 288 + 32; symbol++) {
    let literalLength = 8 + u32(symbol >= 144 && symbol < 256) - u32(symbol >= 256 && symbol < 280);
    codeLengths[symbol] = select(5, literalLength, symbol < 288);
  }
  return Description(true, start, 288, 32);
}

// How many code lengths a symbol stands for: 16 repeats the last one, and 17 and 18 are runs of zeros.
fn repeatCount(symbol: u32, following: u32) -> Symbol {
  switch (symbol) {
    case 16: { return Symbol(3 + lowBits(following, 2), 2); }
    case 17: { return Symbol(3 + lowBits(following, 3), 3); }
    case 18: { return Symbol(11 + lowBits(following, 7), 7); }
    default: { return Symbol(1, 0); }
  }
}

fn describeDynamic(start: u32) -> Description {
  let counts = peek(start);
  let literals = 257 + lowBits(counts, 5);
  let distances = 1 + lowBits(counts >> 5, 5);
  let listed = 4 + lowBits(counts >> 10, 4);
  let first = LENGTHS_CODE * ALPHABET_STRIDE;
  for (var index = 0u; index < LENGTHS_SYMBOLS; index++) {
    codeLengths[first + LENGTHS_ORDER[index]] = select(0, peek(start + 14 + 3 * index) & 7, index < listed);
  }
  var valid = buildCode(LENGTHS_CODE, first, LENGTHS_SYMBOLS);
  let bounds = limits[LENGTHS_CODE];

  var position = start + 14 + 3 * listed;
  var length = 0u;
  var repeats = 0u;
  for (var index = 0u; valid && index < literals + distances; index++) {
    if (repeats == 0) {
      let bits = peek(position);
      let symbol = decodeSymbol(LENGTHS_CODE, bounds, bits);
      let count = repeatCount(symbol.value, bits >> symbol.bits);
      valid = symbol.value != NO_SYMBOL && (symbol.value != 16 || index > 0);
      length = select(select(0, length, symbol.value == 16), symbol.value, symbol.value < 16);
      repeats = count.value;
      position += symbol.bits + count.bits;
    }
    codeLengths[index] = length;
    repeats--;
  }
  valid &= repeats == 0 && literals <= LITERAL_SYMBOLS && distances <= DISTANCE_SYMBOLS;
  return Description(valid, position, literals, distances);
}

fn buildCodes() {
  let start = cursor.format.blockStart + BLOCK_HEADER_BITS;
  var described: Description;
  if (blockType() == FIXED) {
    described = describeFixed(start);
  } else {
    described = describeDynamic(start);
  }
  codesAreBuilt = described.valid
    && buildCode(LITERAL_CODE, 0, described.literals)
    && buildCode(DISTANCE_CODE, described.literals, described.distances);
  if (!codesAreBuilt) {
    fail(BAD_TABLE);
  }
  // A resumed block is further on already.
  cursor.position = max(cursor.position, described.end);
}

fn leaveBlock() {
  let wasLast = (peek(cursor.format.blockStart) & 1) == 1;
  cursor.format.phase = select(AT_BLOCK, AT_TRAILER, wasLast);
}

fn copyStoredBlock() {
  let header = wholeBytes(cursor.position + BLOCK_HEADER_BITS);
  let lengths = peek(header);
  let length = lengths & 0xffff;
  let start = header / 8 + 4;
  let confirmed = length == (~lengths >> 16);
  emitAlone(Token(confirmed, (start + length) * 8, length, INPUT | (stream.inputStart + start), 0, 0));
  leaveBlock();
}

fn enterBlock() {
  cursor.format.blockStart = cursor.position;
  switch (blockType()) {
    case STORED: {
      copyStoredBlock();
    }
    case FIXED, DYNAMIC: {
      cursor.format.phase = IN_BLOCK;
      codesAreBuilt = false;
    }
    default: {
      fail(BAD_CODE);
    }
  }
}

fn continueBlock() {
  prepareLane();
  let symbol = decodeSymbol(LITERAL_CODE, literalLimits, peek(cursor.position));
  if (symbol.value == END_OF_BLOCK) {
    cursor.position += symbol.bits;
    leaveBlock();
  } else {
    emitAlone(readToken(cursor.position));
    cursor.inTokens = 1;
  }
}

fn finishWithChecksum() {
  statedChecksums[streamIndex] = cursor.format.checksum;
  finish();
}

fn stepAlone() -> u32 {
  let phase = cursor.format.phase;
  var iterations = 0u;
  if (cursor.position >= inputEnd()) {
    fail(TRUNCATED);
  } else if (phase == AT_HEADER) {
    iterations = readHeader();
    cursor.format.phase = AT_BLOCK;
  } else if (phase == AT_BLOCK) {
    enterBlock();
  } else if (phase == AT_TRAILER) {
    cursor.position = wholeBytes(cursor.position);
    iterations = readTrailer();
  } else if (codesAreBuilt) {
    continueBlock();
  } else {
    buildCodes();
    iterations = ITERATIONS_PER_BUILD;
  }
  return iterations;
}
