import { loadBunzip } from "#codecs/node-libraries";

export async function decodeBz2(input: Uint8Array, output: Uint8Array): Promise<number> {
  const bunzip = await loadBunzip();
  let [read, written] = [0, 0];
  // The library's own streams read zeros past the end, and grow without a bound.
  const source = {
    eof: () => false,
    readByte(): number {
      if (read === input.length) throw new Error("the stream ends early");
      return input[read++]!;
    },
    read(into: Uint8Array, offset: number, length: number): number {
      for (let i = 0; i < length; i++) into[offset + i] = this.readByte();
      return length;
    },
  };
  const writeByte = (byte: number): void => {
    if (written === output.length) throw new Error("the stream is larger than the chunk");
    output[written++] = byte;
  };
  bunzip.decode(source, { writeByte });
  return written;
}
