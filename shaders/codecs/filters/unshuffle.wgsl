// Undoes the byte shuffle of HDF5 and Blosc, and Blosc's bit shuffle. Each invocation gathers whole tiles.

// Bytes that were shuffled in blocks. The last block may be shorter.
struct Shuffled {
  inputStart: u32,
  // A multiple of TILE_BYTES.
  outputStart: u32,
  length: u32,
  blockBytes: u32,
  elementBytes: u32,
  bitwise: u32,
}

@group(0) @binding(3) var<storage, read> tasks: array<Shuffled>;
@group(0) @binding(4) var<storage, read_write> output: array<vec4u>;

// The place of a byte in its block, before shuffling.
struct Place {
  blockStart: u32,
  elements: u32,
  element: u32,
  byte: u32,
}

fn placeOf(task: Shuffled, position: u32) -> Place {
  let inBlock = position % task.blockBytes;
  let blockStart = position - inBlock;
  let elements = min(task.blockBytes, task.length - blockStart) / task.elementBytes;
  let element = inBlock / task.elementBytes;
  return Place(blockStart, elements, element, inBlock - element * task.elementBytes);
}

// The plane of each byte of the elements is split again into eight planes of bits.
fn gatherBits(plane: u32, place: Place) -> u32 {
  var byte = 0u;
  for (var bit = 0u; bit < 8; bit++) {
    let bitAddress = bit * place.elements + place.element;
    byte |= ((byteAt(plane + bitAddress / 8) >> (bitAddress % 8)) & 1) << bit;
  }
  return byte;
}

fn gatherByte(task: Shuffled, position: u32, place: Place) -> u32 {
  let plane = task.inputStart + place.blockStart + place.byte * place.elements;
  // Bytes after the last whole element stay in place. So does a block whose bit planes would not be whole bytes.
  let moved = place.element < place.elements && (task.bitwise == 0 || place.elements % 8 == 0);
  if (moved && task.bitwise != 0) {
    return gatherBits(plane, place);
  }
  return byteAt(select(task.inputStart + position, plane + place.element, moved));
}

fn gatherWord(task: Shuffled, start: u32) -> u32 {
  var word = 0u;
  var place = Place();
  for (var position = start; position < min(start + 4, task.length); position++) {
    place.byte++;
    // Divisions are dear, and most steps stay inside an element.
    if (position == start || place.byte == task.elementBytes || place.element == place.elements) {
      place = placeOf(task, position);
    }
    word |= gatherByte(task, position, place) << (position % 4 * 8);
  }
  return word;
}

// Whether the tile that starts here is whole elements of 2 or 4 bytes, from the byte planes of one block.
fn isPlain(task: Shuffled, place: Place) -> bool {
  let fits = place.byte == 0 && (place.elements - place.element) * task.elementBytes >= TILE_BYTES;
  return fits && task.bitwise == 0 && (task.elementBytes == 2 || task.elementBytes == 4);
}

// The byte of each word that starts at one bit, moved to start at another.
fn bytesAt(words: vec4u, oldBit: u32, newBit: u32) -> vec4u {
  return ((words >> vec4u(oldBit)) & vec4u(0xff)) << vec4u(newBit);
}

// A word of a plane serves four elements, so a plain tile is a transposition of four words.
fn transposeTile(task: Shuffled, place: Place) -> vec4u {
  let first = task.inputStart + place.blockStart + place.element;
  let narrow = task.elementBytes == 2;
  let planeOfWord = select(vec4u(0, 1, 2, 3), vec4u(0, 1, 0, 1), narrow);
  let starts = first + planeOfWord * place.elements + select(vec4u(), vec4u(0, 0, 4, 4), narrow);
  let planes = vec4u(wordAt(starts.x), wordAt(starts.y), wordAt(starts.z), wordAt(starts.w));
  if (narrow) {
    let low = planes.xxzz >> vec4u(0, 16, 0, 16);
    let high = planes.yyww >> vec4u(0, 16, 0, 16);
    return bytesAt(low, 0, 0) | bytesAt(high, 0, 8) | bytesAt(low, 8, 16) | bytesAt(high, 8, 24);
  }
  let shifts = vec4u(0, 8, 16, 24);
  return bytesAt(planes.xxxx >> shifts, 0, 0) | bytesAt(planes.yyyy >> shifts, 0, 8) |
    bytesAt(planes.zzzz >> shifts, 0, 16) | bytesAt(planes.wwww >> shifts, 0, 24);
}

@compute @workgroup_size(LANES)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) lane: u32) {
  const TILES_PER_GROUP = WORDS_PER_GROUP * 4 / TILE_BYTES;
  let share = shareOf(group);
  let task = tasks[share.task];
  let end = min((share.group + 1) * TILES_PER_GROUP, divideUp(task.length, TILE_BYTES));
  for (var tile = share.group * TILES_PER_GROUP + lane; tile < end; tile += LANES) {
    let place = placeOf(task, tile * TILE_BYTES);
    let plain = isPlain(task, place);
    var words = vec4u();
    if (plain) {
      words = transposeTile(task, place);
    }
    for (var word = 0u; !plain && word < 4; word++) {
      words[word] = gatherWord(task, tile * TILE_BYTES + word * 4);
    }
    output[task.outputStart / TILE_BYTES + tile] = words;
  }
}
