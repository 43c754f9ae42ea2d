// Bytes that decode without reference to any others.
struct Stream {
  part: u32,
  inputStart: u32,
  inputLength: u32,
  outputStart: u32,
  outputLength: u32,
}

@group(0) @binding(5) var<storage, read> streams: array<Stream>;
