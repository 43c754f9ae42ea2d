/** Spreads 4-byte elements over four planes, four elements a step, as a 4 x 4 transposition in registers. */
function spreadWords(elements: DataView, planes: DataView, count: number): number {
  let i = 0;
  for (; i + 4 <= count; i += 4) {
    const a = elements.getInt32(4 * i, true);
    const b = elements.getInt32(4 * i + 4, true);
    const c = elements.getInt32(4 * i + 8, true);
    const d = elements.getInt32(4 * i + 12, true);
    const evenLow = (a & 0x00ff00ff) | ((b & 0x00ff00ff) << 8);
    const oddLow = ((a >>> 8) & 0x00ff00ff) | (b & ~0x00ff00ff);
    const evenHigh = (c & 0x00ff00ff) | ((d & 0x00ff00ff) << 8);
    const oddHigh = ((c >>> 8) & 0x00ff00ff) | (d & ~0x00ff00ff);
    planes.setInt32(i, (evenLow & 0xffff) | (evenHigh << 16), true);
    planes.setInt32(count + i, (oddLow & 0xffff) | (oddHigh << 16), true);
    planes.setInt32(2 * count + i, (evenLow >>> 16) | (evenHigh & ~0xffff), true);
    planes.setInt32(3 * count + i, (oddLow >>> 16) | (oddHigh & ~0xffff), true);
  }
  return i;
}

/** The byte shuffle of HDF5, numcodecs and Blosc. Bytes after the last whole element stay in place. */
export function shuffle(input: Uint8Array, output: Uint8Array, elementBytes: number): void {
  const count = Math.floor(input.length / elementBytes);
  const view = (bytes: Uint8Array): DataView => new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const done = elementBytes === 4 ? spreadWords(view(input), view(output), count) : 0;
  for (let plane = 0; plane < elementBytes && done < count; plane++) {
    const first = plane * count;
    for (let i = done; i < count; i++) output[first + i] = input[i * elementBytes + plane]!;
  }
  output.set(input.subarray(count * elementBytes), count * elementBytes);
}
