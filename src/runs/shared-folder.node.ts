import { open } from "node:fs/promises";
import { dirname, resolve } from "node:path";
import { withClaim } from "../archive/claims.js";
import { openFolder } from "../archive/folder.node.js";
import { localOutput } from "../archive/machine.node.js";
import { HIDDEN, sweepDrafts } from "../archive/markers.js";
import { forEachConcurrently } from "../core/concurrency.js";
import { IsotachError, messageOf } from "../core/errors.js";
import { StoreError } from "../stores/store.js";
import type { SharedFolder } from "./destination.js";
import { RunLock } from "./lock.node.js";

const SYNCS_AT_ONCE = 16;
/** The file has been removed since, or the file system syncs no such thing. */
const NOTHING_TO_SYNC = ["ENOENT", "EISDIR", "EINVAL", "EPERM", "ENOTSUP"];

async function sync(path: string): Promise<void> {
  try {
    const file = await open(path, "r");
    await file.sync().finally(() => file.close());
  } catch (cause) {
    if (NOTHING_TO_SYNC.includes((cause as NodeJS.ErrnoException).code ?? "")) return;
    throw new StoreError(`${path} cannot be written: ${messageOf(cause)}`, { cause });
  }
}

export function openRunFolder(out: string): SharedFolder {
  const [plain, store, root] = [openFolder(out), localOutput(out), resolve(out)];
  const unsynced = new Set<string>();
  let lock: RunLock | undefined;
  const requireLock = (): void => {
    if (lock?.isLost) throw new IsotachError(`Another process has taken ${out} over while this one stood still.`);
  };
  return {
    folder: {
      ...plain,
      async write(key, content) {
        requireLock();
        await plain.write(key, content);
        for (let path = resolve(plain.nameOf(key)); path !== dirname(root) && !unsynced.has(path); path = dirname(path))
          unsynced.add(path);
      },
      async remove(key) {
        requireLock();
        await plain.remove(key);
      },
    },
    flush() {
      const paths = [...unsynced];
      unsynced.clear();
      return forEachConcurrently(paths, SYNCS_AT_ONCE, sync);
    },
    lock: async (members, job) => (lock = await RunLock.take(out, members, job)),
    inTurn: (work, job) => withClaim(store, { what: "set-up" }, job, work),
    async sweep(keys) {
      const isOwn = (name: string): boolean =>
        name.startsWith(HIDDEN) || keys.some((key) => name.startsWith(`${key}.`));
      for (const name of await store.names("")) if (name.endsWith(".draft") && isOwn(name)) await store.remove(name);
      for (const name of (await store.folders("")) ?? []) if (keys.includes(name)) await sweepDrafts(store, name);
    },
  };
}
