const MIN_POOLED_BYTES = 32 * 1024;
const MAX_IDLE_BYTES = 256 * 2 ** 20;
const IDLE_MS = 2000;

const idle = new Map<number, ArrayBuffer[]>();
let idleBytes = 0;
let emptying: ReturnType<typeof setTimeout> | undefined;

/** Four sizes to each doubling, so that compressed chunks of nearly the same size share buffers. */
function capacityFor(bytes: number): number {
  const step = 2 ** (Math.floor(Math.log2(bytes)) - 2);
  return Math.ceil(bytes / step) * step;
}

/**
 * Bytes of arbitrary content at the start of a buffer of their own, which can move to another thread. Fresh memory
 * costs a page fault every 4 kB, more than decoding LZ4 does, so large buffers are reused.
 */
export function takeBytes(length: number): Uint8Array<ArrayBuffer> {
  if (length < MIN_POOLED_BYTES) return new Uint8Array(length);
  const capacity = capacityFor(length);
  const buffer = idle.get(capacity)?.pop();
  if (buffer) idleBytes -= capacity;
  return new Uint8Array(buffer ?? new ArrayBuffer(capacity), 0, length);
}

/** Hands back the whole buffer behind `view`. Nothing may use it afterwards. */
export function returnBytes({ buffer }: ArrayBufferView): void {
  const capacity = buffer.byteLength;
  if (capacity < MIN_POOLED_BYTES || capacity !== capacityFor(capacity)) return;
  if (idleBytes + capacity > MAX_IDLE_BYTES) return;
  const buffers = idle.get(capacity) ?? [];
  idle.set(capacity, buffers);
  buffers.push(buffer as ArrayBuffer);
  idleBytes += capacity;
  clearTimeout(emptying);
  emptying = setTimeout(() => {
    idle.clear();
    idleBytes = 0;
  }, IDLE_MS);
  // A browser's timers have no unref, and keep nothing alive.
  emptying.unref?.();
}

/** A copy in a buffer from the pool. */
export function copyBytes(bytes: Uint8Array): Uint8Array<ArrayBuffer> {
  const copy = takeBytes(bytes.length);
  copy.set(bytes);
  return copy;
}
