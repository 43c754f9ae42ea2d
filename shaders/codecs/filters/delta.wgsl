// Undoes the delta filter on integers: a running sum that wraps round. The first dispatch finds the total of
// each workgroup's share, and the second, with WRITES_SUMS, adds up in place.

struct Differences {
  firstWord: u32,
  words: u32,
}

@group(0) @binding(3) var<storage, read> tasks: array<Differences>;
@group(0) @binding(4) var<storage, read_write> data: array<u32>;
@group(0) @binding(5) var<storage, read_write> groupTotals: array<u32>;

const ELEMENT_BITS = ELEMENT_BYTES * 8;
const WORDS_PER_LANE = WORDS_PER_GROUP / LANES;

var<private> sum: u32;

// Between stored and little-endian order, either way.
fn reorder(word: u32) -> u32 {
  if (!BIG_ENDIAN || ELEMENT_BYTES == 1) {
    return word;
  }
  return select(reverseBytes(word), swapBytePairs(word), ELEMENT_BYTES == 2);
}

// Adds the elements of a word to the sum, and returns the word of the sums after each.
fn accumulate(stored: u32) -> u32 {
  var word = reorder(stored);
  for (var shift = 0u; shift < 32; shift += ELEMENT_BITS) {
    sum += extractBits(word, shift, ELEMENT_BITS);
    word = insertBits(word, sum, shift, ELEMENT_BITS);
  }
  return reorder(word);
}

var<workgroup> earlierTotal: atomic<u32>;

fn totalOfGroups(lane: u32, first: u32, end: u32) -> u32 {
  for (var group = first + lane; group < end; group += LANES) {
    atomicAdd(&earlierTotal, groupTotals[group]);
  }
  workgroupBarrier();
  return atomicLoad(&earlierTotal);
}

@compute @workgroup_size(LANES)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) lane: u32) {
  let index = groupIndex(group);
  let share = shareOf(group);
  let task = tasks[share.task];
  let start = task.firstWord + share.group * WORDS_PER_GROUP + lane * WORDS_PER_LANE;
  let end = min(start + WORDS_PER_LANE, task.firstWord + task.words);
  for (var word = start; word < end; word++) {
    accumulate(data[word]);
  }
  let throughLane = sumThroughLane(lane, sum);
  if (WRITES_SUMS) {
    sum = totalOfGroups(lane, index - share.group, index) + throughLane - sum;
    for (var word = start; word < end; word++) {
      data[word] = accumulate(data[word]);
    }
  } else if (lane == LANES - 1 && index < arrayLength(&groupTotals)) {
    groupTotals[index] = throughLane;
  }
}
