// One invocation for each block builds the tables that it describes (RFC 8878, section 3.1.1.3.2.1).

const PREDEFINED = 0u;
const ONE_SYMBOL = 1u;
const DESCRIBED = 2u;
const REPEATED = 3u;

// For literal lengths, offsets and match lengths.
const SYMBOLS = vec3u(36, 32, 53);
const MOST_ACCURACY = vec3u(9, 8, 9);
const PREDEFINED_ACCURACY = vec3u(6, 5, 6);
const PREDEFINED_SYMBOLS = vec3u(36, 29, 53);
const PREDEFINED_START = vec3u(0, 36, 36 + 29);
const PREDEFINED_SHARES = array(
  4, 3, 2, 2, 2, 2, 2, 2, 2, 2, 2, 2, 2, 1, 1, 1, 2, 2, 2, 2, 2, 2, 2, 2, 2, 3, 2, 1, 1, 1, 1, 1, -1, -1, -1, -1,

  1, 1, 1, 1, 1, 1, 2, 2, 2, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, -1, -1, -1, -1, -1,

  1, 4, 3, 2, 2, 2, 2, 2, 2, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1,
  1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, -1, -1, -1, -1, -1, -1, -1,
);

fn predefined(code: u32, position: u32) -> Distribution {
  for (var symbol = 0u; symbol < PREDEFINED_SYMBOLS[code]; symbol++) {
    shares[symbol] = PREDEFINED_SHARES[PREDEFINED_START[code] + symbol];
  }
  return Distribution(true, PREDEFINED_ACCURACY[code], PREDEFINED_SYMBOLS[code], position);
}

// A table of one state, which takes no bits.
fn oneSymbol(code: u32, position: u32) -> Distribution {
  let chosen = byteAt(position);
  for (var symbol = 0u; symbol < SYMBOLS[code]; symbol++) {
    shares[symbol] = i32(symbol == chosen);
  }
  return Distribution(chosen < SYMBOLS[code], 0, SYMBOLS[code], position + 1);
}

fn distributionFor(code: u32, mode: u32, position: u32) -> Distribution {
  switch (mode) {
    case PREDEFINED: { return predefined(code, position); }
    case ONE_SYMBOL: { return oneSymbol(code, position); }
    default: { return readDistribution(position, SYMBOLS[code], MOST_ACCURACY[code]); }
  }
}

@compute @workgroup_size(LANES)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) lane: u32) {
  let index = invocationIndex(group, lane);
  if (index >= arrayLength(&blocks) || blocks[index].sequenceCount == 0) {
    return;
  }
  let modes = byteAt(blocks[index].inputStart);
  var position = blocks[index].inputStart + 1;
  for (var code = LITERAL_LENGTHS; code <= MATCH_LENGTHS; code++) {
    let mode = (modes >> (6 - 2 * code)) & 3;
    if (mode == REPEATED) {
      continue;
    }
    let distribution = distributionFor(code, mode, position);
    if (distribution.valid) {
      buildFseTable(blocks[index].tables[code], distribution);
    } else {
      report(blocks[index].part, BAD_TABLE);
    }
    position = distribution.end;
  }
  outcomes[index].bitstreamStart = position;
}
