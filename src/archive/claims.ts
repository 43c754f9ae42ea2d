// Locks that need nothing but "write" and "list", so they work alike on a disk, NFS and S3. A writer announces its
// claim and then looks for others: of two that overlap, at least one sees the other, and steps back.
import { machine } from "#archive/host";
import { type Box } from "../codecs/format.js";
import { pause } from "../core/concurrency.js";
import { IsotachError } from "../core/errors.js";
import type { JobOptions } from "../core/progress.js";
import { elementCount } from "../core/shape.js";
import type { OutputStore } from "../stores/output.js";
import { intersect } from "./copy/boxes.js";
import { HIDDEN, isDraft, readMarker, writeMarker } from "./markers.js";

export const CLAIM_PREFIX = `${HIDDEN}claim-`;
const RENEWAL_MS = 5000;
/** A claim from another machine counts as abandoned once it has stood unchanged for this long. */
const LEASE_MS = 120_000;
const [FIRST_PAUSE_MS, LONGEST_PAUSE_MS] = [20, 1000];

/** Two claims conflict if they name the same thing, unless both narrow it to arrays or boxes that are apart. */
export interface Claim {
  what: string;
  array?: string;
  box?: Box;
}

export interface Announcement extends Claim {
  host: string;
  pid: number;
  renewals: number;
}

const conflict = (a: Claim, b: Claim): boolean =>
  a.what === b.what && (!a.box || !b.box || (a.array === b.array && elementCount(intersect(a.box, b.box).shape) > 0));

/** The first live claim of another writer that is in the way. Abandoned ones are cleared. */
export async function rivalOf(
  store: OutputStore,
  own: { key: string; claim: Claim },
  firstSeenMs: Map<string, number>,
): Promise<Announcement | undefined> {
  for (const key of await store.names("", CLAIM_PREFIX)) {
    const other = key === own.key || isDraft(key) ? undefined : await readMarker<Announcement>(store, key);
    if (!other) continue;
    const state = `${key} ${other.renewals}`;
    if (!firstSeenMs.has(state)) firstSeenMs.set(state, performance.now());
    if (machine.hasEnded(other) || performance.now() - firstSeenMs.get(state)! > LEASE_MS) await store.remove(key);
    else if (conflict(own.claim, other)) return other;
  }
  return undefined;
}

/** Waits its turn, then runs `work`, whose store refuses to write once the claim may have lapsed. */
export async function withClaim<T>(
  store: OutputStore,
  claim: Claim,
  { signal, onProgress }: JobOptions,
  work: (guarded: OutputStore) => Promise<T>,
): Promise<T> {
  if (store.transactional) return work(store);
  const own = { key: CLAIM_PREFIX + crypto.randomUUID(), claim };
  const firstSeenMs = new Map<string, number>();
  let [renewals, renewedMs, lapsed] = [0, 0, false];
  const hasLapsed = (): boolean => (lapsed ||= Date.now() - renewedMs > LEASE_MS / 2);
  const announce = async (): Promise<void> => {
    const startedMs = Date.now();
    await writeMarker(store, own.key, { ...claim, ...machine.thisProcess(), renewals: renewals++ });
    renewedMs = startedMs;
  };

  let renewing = Promise.resolve();
  let timer: ReturnType<typeof setInterval> | undefined;
  try {
    for (let pauseMs = FIRST_PAUSE_MS; ; pauseMs = Math.min(LONGEST_PAUSE_MS, 1.5 * pauseMs)) {
      let rival = await rivalOf(store, own, firstSeenMs);
      if (!rival) {
        await announce();
        if (!(rival = await rivalOf(store, own, firstSeenMs))) break;
        await store.remove(own.key);
      }
      onProgress?.({ stage: "waiting", completed: 0, total: 1, unit: "locks", detail: `for process ${rival.pid}` });
      await pause(pauseMs * (0.5 + Math.random()), signal);
    }
    // A renewal that fails shows as a lapse at the next write.
    const renew = (): Promise<void> | undefined => (hasLapsed() ? undefined : announce().catch(() => undefined));
    timer = setInterval(() => void (renewing = renewing.then(renew)), RENEWAL_MS);
    const lapse = `The lock on ${store.nameOf("")} could not be renewed, so another writer may hold it. Run this again.`;
    return await work({
      ...store,
      write: (key, content) => (hasLapsed() ? Promise.reject(new IsotachError(lapse)) : store.write(key, content)),
    });
  } finally {
    clearInterval(timer);
    await renewing;
    await store.remove(own.key);
  }
}
