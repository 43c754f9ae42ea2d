const MIN_MATCH = 4;
const MIN_BULK_COPY = 96;
/** Short copies move whole words, and may write this far past their end. What follows overwrites that. */
const WORD = 4;

/** Decodes one LZ4 block. The libraries on npm either trust their input or allocate their own output. */
export function decodeLz4Block(input: Uint8Array, output: Uint8Array): number {
  const source = new DataView(input.buffer, input.byteOffset, input.length);
  const target = new DataView(output.buffer, output.byteOffset, output.length);
  const [inputEnd, outputEnd] = [input.length, output.length];
  let from = 0;
  let to = 0;
  while (from < inputEnd) {
    const token = input[from++]!;
    let literals = token >> 4;
    for (let more = literals === 15; more && from < inputEnd; more = input[from++] === 255) literals += input[from]!;
    if (from + literals > inputEnd || to + literals > outputEnd) throw new Error("literals overrun the block");
    if (literals < MIN_BULK_COPY && from + literals + WORD <= inputEnd && to + literals + WORD <= outputEnd) {
      for (let i = 0; i < literals; i += WORD) target.setInt32(to + i, source.getInt32(from + i, true), true);
    } else {
      output.set(input.subarray(from, from + literals), to);
    }
    from += literals;
    to += literals;
    if (from === inputEnd) return to;
    if (from + 2 > inputEnd) break;

    const distance = source.getUint16(from, true);
    from += 2;
    let end = to + MIN_MATCH + (token & 15);
    for (let more = (token & 15) === 15; more && from < inputEnd; more = input[from++] === 255) end += input[from]!;
    if (distance === 0 || distance > to || end > outputEnd) throw new Error("a match lies outside the block");
    if (end - to >= MIN_BULK_COPY) {
      // A match may overlap itself: each copy doubles what the next can take.
      for (const start = to - distance; to < end; to += to - start) {
        output.copyWithin(to, start, start + Math.min(to - start, end - to));
      }
    } else if (distance >= WORD && end + WORD <= outputEnd) {
      for (; to < end; to += WORD) target.setInt32(to, target.getInt32(to - distance, true), true);
    } else {
      for (; to < end; to++) output[to] = output[to - distance]!;
    }
    to = end;
  }
  throw new Error("the stream ends early");
}
