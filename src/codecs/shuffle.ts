/** Each word of a plane holds one byte of four elements, so four words of four planes are a 4 x 4 transposition. */
function interleaveFour(planes: Int32Array, elements: Int32Array): void {
  const words = planes.length >> 2;
  for (let i = 0, to = 0; i < words; i++, to += 4) {
    const a = planes[i]!;
    const b = planes[words + i]!;
    const c = planes[2 * words + i]!;
    const d = planes[3 * words + i]!;
    const evenLow = (a & 0x00ff00ff) | ((b & 0x00ff00ff) << 8);
    const oddLow = ((a >>> 8) & 0x00ff00ff) | (b & ~0x00ff00ff);
    const evenHigh = (c & 0x00ff00ff) | ((d & 0x00ff00ff) << 8);
    const oddHigh = ((c >>> 8) & 0x00ff00ff) | (d & ~0x00ff00ff);
    elements[to] = (evenLow & 0xffff) | (evenHigh << 16);
    elements[to + 1] = (oddLow & 0xffff) | (oddHigh << 16);
    elements[to + 2] = (evenLow >>> 16) | (evenHigh & ~0xffff);
    elements[to + 3] = (oddLow >>> 16) | (oddHigh & ~0xffff);
  }
}

function interleaveTwo(planes: Int32Array, elements: Int32Array): void {
  const words = planes.length >> 1;
  for (let i = 0; i < words; i++) {
    const low = planes[i]!;
    const high = planes[words + i]!;
    const even = (low & 0x00ff00ff) | ((high & 0x00ff00ff) << 8);
    const odd = ((low >>> 8) & 0x00ff00ff) | (high & ~0x00ff00ff);
    elements[2 * i] = (even & 0xffff) | (odd << 16);
    elements[2 * i + 1] = (even >>> 16) | (odd & ~0xffff);
  }
}

const wordsOf = ({ buffer, byteOffset }: Uint8Array, bytes: number): Int32Array =>
  new Int32Array(buffer, byteOffset, bytes / 4);

/** Undoes the byte shuffle of HDF5, numcodecs and Blosc. Bytes after the last whole element were left in place. */
export function unshuffle(input: Uint8Array, output: Uint8Array, elementBytes: number): void {
  const count = Math.floor(input.length / elementBytes);
  const bytes = count * elementBytes;
  const inWords = (count | input.byteOffset | output.byteOffset) % 4 === 0;
  if (inWords && elementBytes === 4) interleaveFour(wordsOf(input, bytes), wordsOf(output, bytes));
  else if (inWords && elementBytes === 2) interleaveTwo(wordsOf(input, bytes), wordsOf(output, bytes));
  else {
    for (let from = 0, plane = 0; from < bytes; plane++) {
      for (let to = plane; to < bytes; to += elementBytes) output[to] = input[from++]!;
    }
  }
  output.set(input.subarray(bytes), bytes);
}
