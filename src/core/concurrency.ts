/** Runs tasks as they are handed in, at most so many at a time. */
export type Limiter = <T>(task: () => Promise<T>) => Promise<T>;

/** Tasks that must wait start in the order of their arrival. */
export function limiter(most: number): Limiter {
  let running = 0;
  const waiting = new Set<() => void>();
  return async (task) => {
    if (running < most) running++;
    else await new Promise<void>((resolve) => waiting.add(resolve));
    try {
      return await task();
    } finally {
      const [next] = waiting;
      if (next && waiting.delete(next)) next();
      else running--;
    }
  };
}

/**
 * Works through `items`, which are drawn only as they are needed. After a failure nothing more starts, and the
 * first error is thrown once the running work has ended, so the caller may then free what that work uses.
 */
export async function forEachConcurrently<T>(
  items: Iterable<T> | AsyncIterable<T>,
  most: number,
  work: (item: T) => Promise<void>,
): Promise<void> {
  const failures: unknown[] = [];
  let running = 0;
  let wake = (): void => {};
  const oneEnded = (): Promise<void> => new Promise((resolve) => (wake = resolve));
  try {
    for await (const item of items) {
      if (failures.length > 0) break;
      running++;
      void work(item)
        .catch((error: unknown) => failures.push(error))
        .then(() => (running--, wake()));
      while (running >= most) await oneEnded();
    }
  } catch (error) {
    failures.push(error);
  }
  while (running > 0) await oneEnded();
  if (failures.length > 0) throw failures[0];
}

/** Like `Promise.all` over `items.map(work)`, with at most so many running. */
export async function mapConcurrently<T, R>(
  items: readonly T[],
  most: number,
  work: (item: T) => Promise<R>,
): Promise<R[]> {
  const results = new Array<R>(items.length);
  await forEachConcurrently(items.entries(), most, async ([index, item]) => {
    results[index] = await work(item);
  });
  return results;
}

/** Remembers the results for the keys that were used last. Callers share a load in progress; failures are forgotten. */
export class AsyncCache<K, V> {
  readonly #entries = new Map<K, Promise<V>>();
  readonly #capacity: number;

  constructor(capacity: number) {
    this.#capacity = capacity;
  }

  get(key: K, load: () => Promise<V>): Promise<V> {
    let entry = this.#entries.get(key);
    if (!entry) {
      entry = load();
      entry.catch(() => this.#entries.delete(key));
    }
    this.#entries.delete(key);
    this.#entries.set(key, entry);
    if (this.#entries.size > this.#capacity) this.#entries.delete(this.#entries.keys().next().value as K);
    return entry;
  }
}

/** Runs `load` on first use, and again only if it failed. */
export function lazily<T>(load: () => Promise<T>): () => Promise<T> {
  const cache = new AsyncCache<0, T>(1);
  return () => cache.get(0, load);
}

const abortListeners = new WeakMap<AbortSignal, Set<() => void>>();

/** Listens until the result is called. Node warns of a leak at eleven listeners, so all share one. */
export function onAbort(signal: AbortSignal | undefined, listener: () => void): () => void {
  if (!signal) return () => {};
  const listeners = abortListeners.get(signal) ?? new Set();
  if (!abortListeners.has(signal)) signal.addEventListener("abort", () => listeners.forEach((one) => one()));
  abortListeners.set(signal, listeners.add(listener));
  if (signal.aborted) listener();
  return () => listeners.delete(listener);
}

/** Stops waiting when `signal` aborts. The work itself goes on, for the others who share it. */
export function unlessAborted<T>(work: Promise<T>, signal: AbortSignal | undefined): Promise<T> {
  if (!signal) return work;
  return new Promise((resolve, reject) => {
    const stopListening = onAbort(signal, () => reject(signal.reason as Error));
    void work.then(resolve, reject).finally(stopListening);
  });
}

/** Rejects at once when `signal` aborts, and leaves no timer behind. */
export async function pause(ms: number, signal: AbortSignal | undefined): Promise<void> {
  let timer: ReturnType<typeof setTimeout> | undefined;
  await unlessAborted(new Promise((resolve) => (timer = setTimeout(resolve, ms))), signal).finally(() =>
    clearTimeout(timer),
  );
}
