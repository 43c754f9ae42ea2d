/** Turns four planes back into 4-byte elements, four elements a step, as a 4 x 4 transposition in registers. */
function interleaveWords(planes: DataView, elements: DataView, count: number): number {
  let i = 0;
  for (; i + 4 <= count; i += 4) {
    const a = planes.getInt32(i, true);
    const b = planes.getInt32(count + i, true);
    const c = planes.getInt32(2 * count + i, true);
    const d = planes.getInt32(3 * count + i, true);
    const evenLow = (a & 0x00ff00ff) | ((b & 0x00ff00ff) << 8);
    const oddLow = ((a >>> 8) & 0x00ff00ff) | (b & ~0x00ff00ff);
    const evenHigh = (c & 0x00ff00ff) | ((d & 0x00ff00ff) << 8);
    const oddHigh = ((c >>> 8) & 0x00ff00ff) | (d & ~0x00ff00ff);
    elements.setInt32(4 * i, (evenLow & 0xffff) | (evenHigh << 16), true);
    elements.setInt32(4 * i + 4, (oddLow & 0xffff) | (oddHigh << 16), true);
    elements.setInt32(4 * i + 8, (evenLow >>> 16) | (evenHigh & ~0xffff), true);
    elements.setInt32(4 * i + 12, (oddLow >>> 16) | (oddHigh & ~0xffff), true);
  }
  return i;
}

/** Undoes the byte shuffle of HDF5, numcodecs and Blosc. Bytes after the last whole element were left in place. */
export function unshuffle(input: Uint8Array, output: Uint8Array, elementBytes: number): void {
  const count = Math.floor(input.length / elementBytes);
  const view = (bytes: Uint8Array): DataView => new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const done = elementBytes === 4 ? interleaveWords(view(input), view(output), count) : 0;
  for (let plane = 0; plane < elementBytes && done < count; plane++) {
    const first = plane * count;
    for (let i = done; i < count; i++) output[i * elementBytes + plane] = input[first + i]!;
  }
  output.set(input.subarray(count * elementBytes), count * elementBytes);
}
