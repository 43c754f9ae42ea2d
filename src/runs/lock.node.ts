import { existsSync } from "node:fs";
import { mkdir } from "node:fs/promises";
import { dirname, resolve } from "node:path";
import { CLAIM_PREFIX, rivalOf, type Announcement, type Claim } from "../archive/claims.js";
import { checkWritable } from "../archive/folder.node.js";
import { localOutput, removeIfEmpty, thisProcess } from "../archive/machine.node.js";
import { writeMarker } from "../archive/markers.js";
import { pause } from "../core/concurrency.js";
import { InputError } from "../core/errors.js";
import type { JobOptions } from "../core/progress.js";
import type { OutputStore } from "../stores/output.js";
import type { Span } from "./spans.js";

const RENEWAL_MS = 2000;
const LOOK_MS = 250;

/** Keeps a second process off a run's members. A killed holder's lock is taken over: at once on its own machine. */
export class RunLock implements AsyncDisposable {
  /** Set if this process stood still for so long that another took the lock. */
  isLost = false;
  readonly #store: OutputStore;
  readonly #own: { key: string; claim: Claim };
  /** The folders that were made for the lock, the innermost first. */
  readonly #made: string[] = [];
  #renewals = 0;
  #renewing = Promise.resolve();
  #timer: NodeJS.Timeout | undefined;

  private constructor(out: string, members: Span | undefined) {
    const part = members && { array: "members", box: { start: [members.first], shape: [members.count] } };
    this.#store = localOutput(out);
    this.#own = { key: CLAIM_PREFIX + crypto.randomUUID(), claim: { what: "run", ...part } };
    for (let path = resolve(out); !existsSync(path); path = dirname(path)) this.#made.push(path);
  }

  static async take(out: string, members: Span | undefined, job: JobOptions): Promise<RunLock> {
    await checkWritable(out);
    const lock = new RunLock(out, members);
    try {
      await mkdir(out, { recursive: true });
      await lock.#contend(job);
    } catch (error) {
      await lock[Symbol.asyncDispose]();
      throw error;
    }
    lock.#timer = setInterval(
      () => void (lock.#renewing = lock.#renewing.then(() => lock.#renew())),
      RENEWAL_MS,
    ).unref();
    return lock;
  }

  async [Symbol.asyncDispose](): Promise<void> {
    clearInterval(this.#timer);
    await this.#renewing;
    await this.#store.remove(this.#own.key);
    // A run that was refused leaves nothing behind.
    for (const path of this.#made) await removeIfEmpty(path);
  }

  async #contend({ signal, onProgress }: JobOptions): Promise<void> {
    const firstSeenMs = new Map<string, number>();
    const look = (): Promise<Announcement | undefined> => rivalOf(this.#store, this.#own, firstSeenMs);
    let first: Announcement | undefined;
    for (;;) {
      const rival = await look();
      if (rival) {
        // Of another machine's process, only a renewal shows that it lives.
        first ??= rival;
        if (rival.host === thisProcess().host || rival.renewals !== first.renewals) throw this.#refusal(rival);
        onProgress?.({ stage: "waiting", completed: 0, total: 1, unit: "locks", detail: `for process ${rival.pid}` });
      } else {
        await this.#announce();
        if (!(await look())) return;
        // Two that came together both step back, and the quicker one wins the next time.
        await this.#store.remove(this.#own.key);
      }
      await pause(LOOK_MS * (0.5 + 2 * Math.random()), signal);
    }
  }

  #refusal({ pid, host }: Announcement): InputError {
    const holder = `process ${pid} on ${host.split(" ")[0]}`;
    return new InputError(
      `${this.#store.nameOf("")} is in use by another run (${holder}). Wait for it, stop it, or choose another folder.`,
    );
  }

  #announce(): Promise<void> {
    return writeMarker(this.#store, this.#own.key, {
      ...this.#own.claim,
      ...thisProcess(),
      renewals: this.#renewals++,
    });
  }

  async #renew(): Promise<void> {
    this.isLost ||= !existsSync(this.#store.nameOf(this.#own.key));
    // A disk that refuses this will refuse the run's own next write too, which tells the cause.
    if (!this.isLost) await this.#announce().catch(() => undefined);
  }
}
