import { openFolder } from "#archive/folder";
import type { Folder } from "../archive/folder.js";
import { MemoryFolder } from "../archive/memory-folder.js";
import { InputError } from "../core/errors.js";
import { formatBytes } from "../core/sizes.js";
import type { Dataset } from "../dataset/dataset.js";
import { openDataset } from "../formats/open.js";
import { openZarr } from "../formats/zarr/open.js";
import type { Settings } from "./config.js";
import type { Layout } from "./layout.js";
import { outputBytes } from "./memory.js";

const MAX_BYTES_IN_MEMORY = 4e9;

/** Where a run is written, and how its stores are read back. */
export interface Destination {
  folder: Folder;
  openStore: (name: string) => Promise<Dataset>;
}

export function onDisk(out: string): Destination {
  return { folder: openFolder(out), openStore: (name) => openDataset(`${out}/${name}`) };
}

/** The folder `out`, or memory if there is none. */
export function destinationOf(settings: Settings, layout: Layout): Destination {
  if (settings.out !== undefined) return onDisk(settings.out);
  const bytes = outputBytes(settings, layout, settings.members * (settings.convergence?.maxIterations ?? 1));
  if (bytes > MAX_BYTES_IN_MEMORY) {
    throw new InputError(
      `This run writes ${formatBytes(bytes)}, and one in memory can hold ${formatBytes(MAX_BYTES_IN_MEMORY)}. ` +
        "Name a folder with `out`, or keep fewer variables, times or members.",
    );
  }
  const folder = new MemoryFolder();
  return { folder, openStore: async (name) => (await openZarr(folder.store(name)))! };
}
