import type { Progress } from "../core/progress.js";
import { formatSeconds } from "../core/sizes.js";

const BAR_CELLS = 20;
const TERMINAL_INTERVAL_MS = 100;
const LOG_INTERVAL_MS = 10_000;
const CLEAR_LINE = "\r\x1b[K";

/** Shows progress on stderr: a bar on a terminal, sparse lines otherwise. */
export class ProgressDisplay implements Disposable {
  readonly #terminal = process.stderr.isTTY;
  #stage = { name: "", startedMs: 0, completedAtStart: 0 };
  #shownMs = -Infinity;

  readonly update = ({ stage, completed, total, unit, detail }: Progress): void => {
    const nowMs = performance.now();
    if (stage !== this.#stage.name) this.#stage = { name: stage, startedMs: nowMs, completedAtStart: completed };
    else if (nowMs - this.#shownMs < (this.#terminal ? TERMINAL_INTERVAL_MS : LOG_INTERVAL_MS)) return;
    this.#shownMs = nowMs;

    const share = total > 0 ? Math.min(1, completed / total) : 0;
    const perSecond = (1000 * (completed - this.#stage.completedAtStart)) / (nowMs - this.#stage.startedMs);
    const parts = [stage];
    if (this.#terminal) parts.push("█".repeat(Math.round(share * BAR_CELLS)).padEnd(BAR_CELLS, "░"));
    parts.push(`${Math.floor(100 * share)}%`);
    if (perSecond > 0) {
      parts.push(
        `${Number(perSecond.toPrecision(3))} ${unit}/s`,
        `${formatSeconds((total - completed) / perSecond)} left`,
      );
    }
    if (detail) parts.push(detail);
    const line = parts.join("  ");
    process.stderr.write(this.#terminal ? CLEAR_LINE + line.slice(0, (process.stderr.columns || 80) - 1) : `${line}\n`);
  };

  /** A line that stays, above the bar. */
  readonly note = (message: string): void => {
    process.stderr.write(`${this.#terminal ? CLEAR_LINE : ""}${message}\n`);
  };

  [Symbol.dispose](): void {
    if (this.#terminal) process.stderr.write(CLEAR_LINE);
  }
}

/** Runs work that a first Ctrl-C stops in good order. A second one ends the process at once. */
export async function withInterrupt<T>(work: (signal: AbortSignal) => Promise<T>, advice = ""): Promise<T> {
  const controller = new AbortController();
  const interrupt = (name: string): void => controller.abort(new Error(`Stopped by ${name}. ${advice}`.trim()));
  process.once("SIGINT", interrupt).once("SIGTERM", interrupt);
  try {
    return await work(controller.signal);
  } finally {
    process.off("SIGINT", interrupt).off("SIGTERM", interrupt);
  }
}
