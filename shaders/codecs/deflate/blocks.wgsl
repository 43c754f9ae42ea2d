// What lies between deflate's tokens (RFC 1951, sections 3.2.3 and 3.2.4). A wrapper supplies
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
const ITERATIONS_PER_BUILD = 2000u;

@group(0) @binding(7) var<storage, read_write> statedChecksums: array<u32>;

var<workgroup> codesAreBuilt: bool;

fn wholeBytes(position: u32) -> u32 {
  return divideUp(position, 8) * 8;
}

fn blockType() -> u32 {
  return (peek(cursor.format.blockStart) >> 1) & 3;
}

fn loadCodes() {
  let description = buildCodes(cursor.format.blockStart + BLOCK_HEADER_BITS, blockType() == FIXED);
  codesAreBuilt = description.valid;
  if (!description.valid) {
    fail(BAD_TABLE);
  }
  // A resumed block is further on already.
  cursor.position = max(cursor.position, description.end);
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
    loadCodes();
    iterations = ITERATIONS_PER_BUILD;
  }
  return iterations;
}
