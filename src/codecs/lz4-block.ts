const MIN_MATCH = 4;
const MIN_BULK_COPY = 48;

/** Decodes one LZ4 block. The libraries on npm either trust their input or allocate their own output. */
export function decodeLz4Block(input: Uint8Array, output: Uint8Array): number {
  let [from, to] = [0, 0];
  const extend = (length: number): number => {
    for (let byte = 255; byte === 255; length += byte) {
      if (from >= input.length) throw new Error("the stream ends early");
      byte = input[from++]!;
    }
    return length;
  };
  while (from < input.length) {
    const token = input[from++]!;
    const literals = token >> 4 === 15 ? extend(15) : token >> 4;
    if (from + literals > input.length || to + literals > output.length) throw new Error("literals overrun the block");
    if (literals >= MIN_BULK_COPY) output.set(input.subarray(from, from + literals), to);
    else for (let i = 0; i < literals; i++) output[to + i] = input[from + i]!;
    from += literals;
    to += literals;
    if (from === input.length) return to;

    const distance = input[from]! | (input[from + 1]! << 8);
    from += 2;
    const end = to + MIN_MATCH + ((token & 15) === 15 ? extend(15) : token & 15);
    if (distance === 0 || distance > to || end > output.length) throw new Error("a match lies outside the block");
    const start = to - distance;
    if (end - to < MIN_BULK_COPY) for (; to < end; to++) output[to] = output[to - distance]!;
    // A match may overlap itself: each copy doubles what the next can take.
    while (to < end) {
      const length = Math.min(to - start, end - to);
      output.copyWithin(to, start, start + length);
      to += length;
    }
  }
  throw new Error("the stream ends early");
}
