// Undoes the byte shuffle of HDF5 and Blosc, and Blosc's bit shuffle. Each invocation gathers whole words.

// Bytes that were shuffled in blocks. The last block may be shorter.
struct Shuffled {
  inputStart: u32,
  // A multiple of 4.
  outputStart: u32,
  length: u32,
  blockBytes: u32,
  elementBytes: u32,
  bitwise: u32,
}

@group(0) @binding(3) var<storage, read> tasks: array<Shuffled>;
@group(0) @binding(4) var<storage, read_write> output: array<u32>;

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

@compute @workgroup_size(LANES)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) lane: u32) {
  let share = shareOf(group);
  let task = tasks[share.task];
  let end = min((share.group + 1) * WORDS_PER_GROUP, divideUp(task.length, 4));
  for (var word = share.group * WORDS_PER_GROUP + lane; word < end; word += LANES) {
    output[task.outputStart / 4 + word] = gatherWord(task, word * 4);
  }
}
