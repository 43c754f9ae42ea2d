import type { Folder } from "../archive/folder.js";
import type { Dataset } from "../dataset/dataset.js";
import type { Events } from "../events/types.js";
import type { CommonSummary } from "./summary.js";

/** A run at one moment. Its stores hold all that the summary tells of. */
export interface RunSnapshot extends Pick<Events, "cyclones" | "heatwaves"> {
  summary: CommonSummary;
}

/** A run that has claimed its folder, for those who show it. Nothing is done until they look. */
export interface RunView {
  /** Where its page belongs. Undefined if another process will write that. */
  folder: Folder | undefined;
  look(): Promise<RunSnapshot>;
  /** As of the last look. */
  openStore: (name: string) => Promise<Dataset>;
}

/** Is called whenever there is something new to see. */
export type RunObserver = (view: RunView) => void;
