// One invocation for each block decodes its sequences (RFC 8878, section 3.1.1.3.2). A block has at most 43,690
// of them and this is the only loop, so none needs a second dispatch.

@group(0) @binding(7) var<storage, read_write> sequences: array<Sequence>;

// Small codes are lengths themselves, and large ones are exponents. These bridge the two: (baseline, extra bits).
const LITERAL_CODES_FROM_16 = array(
  vec2u(16, 1), vec2u(18, 1), vec2u(20, 1), vec2u(22, 1), vec2u(24, 2), vec2u(28, 2), vec2u(32, 3), vec2u(40, 3),
  vec2u(48, 4),
);
const MATCH_CODES_FROM_32 = array(
  vec2u(32, 1), vec2u(34, 1), vec2u(36, 1), vec2u(38, 1), vec2u(40, 2), vec2u(44, 2), vec2u(48, 3), vec2u(56, 3),
  vec2u(64, 4), vec2u(80, 4), vec2u(96, 5),
);
const SHORTEST_MATCH = 3u;

fn exponential(exponent: u32) -> vec2u {
  return vec2u(1u << exponent, exponent);
}

fn takeValue(code: vec2u) -> u32 {
  return code.x + take(code.y);
}

fn literalLengthCode(symbol: u32) -> vec2u {
  if (symbol < 16) {
    return vec2u(symbol, 0);
  }
  return select(exponential(symbol - 19), LITERAL_CODES_FROM_16[min(symbol - 16, 8)], symbol < 25);
}

fn matchLengthCode(symbol: u32) -> vec2u {
  if (symbol < 32) {
    return vec2u(symbol, 0);
  }
  return select(exponential(symbol - 36), MATCH_CODES_FROM_32[min(symbol - 32, 10)], symbol < 43);
}

// The three latest offsets after a sequence, its own first (section 3.1.1.5).
fn nextRepeats(repeats: vec3u, offsetValue: u32, literalLength: u32) -> vec3u {
  if (offsetValue > 3) {
    return vec3u(min(offsetValue - 3, LARGEST_OFFSET), repeats.xy);
  }
  switch (offsetValue + u32(literalLength == 0)) {
    case 1: { return repeats; }
    case 2: { return repeats.yxz; }
    case 3: { return repeats.zxy; }
    default: { return vec3u(repeats.x - 1, repeats.xy); }
  }
}

// Returns the last sequence.
fn decodeSequences(block: Block, repeats: ptr<function, vec3u>) -> Sequence {
  let literalTable = block.tables[LITERAL_LENGTHS];
  let offsetTable = block.tables[OFFSETS];
  let matchTable = block.tables[MATCH_LENGTHS];
  refill();
  var literalEntry = entryOf(literalTable, take(tables[literalTable]));
  var offsetEntry = entryOf(offsetTable, take(tables[offsetTable]));
  var matchEntry = entryOf(matchTable, take(tables[matchTable]));

  var sequence = Sequence();
  for (var index = 0u; index < block.sequenceCount && sequence.outputEnd <= LARGEST_BLOCK; index++) {
    if (index > 0) {
      refill();
      literalEntry = entryOf(literalTable, literalEntry.baseline + take(literalEntry.bits));
      matchEntry = entryOf(matchTable, matchEntry.baseline + take(matchEntry.bits));
      offsetEntry = entryOf(offsetTable, offsetEntry.baseline + take(offsetEntry.bits));
    }
    refill();
    let offsetValue = takeValue(exponential(offsetEntry.symbol));
    refill();
    let matchLength = SHORTEST_MATCH + takeValue(matchLengthCode(matchEntry.symbol));
    let literalLength = takeValue(literalLengthCode(literalEntry.symbol));

    *repeats = nextRepeats(*repeats, offsetValue, literalLength);
    sequence.literalsEnd += literalLength;
    sequence.outputEnd += literalLength + matchLength;
    sequence.offset = (*repeats).x;
    sequences[block.firstSequence + index] = sequence;
  }
  return sequence;
}

@compute @workgroup_size(LANES)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) lane: u32) {
  let index = invocationIndex(group, lane);
  if (index >= arrayLength(&blocks)) {
    return;
  }
  let block = blocks[index];
  var repeats = PLACEHOLDERS;
  var last = Sequence();
  var sound = true;
  if (block.sequenceCount > 0) {
    let start = outcomes[index].bitstreamStart;
    sound = openBitstream(start, block.inputEnd);
    last = decodeSequences(block, &repeats);
    sound &= unread == start * 8;
  }
  // The literals that no sequence took come last.
  let outputLength = last.outputEnd + block.literalCount - last.literalsEnd;
  if (sound && last.literalsEnd <= block.literalCount && outputLength <= LARGEST_BLOCK) {
    outcomes[index].outputLength = outputLength;
  } else {
    report(block.part, BAD_CODE);
  }
  outcomes[index].repeats = repeats;
}
