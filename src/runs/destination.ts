import { openExport, openRunFolder } from "#runs/host";
import type { Folder } from "../archive/folder.js";
import { MemoryFolder } from "../archive/memory-folder.js";
import { InputError } from "../core/errors.js";
import type { JobOptions } from "../core/progress.js";
import { formatBytes } from "../core/sizes.js";
import type { Dataset } from "../dataset/dataset.js";
import { openDataset } from "../formats/open.js";
import { openZarr } from "../formats/zarr/open.js";
import type { Experiment } from "./experiment.js";
import type { Export } from "./export.js";
import type { Span } from "./spans.js";
import { outputBytes } from "./store-layout.js";

const MAX_BYTES_IN_MEMORY = 4e9;

/** A folder that several processes may know of, and that any of them may die in. */
export interface SharedFolder {
  folder: Folder;
  /** Makes what has been written so far outlast a loss of power. */
  flush: () => Promise<void>;
  /** Takes some members, or the whole run, for this process. It refuses if another has any of them. */
  lock: (members: Span | undefined, job: JobOptions) => Promise<AsyncDisposable>;
  /** Runs `work` while no other process does so. */
  inTurn: <T>(work: () => Promise<T>, job: JobOptions) => Promise<T>;
  /** Removes the files that killed writers had begun. */
  sweep: (keys: readonly string[]) => Promise<void>;
}

/** Where a run is written, and how its stores are read back. */
export interface Destination extends SharedFolder {
  openStore: (name: string) => Promise<Dataset>;
  /** What an experiment or a run puts beside the folder, if anything. */
  exportOf: (run: Pick<Experiment, "exported">) => Export | undefined;
}

export function onDisk(out: string): Destination {
  return {
    ...openRunFolder(out),
    openStore: (name) => openDataset(`${out}/${name}`),
    exportOf: ({ exported }) => exported && openExport(out, exported),
  };
}

/** The folder `out`, or memory if there is none. */
export function destinationOf(out: string | undefined, experiment: Experiment): Destination {
  if (out !== undefined) return onDisk(out);
  if (experiment.exported === "netcdf")
    throw new InputError("NetCDF is written beside the run's folder. Name that with `out`.");
  const bytes = outputBytes(experiment);
  if (bytes > MAX_BYTES_IN_MEMORY) {
    throw new InputError(
      `This run writes ${formatBytes(bytes)}, and one in memory can hold ${formatBytes(MAX_BYTES_IN_MEMORY)}. ` +
        "Name a folder with `out`, or keep fewer variables, times or members.",
    );
  }
  const folder = new MemoryFolder();
  const nothing = (): Promise<void> => Promise.resolve();
  return {
    folder,
    exportOf: () => undefined,
    flush: nothing,
    sweep: nothing,
    lock: () => Promise.resolve({ [Symbol.asyncDispose]: nothing }),
    inTurn: (work) => work(),
    openStore: async (name) => (await openZarr(folder.store(name)))!,
  };
}
