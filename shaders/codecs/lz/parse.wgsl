// Decodes a stream of tokens with a whole workgroup, although only a token tells where the next one starts.
//
// Each lane takes a span of the input and guesses that a token starts with it. Decoding from a wrong guess
// soon falls in step with the true tokens, so most lanes leave their span at the right place all the same
// (Weissenberger and Schmidt, 2018). Each lane then starts again from where its neighbour left, until nothing
// changes. Lane 0 never guessed, so by then all are right.
//
// A format supplies:
//   UNITS_PER_BYTE, SPAN       positions count bytes or bits; a lane's span in those units
//   prepareLane()              called before a lane reads tokens
//   readToken(position)        without loops, and harmless at any position
//   stepAlone() -> iterations  lane 0 deals with headers, and with tokens that `readToken` calls irregular

// Literal bytes, then a copy of earlier output. Either may be empty.
struct Token {
  regular: bool,
  next: u32,
  literalLength: u32,
  literalSource: u32,
  copyLength: u32,
  distance: u32,
}

// All that a stream keeps between dispatches. It starts as zeros.
struct Cursor {
  // No more can be done in a slab that ends at or before this.
  restsUntil: u32,
  position: u32,
  written: u32,
  // Whether `readToken` can go on from here.
  inTokens: u32,
  format: FormatState,
}

// The tokens that start in one lane's span.
struct Walk {
  exit: u32,
  blocked: bool,
  tokens: u32,
  bytes: u32,
}

@group(0) @binding(6) var<storage, read_write> cursors: array<Cursor>;

// llvmpipe ends an invocation's loops after 65,535 iterations, and real GPUs reset after a few seconds. A step
// that starts within this allowance ends within that limit.
const ITERATIONS_PER_DISPATCH = 30000u;
const ITERATIONS_PER_STEP = 64u;
const ITERATIONS_PER_MARKED_TOKEN = 20u;
const FOR_EVER = 0xffffffffu;
const BLOCKED = 0xffffffffu;

var<private> streamIndex: u32;
var<private> stream: Stream;
var<workgroup> cursor: Cursor;
var<workgroup> exits: array<u32, LANES>;

fn inputEnd() -> u32 {
  return stream.inputLength * UNITS_PER_BYTE;
}

fn isUsable(token: Token) -> bool {
  return token.regular && token.next <= inputEnd();
}

fn fail(fault: u32) {
  report(stream.part, fault);
  cursor.restsUntil = FOR_EVER;
}

fn finish() {
  if (cursor.written != stream.outputLength) {
    report(stream.part, WRONG_LENGTH);
  }
  cursor.restsUntil = FOR_EVER;
}

// Marks a token's output, and returns how much the stream has written after it.
fn emit(token: Token, written: u32) -> u32 {
  let beforeCopy = written + token.literalLength;
  let afterCopy = beforeCopy + token.copyLength;
  if (token.copyLength > 0 && (token.distance == 0 || token.distance > beforeCopy)) {
    report(stream.part, BAD_DISTANCE);
  } else if (afterCopy <= stream.outputLength) {
    mark(stream.outputStart + written, token.literalLength, token.literalSource);
    mark(stream.outputStart + beforeCopy, token.copyLength, EARLIER_OUTPUT | token.distance);
  }
  return afterCopy;
}

fn emitAlone(token: Token) {
  if (!isUsable(token)) {
    fail(select(BAD_CODE, TRUNCATED, token.regular));
    return;
  }
  cursor.written = emit(token, cursor.written);
  cursor.position = token.next;
}

fn walkSpan(entry: u32, spanEnd: u32) -> Walk {
  var walk = Walk(entry, false, 0, 0);
  while (walk.exit < spanEnd) {
    let token = readToken(walk.exit);
    if (!isUsable(token)) {
      walk.blocked = true;
      break;
    }
    walk = Walk(token.next, false, walk.tokens + 1, walk.bytes + token.literalLength + token.copyLength);
  }
  return walk;
}

fn emitSpan(entry: u32, exit: u32, writtenBefore: u32) {
  var written = writtenBefore;
  for (var position = entry; position < exit;) {
    let token = readToken(position);
    written = emit(token, written);
    position = token.next;
  }
}

// Decodes LANES spans, or up to the first irregular token. Returns a bound on the loop iterations that it took.
fn stepTogether(lane: u32, before: Cursor) -> u32 {
  prepareLane();
  var entry = before.position + lane * SPAN;
  let spanEnd = entry + SPAN;
  var walk = Walk();
  var moved = true;
  var iterations = 0u;
  var mostTokens = 0u;
  loop {
    if (moved) {
      walk = walkSpan(entry, spanEnd);
      exits[lane] = select(walk.exit, BLOCKED, walk.blocked);
    }
    let longestWalk = maxOfLanes(lane, select(0, walk.tokens + 2, moved));
    if (longestWalk == 0) {
      break;
    }
    iterations += longestWalk;
    mostTokens = max(mostTokens, longestWalk);
    // A neighbour may be blocked only because it guessed wrong, so that is no reason to give up a guess.
    let handedOver = exits[max(lane, 1) - 1];
    moved = lane > 0 && handedOver != BLOCKED && handedOver != entry;
    entry = select(entry, handedOver, moved);
    workgroupBarrier();
  }

  let lastLane = LANES - 1 - maxOfLanes(lane, select(0, LANES - 1 - lane, walk.blocked));
  let written = before.written + sumThroughLane(lane, walk.bytes);
  if (lane <= lastLane) {
    emitSpan(entry, walk.exit, written - walk.bytes);
  }
  if (lane == lastLane) {
    cursor.position = walk.exit;
    cursor.written = written;
    cursor.inTokens = u32(!walk.blocked);
  }
  return iterations + mostTokens * ITERATIONS_PER_MARKED_TOKEN;
}

// A step whose output passes the end of the slab is taken again in the next slab.
fn review(before: Cursor) {
  if (cursor.written > stream.outputLength) {
    fail(WRONG_LENGTH);
  } else if (stream.outputStart + cursor.written > slab.end) {
    cursor = before;
    cursor.restsUntil = slab.end;
  }
}

@compute @workgroup_size(LANES)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) lane: u32) {
  let index = groupIndex(group);
  if (index >= arrayLength(&streams)) {
    return;
  }
  streamIndex = index;
  stream = streams[index];
  if (lane == 0) {
    cursor = cursors[index];
    // Workgroup memory did not outlast the last dispatch: let the format restore what it keeps there.
    cursor.inTokens = 0;
  }
  for (var iterations = 0u; iterations < ITERATIONS_PER_DISPATCH; iterations += ITERATIONS_PER_STEP) {
    let before = workgroupUniformLoad(&cursor);
    if (before.restsUntil >= slab.end) {
      break;
    }
    var spent = 0u;
    if (before.inTokens != 0) {
      spent = stepTogether(lane, before);
    } else if (lane == 0) {
      spent = stepAlone();
    }
    iterations += maxOfLanes(lane, spent);
    if (lane == 0) {
      review(before);
    }
  }
  if (lane == 0) {
    cursors[index] = cursor;
  }
}
