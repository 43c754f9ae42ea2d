// Deflate's canonical Huffman codes (RFC 1951, section 3.2.2).
//
// Read as numbers of 15 bits, longer codes are greater than shorter ones. So a code's length is found by
// comparing it with 15 limits at once, which needs no loop, and no large table to build for each block.

const LONGEST_CODE = 15u;
const NO_SYMBOL = 0xffffu;

// A block's codes, in the order that they are built. The first only spells the lengths of the others.
const LENGTHS_CODE = 0u;
const LITERAL_CODE = 1u;
const DISTANCE_CODE = 2u;
const LARGEST_ALPHABET = 288u;

// For each length from 0, the least number that no code of that length or less begins.
alias Limits = array<vec4u, 4>;

struct Symbol {
  value: u32,
  bits: u32,
}

var<workgroup> codeLengths: array<u32, LARGEST_ALPHABET + 32>;
var<workgroup> sortedSymbols: array<u32, 3 * LARGEST_ALPHABET>;
var<workgroup> limits: array<Limits, 3>;
// For each length, what to add to a code to get its place in `sortedSymbols`.
var<workgroup> codeToPlace: array<array<u32, 16>, 3>;
var<workgroup> tally: array<u32, 16>;

// Builds a code from `count` entries of `codeLengths`. False if they ask for more codes than there are.
fn buildCode(code: u32, firstLength: u32, count: u32) -> bool {
  tally = array<u32, 16>();
  for (var symbol = 0u; symbol < count; symbol++) {
    tally[codeLengths[firstLength + symbol]]++;
  }
  var nextCode = 0u;
  var nextPlace = code * LARGEST_ALPHABET;
  for (var length = 1u; length <= LONGEST_CODE; length++) {
    let codes = tally[length];
    codeToPlace[code][length] = nextPlace - nextCode;
    limits[code][length / 4][length % 4] = (nextCode + codes) << (LONGEST_CODE - length);
    tally[length] = nextPlace;
    nextPlace += codes;
    nextCode = (nextCode + codes) * 2;
  }
  for (var symbol = 0u; symbol < count; symbol++) {
    let length = codeLengths[firstLength + symbol];
    if (length > 0) {
      sortedSymbols[tally[length]] = symbol;
      tally[length]++;
    }
  }
  return nextCode <= 2u << LONGEST_CODE;
}

// The symbol that the low end of `bits` spells.
fn decodeSymbol(code: u32, bounds: Limits, bits: u32) -> Symbol {
  let number = vec4u(highBits(reverseBits(bits), LONGEST_CODE));
  let passed = vec4u(number >= bounds[0]) + vec4u(number >= bounds[1])
    + vec4u(number >= bounds[2]) + vec4u(number >= bounds[3]);
  let length = dot(passed, vec4u(1));
  if (length > LONGEST_CODE) {
    return Symbol(NO_SYMBOL, 0);
  }
  return Symbol(sortedSymbols[codeToPlace[code][length] + (number.x >> (LONGEST_CODE - length))], length);
}
