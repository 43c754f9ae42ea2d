/** A chore that waits this many times as long as it last took costs 2% at most. */
const PAUSE_FACTOR = 50;

/** Says when a recurring chore is due. */
export class Pace {
  readonly #intervalMs: number;
  readonly #stretches: boolean;
  #dueMs: number;

  /** If it `stretches`, the interval grows as needed to keep the chore cheap. */
  constructor(intervalSeconds: number, stretches: boolean) {
    this.#intervalMs = 1000 * intervalSeconds;
    this.#stretches = stretches;
    this.#dueMs = performance.now() + this.#intervalMs;
  }

  get isDue(): boolean {
    return performance.now() >= this.#dueMs;
  }

  async run(chore: () => Promise<unknown>): Promise<void> {
    const startedMs = performance.now();
    await chore();
    const nowMs = performance.now();
    this.#dueMs = nowMs + Math.max(this.#intervalMs, this.#stretches ? PAUSE_FACTOR * (nowMs - startedMs) : 0);
  }
}
