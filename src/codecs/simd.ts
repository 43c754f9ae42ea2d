import code from "../generated/codecs/simd.js";

/** Data passes through two windows of this size, one after the other in `bytes`. Both stay in the first-level cache. */
export const WINDOW_BYTES = 16 * 1024;

/** The functions of simd.wat, whose addresses are indices of `bytes`. */
export interface Simd {
  readonly bytes: Uint8Array;
  readonly words: Int32Array;
  readonly interleave: (from: number, to: number, bytes: number) => void;
  readonly deinterleave: (from: number, to: number, bytes: number) => void;
  readonly sumHashes: (from: number, count: number, key: number, step: number, mixer: number) => number;
}

function instantiate(): Simd | null {
  try {
    const binary = Uint8Array.from(atob(code), (letter) => letter.charCodeAt(0));
    const { exports } = new WebAssembly.Instance(new WebAssembly.Module(binary));
    const { buffer } = exports.memory as WebAssembly.Memory;
    return { ...exports, bytes: new Uint8Array(buffer), words: new Int32Array(buffer) } as Simd;
  } catch {
    // A page's security policy, or a batch job's limit on address space, can rule WebAssembly out.
    return null;
  }
}

let instance: Simd | null | undefined;

/** Null where WebAssembly cannot run. Callers have plain loops, with the same results, for that and for odd sizes. */
export const simd = (): Simd | null => (instance === undefined ? (instance = instantiate()) : instance);
