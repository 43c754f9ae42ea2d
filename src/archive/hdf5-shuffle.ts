// h5wasm gives a dataset one filter, and NetCDF's usual storage has two: shuffle, then deflate. But the HDF5 library
// applies whatever a dataset's header lists. So datasets are made with shuffle alone and, while they are still empty,
// that message is replaced by one of the later, denser version, which has room for both in the same 32 bytes.
import { IsotachError } from "../core/errors.js";
import { lookup3 } from "../formats/hdf5/checksum.js";

export const SHUFFLE_FILTER = 2;
const DEFLATE_FILTER = 1;
const MESSAGE_BYTES = 32;
const OPTIONAL = 1;
/** Version 1 with one filter: its number, the length of its name, its flags, the count of its values, and its name. */
const SHUFFLE_ALONE = `\x01\x01\0\0\0\0\0\0\x02\0\x08\0\0\0\x01\0shuffle\0`;

const filter = (id: number, value: number): number[] => [id, 0, OPTIONAL, 0, 1, 0, value, 0, 0, 0];

/** Changes a whole file in place. `count` datasets must have the shuffle filter. */
export function deflateAfterShuffle(file: Uint8Array, level: number, count: number): void {
  const text = new TextDecoder("latin1").decode(file);
  const view = new DataView(file.buffer, file.byteOffset, file.length);
  for (let at = text.indexOf(SHUFFLE_ALONE); at >= 0; at = text.indexOf(SHUFFLE_ALONE, at + 1), count--) {
    // The message lies in a block of an object header, which ends where its checksum holds.
    const start = Math.max(text.lastIndexOf("OHDR", at), text.lastIndexOf("OCHK", at));
    let end = at + MESSAGE_BYTES;
    while (lookup3(file.subarray(start, end)) !== view.getUint32(end, true)) end++;
    const filters = [...filter(SHUFFLE_FILTER, file[at + SHUFFLE_ALONE.length]!), ...filter(DEFLATE_FILTER, level)];
    file.fill(0, at, at + MESSAGE_BYTES).set([2, 2, ...filters], at);
    view.setUint32(end, lookup3(file.subarray(start, end)), true);
  }
  if (count !== 0)
    throw new IsotachError("This release of h5wasm lays out its filters in a way that Isotach does not know.");
}
