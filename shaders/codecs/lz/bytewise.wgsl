// What LZ4, BloscLZ and Snappy share: tokens of whole bytes, up to the end of the input. Each supplies
//   preambleLength()
//   decodeToken(position, patient)  where only a patient call may loop over a long length

// These formats keep nothing but their position. The host gives every format a cursor of the same size.
alias FormatState = vec4u;

const UNITS_PER_BYTE = 1u;
const SPAN = 64u;
const SATURATED = 0xffffffffu;

struct Extension {
  complete: bool,
  next: u32,
  sum: u32,
}

// The four bytes at a position of the stream.
fn peek(position: u32) -> u32 {
  return wordAt(stream.inputStart + position);
}

fn literalsAt(position: u32) -> u32 {
  return INPUT | (stream.inputStart + position);
}

fn peekSixteen(position: u32) -> u32 {
  return peek(position) & peek(position + 4) & peek(position + 8) & peek(position + 12);
}

// Passes whole words of 255, but no more than the output has room for: 16,500 iterations for 128 MiB.
fn skipSaturated(start: u32) -> u32 {
  let limit = start + (stream.outputLength - cursor.written) / 255;
  var position = start;
  while (position <= limit && (peekSixteen(position) & peekSixteen(position + 16)) == SATURATED) {
    position += 32;
  }
  while (position <= limit && peek(position) == SATURATED) {
    position += 4;
  }
  return position;
}

// More length: the sum of the bytes up to and including the first that is not 255.
fn readExtension(start: u32, patient: bool) -> Extension {
  var position = start;
  if (patient) {
    position = skipSaturated(start);
  }
  let bytes = peek(position);
  let saturatedBytes = firstTrailingBit(~bytes) / 8 % 4;
  let last = position + saturatedBytes;
  return Extension(bytes != SATURATED, last + 1, (last - start) * 255 + ((bytes >> (saturatedBytes * 8)) & 0xff));
}

fn prepareLane() {}

fn readToken(position: u32) -> Token {
  return decodeToken(position, false);
}

fn stepAlone() -> u32 {
  if (cursor.position == 0) {
    cursor.position = preambleLength();
  }
  if (cursor.position == stream.inputLength) {
    finish();
  } else {
    emitAlone(decodeToken(cursor.position, true));
    cursor.inTokens = u32(isUsable(readToken(cursor.position)));
  }
  return 80;
}
