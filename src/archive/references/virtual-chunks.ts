import { InputError } from "../../core/errors.js";
import { splitVersion } from "../../stores/icechunk/locations.js";
import { icechunkFailure } from "../../stores/icechunk/package.js";
import { asUrl, openRepository } from "../../stores/icechunk/repository.js";
import type { SessionStore } from "../../stores/icechunk/session.js";
import { commitNewStore, ensureRepository, type Committing } from "../icechunk.js";
import { chunkKey } from "../zarr-metadata.js";
import { commonFolder } from "./files.js";
import type { RefsSettings } from "./options.js";
import type { ReferenceSet } from "./reference-set.js";

const VIRTUAL_CHUNKS_TOGETHER = 50_000;

/** Other readers find virtual chunks only through a container that the repository's configuration names. */
async function nameContainers(output: string, { arrays }: ReferenceSet, settings: Committing): Promise<void> {
  const targets = new Set(
    arrays.flatMap(({ chunks }) => chunks.flatMap(([, one]) => (one instanceof Uint8Array ? [] : one.target))),
  );
  const [location] = splitVersion(output);
  await ensureRepository(location, true, settings);
  if (targets.size === 0) return;
  const repository = await openRepository(location, [`${commonFolder([...targets])}/`], settings.access);
  await repository.saveConfig().catch((cause: unknown) => Promise.reject(icechunkFailure(location, cause)));
}

async function setVirtualChunks(store: SessionStore, { arrays }: ReferenceSet): Promise<void> {
  for (const { name, chunks } of arrays) {
    const virtual = [];
    for (const [index, one] of chunks) {
      if (one instanceof Uint8Array) await store.write(`${name}/${chunkKey(3, index)}`, one);
      else if (one.range) virtual.push({ index: [...index], location: asUrl(one.target), ...one.range });
      else throw new InputError(`"${name}" has chunks that are whole files, and Icechunk needs ranges. Use convert.`);
    }
    while (virtual.length > 0) await store.setVirtualChunks(name, virtual.splice(0, VIRTUAL_CHUNKS_TOGETHER));
  }
}

/** Writes a set to an Icechunk repository, as one commit. */
export async function commitReferences(set: ReferenceSet, output: string, settings: RefsSettings): Promise<void> {
  await nameContainers(output, set, settings);
  await commitNewStore(output, settings, "refs", set.documents, (store) => setVirtualChunks(store, set));
}
