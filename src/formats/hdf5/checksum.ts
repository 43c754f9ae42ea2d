const rotate = (word: number, bits: number): number => (word << bits) | (word >>> (32 - bits));

const MIX_ROTATIONS = [4, 6, 8, 16, 19, 4];
const FINAL_ROTATIONS = [14, 11, 25, 16, 4, 14, 24];

/** Jenkins's lookup3 hash with a seed of 0, which guards HDF5's newer structures. */
export function lookup3(bytes: Uint8Array): number {
  const state = new Int32Array(3).fill(0xdeadbeef + bytes.length);
  for (let start = 0; start < bytes.length; start += 12) {
    for (let i = 0; i < 12; i++) state[i >> 2]! += (bytes[start + i] ?? 0) << (8 * (i & 3));
    if (start + 12 < bytes.length) {
      MIX_ROTATIONS.forEach((bits, round) => {
        const before = state[(round + 2) % 3]!;
        state[round % 3] = (state[round % 3]! - before) ^ rotate(before, bits);
        state[(round + 2) % 3] = before + state[(round + 1) % 3]!;
      });
    } else {
      FINAL_ROTATIONS.forEach((bits, round) => {
        const before = state[(round + 1) % 3]!;
        state[(round + 2) % 3] = (state[(round + 2) % 3]! ^ before) - rotate(before, bits);
      });
    }
  }
  return state[2]! >>> 0;
}
