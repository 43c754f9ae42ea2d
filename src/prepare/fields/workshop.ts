import { AsyncCache, lazily, limiter, type Limiter } from "../../core/concurrency.js";
import type { JobOptions } from "../../core/progress.js";
import { Resources } from "../../core/resources.js";
import type { Variable } from "../../dataset/dataset.js";
import type { Gpu } from "../../gpu/gpu.js";
import { openGpu } from "../../gpu/open.js";
import type { Weights } from "../remap/sparse.js";

/** One load is read and decoded while the other is on the device. */
const LOADS_TOGETHER = 2;
/** Larger loads gain nothing, and fresh memory is slow. */
const MAX_LOAD_BYTES = 20e6;
const TABLES_KEPT = 4;
/** What the threads that one request keeps busy cost. */
export const THREAD_BYTES = 50e6;

export interface WorkshopOptions extends JobOptions {
  /** Without it, one is opened when it is first needed. */
  gpu?: Gpu;
  /** For the device's buffers and the host's copies of them. */
  maxBytes: number;
  /** The folder that holds `weights`. */
  cache: string | undefined;
  missingChunks?: "fill" | "error";
  /** Copies a variable into chunks of whole planes, whose last `rank` dimensions are those of its grid. */
  restage?: (variable: Variable, rank: number) => Promise<Variable>;
}

/** What the fields of one job share: the device, the memory limit, weights and warnings. */
export class Workshop extends Resources {
  readonly options: WorkshopOptions;
  readonly warnings = new Set<string>();
  readonly weights = new AsyncCache<string, Weights>(TABLES_KEPT);
  readonly weightCounts = { computed: 0, cached: 0 };
  /** What one load should hold on the device. */
  readonly loadBytes: number;
  /** Whether the limit is too small to pay for more threads. */
  readonly threadless: boolean;
  readonly gpu: () => Promise<Gpu>;
  /** Runs a load when there is room for it. Large ones go one at a time. */
  readonly turns: { usual: Limiter; large: Limiter } = { usual: limiter(LOADS_TOGETHER), large: limiter(1) };
  /** The name of the adapter, once one has been used. */
  adapter: string | null = null;
  readonly #tables = new Map<object, Disposable>();

  constructor(options: WorkshopOptions) {
    super();
    this.options = options;
    this.loadBytes = Math.min(MAX_LOAD_BYTES, options.maxBytes / (3 * LOADS_TOGETHER));
    this.threadless = options.maxBytes < 2 * THREAD_BYTES;
    this.gpu = lazily(async () => {
      const gpu = options.gpu ?? this.keep(await openGpu());
      this.adapter = gpu.adapter.name;
      return gpu;
    });
  }

  /** Keeps the last few tables on the device. Submit the work that uses one before the next `await`. */
  resident<T extends Disposable>(key: object, upload: () => T): T {
    const table = (this.#tables.get(key) as T | undefined) ?? upload();
    this.#tables.delete(key);
    this.#tables.set(key, table);
    for (const [oldKey, old] of [...this.#tables].slice(0, -TABLES_KEPT)) {
      old[Symbol.dispose]();
      this.#tables.delete(oldKey);
    }
    return table;
  }

  override [Symbol.dispose](): void {
    for (const table of this.#tables.values()) table[Symbol.dispose]();
    this.#tables.clear();
    super[Symbol.dispose]();
  }
}
