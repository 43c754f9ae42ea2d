// A checksum of `length` bytes of the input. Each kind of checksum supplies
//   addSegment(index, start, length, bytesAfter)  adds a segment's contribution to the totals, in any order
//   agrees(index, statedChecksum)

struct Check {
  part: u32,
  start: u32,
  length: u32,
  // Where the checksum that the data should have lies in `stated`, in bytes.
  statedAt: u32,
}

@group(0) @binding(3) var<storage, read> checks: array<Check>;
@group(0) @binding(4) var<storage, read_write> totals: array<array<atomic<u32>, 2>>;
