import type { Dataset, File } from "h5wasm";
import { CorruptChunkError, type Box } from "../../codecs/format.js";
import { messageOf } from "../../core/errors.js";

/** What the two builds of h5wasm have in common. */
export interface H5wasm {
  ready: Promise<{ activate_throwing_error_handler(): void }>;
  File: typeof File;
}

/** Has the HDF5 library read a box of a dataset. `name` is what messages call the file at `localPath`. */
export async function sliceWithH5wasm(
  h5wasm: H5wasm,
  { localPath, name }: { localPath: string; name: string },
  path: string,
  { start, shape }: Box,
): Promise<ArrayBufferView> {
  // By default the library prints its errors, and returns whatever was in memory.
  (await h5wasm.ready).activate_throwing_error_handler();
  let file: File | undefined;
  try {
    file = new h5wasm.File(localPath, "r");
    const ranges = start.map((first, axis): [number, number] => [first, first + shape[axis]!]);
    return (file.get(path) as Dataset).slice(ranges) as ArrayBufferView;
  } catch (cause) {
    const problem = messageOf(cause).trim().split("\n").at(-1)!.trim();
    throw new CorruptChunkError(`at [${start.join(", ")}] of "${path}" in ${name}`, `HDF5 says "${problem}"`, {
      cause,
    });
  } finally {
    file?.close();
  }
}
