const NAP_MS = 0.25;
/** Shorter waits are left alone. */
const FIRST_NAP_AFTER_MS = 2;

const neverWoken = new Int32Array(new SharedArrayBuffer(4));
let waits = 0;
let isNapping = false;

function nap(): void {
  isNapping = waits > 0;
  if (!isNapping) return;
  Atomics.wait(neverWoken, 0, 0, NAP_MS);
  setImmediate(nap);
}

/**
 * Dawn polls at every turn of the event loop while anything is awaited, which takes a whole core from a software
 * adapter. Until `work` settles, each turn sleeps a moment too.
 */
export async function restingUntil<T>(work: Promise<T>): Promise<T> {
  waits++;
  const timer = setTimeout(() => isNapping || nap(), FIRST_NAP_AFTER_MS);
  try {
    return await work;
  } finally {
    waits--;
    clearTimeout(timer);
  }
}
