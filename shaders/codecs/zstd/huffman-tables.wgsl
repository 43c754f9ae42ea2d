// One invocation for each Huffman tree builds its table (RFC 8878, section 4.2.1).

struct Tree {
  part: u32,
  inputStart: u32,
  inputEnd: u32,
  table: u32,
}

@group(0) @binding(4) var<storage, read> trees: array<Tree>;

const LONGEST_CODE = 11u;
const MOST_WEIGHTS = 255u;
const WEIGHTS_ACCURACY = 6u;
// From here up, the first byte counts weights that are stored plainly.
const PLAIN = 128u;

// Four bits for each symbol. A symbol has 2^(weight - 1) entries in the table, or none for weight 0.
var<private> weights: array<u32, 33>;
var<private> weightCount: u32;
var<private> entriesByWeight: array<u32, 16>;
var<private> entryCount: u32;

fn entriesFor(weight: u32) -> u32 {
  return (1u << weight) / 2;
}

fn addWeight(weight: u32) {
  weights[weightCount / 8] |= weight << (weightCount % 8 * 4);
  weightCount++;
  entriesByWeight[weight] += entriesFor(weight);
  entryCount += entriesFor(weight);
}

fn readPlainWeights(start: u32, count: u32) {
  for (var index = 0u; index < count; index++) {
    addWeight(lowBits(byteAt(start + index / 2) >> (4 - index % 2 * 4), 4));
  }
}

// Two FSE states take turns until the bits run out. Their table borrows the place of the Huffman table.
fn readCodedWeights(start: u32, end: u32, table: u32) -> bool {
  let distribution = readDistribution(start, LONGEST_CODE + 1, WEIGHTS_ACCURACY);
  if (!distribution.valid || !openBitstream(distribution.end, end)) {
    return false;
  }
  buildFseTable(table, distribution);
  refill();
  var states = vec2u(take(distribution.accuracy), take(distribution.accuracy));
  while (unread >= distribution.end * 8 && weightCount < MOST_WEIGHTS) {
    let entry = entryOf(table, states.x);
    addWeight(entry.symbol);
    refill();
    states = vec2u(states.y, entry.baseline + take(entry.bits));
  }
  addWeight(entryOf(table, states.x).symbol);
  return weightCount > 1 && weightCount <= MOST_WEIGHTS;
}

// The last weight is not stored: it fills the table up to a power of two.
fn addLastWeight() -> bool {
  let missing = (2u << firstLeadingBit(entryCount)) - entryCount;
  if (entryCount == 0 || entryCount >= 1u << LONGEST_CODE || countOneBits(missing) != 1) {
    return false;
  }
  addWeight(firstLeadingBit(missing) + 1);
  return entriesByWeight[1] > 0;
}

// Entries go by rising weight, and by symbol within a weight.
fn fillTable(table: u32) {
  let longest = firstLeadingBit(entryCount);
  tables[table] = longest;
  var nextEntry: array<u32, 16>;
  for (var weight = 1u; weight <= LONGEST_CODE; weight++) {
    nextEntry[weight] = nextEntry[weight - 1] + entriesByWeight[weight - 1];
  }
  for (var symbol = 0u; symbol < weightCount; symbol++) {
    let weight = lowBits(weights[symbol / 8] >> (symbol % 8 * 4), 4);
    let first = nextEntry[weight];
    nextEntry[weight] += entriesFor(weight);
    for (var index = first; index < first + entriesFor(weight); index++) {
      setEntry(table, index, Entry(symbol, longest + 1 - weight, 0));
    }
  }
}

@compute @workgroup_size(LANES)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) lane: u32) {
  let index = invocationIndex(group, lane);
  if (index >= arrayLength(&trees)) {
    return;
  }
  let tree = trees[index];
  let header = byteAt(tree.inputStart);
  var valid = true;
  if (header >= PLAIN) {
    readPlainWeights(tree.inputStart + 1, header - PLAIN + 1);
  } else {
    valid = readCodedWeights(tree.inputStart + 1, tree.inputEnd, tree.table);
  }
  if (valid && addLastWeight()) {
    fillTable(tree.table);
  } else {
    report(tree.part, BAD_TABLE);
  }
}
