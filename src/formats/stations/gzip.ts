import { InputError } from "../../core/errors.js";

export const isGzip = (bytes: Uint8Array): boolean => bytes[0] === 0x1f && bytes[1] === 0x8b;

/** Stops once it has more than `enoughBytes`. With `isStart`, the input may end early. */
export async function gunzip(bytes: Uint8Array, enoughBytes: number, isStart = false): Promise<Uint8Array> {
  const reader = new Blob([Uint8Array.from(bytes)]).stream().pipeThrough(new DecompressionStream("gzip")).getReader();
  const pieces: Uint8Array<ArrayBuffer>[] = [];
  try {
    for (let length = 0; length <= enoughBytes;) {
      const { done, value } = await reader.read();
      if (done) break;
      pieces.push(value);
      length += value.length;
    }
    await reader.cancel();
  } catch (cause) {
    if (!isStart || pieces.length === 0) throw new InputError("it is gzip, but truncated or corrupt", { cause });
  }
  return new Uint8Array(await new Blob(pieces).arrayBuffer());
}
