import { AsyncCache } from "../core/concurrency.js";
import type { Progress } from "../core/progress.js";
import type { RunView } from "../runs/view.js";
import { describer } from "./content.node.js";
import type { LiveStatus } from "./data.js";
import { pageOf } from "./html.node.js";
import type { Content } from "./layers.node.js";
import type { Site } from "./server.node.js";

const LEAST_REFRESH_MS = 1000;
/** Each refresh is followed by a pause this many times as long, to keep it near 2% of the run, up to a limit. */
const PAUSE_FACTOR = 50;
const MOST_REFRESH_MS = 15_000;
/** An event is told this soon, whatever the pause. */
const EVENT_REFRESH_MS = 2000;
const CACHED_LAYERS = 16;

/** The run as viewers see it until the next refresh. All of them share it. */
interface Edition {
  revision: string;
  madeMs: number;
  /** Spent on it so far. */
  costMs: number;
  content?: Promise<Content>;
  json?: Promise<string>;
  layers: AsyncCache<string, Uint8Array>;
}

/** Follows a run. The run only marks that there is news, and all work is done when a viewer asks. */
export class LiveRun implements Site {
  view: RunView | undefined;
  readonly #name: string;
  readonly #startedMs = performance.now();
  #describe: ReturnType<typeof describer> | undefined;
  #stepping: { sinceMs: number; completedThen: number; latestMs: number; latest: Progress } | undefined;
  #news: "none" | "fields" | "event" = "none";
  #edition: Edition | undefined;

  constructor(name: string) {
    this.#name = name;
  }

  readonly observe = (view: RunView): void => {
    if (view !== this.view) this.#describe = undefined;
    this.view = view;
    if (this.#news === "none") this.#news = "fields";
  };

  readonly onEvent = (): void => {
    this.#news = "event";
  };

  readonly onProgress = (latest: Progress): void => {
    if (latest.stage !== "stepping") return;
    const latestMs = performance.now();
    this.#stepping = { sinceMs: latestMs, completedThen: latest.completed, ...this.#stepping, latestMs, latest };
  };

  /** Describes the run as it is now. */
  async content(view: RunView): Promise<Content> {
    const snapshot = await view.look();
    return (this.#describe ??= describer(this.#name, view.openStore))(snapshot);
  }

  page(): Promise<string> {
    return pageOf(this.#name);
  }

  status(): LiveStatus {
    const elapsedSeconds = (performance.now() - this.#startedMs) / 1000;
    const known = { elapsedSeconds, revision: this.#refreshed()?.revision ?? null };
    if (!this.#stepping)
      return { ...known, stage: "preparing", share: 0, secondsLeft: null, memberHoursPerSecond: null };
    const { sinceMs, completedThen, latestMs, latest } = this.#stepping;
    const perSecond = (1000 * (latest.completed - completedThen)) / (latestMs - sinceMs) || null;
    return {
      ...known,
      stage: latest.completed < latest.total ? "stepping" : "finishing",
      share: latest.total > 0 ? latest.completed / latest.total : 1,
      secondsLeft: perSecond && (latest.total - latest.completed) / perSecond,
      memberHoursPerSecond: perSecond,
    };
  }

  async data(): Promise<string | undefined> {
    const edition = this.#refreshed();
    if (!edition) return undefined;
    edition.json ??= this.#contentOf(edition).then(({ data }) => JSON.stringify(data));
    return edition.json;
  }

  async layer(key: string): ReturnType<Site["layer"]> {
    const edition = this.#edition;
    if (!edition) return undefined;
    const content = await this.#contentOf(edition);
    const layer = content.layers.get(key);
    if (!layer) return undefined;
    const bytes = await edition.layers.get(key, () => charged(edition, () => content.pack(layer)));
    return { hours: content.data.maps.hours, bytes };
  }

  #contentOf(edition: Edition): Promise<Content> {
    return (edition.content ??= charged(edition, () => this.content(this.view!)));
  }

  #refreshed(): Edition | undefined {
    const [nowMs, last] = [performance.now(), this.#edition];
    if (!this.view || this.#news === "none") return last;
    const longestMs = this.#news === "event" ? EVENT_REFRESH_MS : MOST_REFRESH_MS;
    const pauseMs = Math.min(longestMs, Math.max(LEAST_REFRESH_MS, PAUSE_FACTOR * (last?.costMs ?? 0)));
    if (last && nowMs - last.madeMs < pauseMs) return last;
    this.#news = "none";
    const revision = String(performance.timeOrigin + nowMs);
    return (this.#edition = { revision, madeMs: nowMs, costMs: 0, layers: new AsyncCache(CACHED_LAYERS) });
  }
}

async function charged<T>(edition: Edition, work: () => Promise<T>): Promise<T> {
  const startedMs = performance.now();
  return work().finally(() => (edition.costMs += performance.now() - startedMs));
}
