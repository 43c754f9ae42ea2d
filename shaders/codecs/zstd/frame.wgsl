// A frame's place in the output is known only on the device, since its header need not state a length.

struct Frame {
  lastBlock: u32,
  // UNSTATED for a frame that gives none.
  length: u32,
  // Where the stream must end, if this is its last frame. Otherwise UNSTATED.
  streamEnd: u32,
  hasChecksum: u32,
  checksum: u32,
}

const UNSTATED = 0xffffffffu;

@group(0) @binding(3) var<storage, read> frames: array<Frame>;
// The four accumulators of each frame's XXH64.
@group(0) @binding(4) var<storage, read_write> accumulators: array<array<Word64, 4>>;

fn startOf(frame: Frame) -> u32 {
  return outcomes[frame.lastBlock].frameStart;
}

fn endOf(frame: Frame) -> u32 {
  return outcomes[frame.lastBlock].outputStart + outcomes[frame.lastBlock].outputLength;
}
