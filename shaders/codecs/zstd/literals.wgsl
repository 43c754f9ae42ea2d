// One invocation for each Huffman stream decodes its literals (RFC 8878, section 4.2.2). A stream has at most
// 32,768 of them, so none needs a second dispatch.

struct HuffmanStream {
  part: u32,
  inputStart: u32,
  inputEnd: u32,
  table: u32,
  literalsStart: u32,
  literalsEnd: u32,
}

@group(0) @binding(4) var<storage, read> huffmanStreams: array<HuffmanStream>;
// Atomic, because neighbouring streams may share a word. It starts as zeros.
@group(0) @binding(5) var<storage, read_write> literals: array<atomic<u32>>;

var<private> stream: HuffmanStream;
var<private> longestCode: u32;

// The literal for an address, shifted to its place in the word. Nothing if the address is another stream's.
fn literalFor(address: u32) -> u32 {
  if (address < stream.literalsStart || address >= stream.literalsEnd) {
    return 0;
  }
  let entry = entryOf(stream.table, highBits(window, longestCode));
  take(entry.bits);
  return entry.symbol << (address % 4 * 8);
}

fn twoLiteralsFor(address: u32) -> u32 {
  refill();
  return literalFor(address) | literalFor(address + 1);
}

@compute @workgroup_size(LANES)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) lane: u32) {
  let index = invocationIndex(group, lane);
  if (index >= arrayLength(&huffmanStreams)) {
    return;
  }
  stream = huffmanStreams[index];
  longestCode = tables[stream.table];
  let opened = openBitstream(stream.inputStart, stream.inputEnd);
  for (var word = stream.literalsStart / 4; word * 4 < stream.literalsEnd; word++) {
    atomicOr(&literals[word], twoLiteralsFor(word * 4) | twoLiteralsFor(word * 4 + 2));
  }
  if (!opened || unread != stream.inputStart * 8) {
    report(stream.part, BAD_CODE);
  }
}
