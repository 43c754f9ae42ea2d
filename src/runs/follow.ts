// Reading a run that other processes are writing. Nothing here changes its folder.
import type { Folder } from "../archive/folder.js";
import { assembleDataset } from "../dataset/assemble.js";
import { chunkNamer, computedTable } from "../dataset/chunk-table.js";
import { makeDataset, type Dataset } from "../dataset/dataset.js";
import { spreadOf } from "../ensemble/moments.js";
import { Checkpoints } from "./checkpoints.js";
import { onDisk, type Destination } from "./destination.js";
import type { Experiment } from "./experiment.js";
import { laneRoots, missingFrom, readNews } from "./lanes.js";
import { emptyLedger, memberHoursIn } from "./ledger.js";
import { findRun, readEvents } from "./run-folder.js";
import { between, ranksOf } from "./spans.js";
import { FORECAST_STORE, shapeOf, statisticNames } from "./store-layout.js";
import { requireSummary, type CommonMetrics, type CommonSummary, type RunStatus } from "./summary.js";
import { Totals } from "./totals.js";
import type { RunSnapshot, RunView } from "./view.js";

/** How far a run has come. */
export interface RunProgress {
  status: RunStatus;
  error: string | undefined;
  /** In member-hours. */
  completed: number;
  total: number;
  /** How many the run was set up for. */
  ranks: number | null;
  /** Those whose members are not all saved. */
  missingRanks: number[];
}

/** Undefined if the folder holds no run yet. `ranks` is how many share it, by default as many as it was set up for. */
export async function readProgress(out: string, ranks?: number): Promise<RunProgress | undefined> {
  const destination = onDisk(out);
  const summary = await findRun(destination);
  if (!summary) return undefined;
  const { folder } = destination;
  const { status, error, plan } = summary;
  const known = { status, error, total: plan.members * plan.hours, ranks: plan.ranks };
  if (status === "complete") return { ...known, completed: known.total, missingRanks: [] };
  const lanes = [];
  for (const root of await laneRoots(folder))
    lanes.push({ root, ledger: (await new Checkpoints(folder, root).peek()) ?? emptyLedger() });
  const completed = (await readNews(folder)).reduce((sum, { ledger }) => sum + memberHoursIn(ledger, plan.hours), 0);
  const missingRanks = ranksOf(missingFrom(lanes, between(0, plan.members)), plan.members, ranks ?? plan.ranks ?? 1);
  return { ...known, completed: Math.min(completed, known.total), missingRanks };
}

/** Shows a run from its folder. Until it is complete, its statistics are merged from the lanes' sums as they are read. */
export class Follower implements RunView {
  readonly folder: Folder | undefined;
  readonly #experiment: Experiment;
  readonly #destination: Destination;
  #totals: Totals | undefined;
  #metrics: CommonMetrics[] = [];

  constructor(experiment: Experiment, destination: Destination, writesPage: boolean) {
    this.#experiment = experiment;
    this.#destination = destination;
    this.folder = writesPage ? destination.folder : undefined;
  }

  async look(): Promise<RunSnapshot> {
    const { folder } = this.#destination;
    const summary: CommonSummary = await requireSummary(folder);
    this.#totals =
      summary.status === "complete" ? undefined : new Totals(this.#experiment, folder, await readNews(folder));
    if (!this.#totals) return { ...(await readEvents(folder, summary)), summary };
    summary.metrics = this.#metrics;
    await this.#totals.measureIn(summary, (row, tally) => row.members === tally.members);
    this.#totals.describeIn(summary);
    this.#metrics = summary.metrics;
    return { ...this.#totals.findings(), summary };
  }

  readonly openStore = async (name: string): Promise<Dataset> => {
    const store = await this.#destination.openStore(name);
    return name === FORECAST_STORE && this.#totals ? this.#withStatistics(store, this.#totals) : store;
  };

  /** Members are left out, as those that have been written so far are not the first ones. */
  #withStatistics({ source, attrs, variables }: Dataset, totals: Totals): Dataset {
    const arrays = this.#experiment.fields.flatMap((field) =>
      Object.entries(statisticNames(field)).map(([statistic, name]) => {
        const { dims, shape, attrs: own } = variables.get(name)!;
        const chunkShape = [1, ...shapeOf(this.#experiment, field)];
        const layout = { shape, chunkShape, dataType: "float32", nameOf: chunkNamer(source, name) } as const;
        const table = computedTable(layout, async ({ start: [time], shape: box }) => {
          const sums = await totals.sumsAt(time!, field.name);
          if (!sums) return new Float32Array(box.reduce((a, b) => a * b)).fill(NaN);
          return (statistic === "mean" ? sums.mean : spreadOf(sums)).slice();
        });
        return { name, dims, shape, dataType: "float32", attrs: own, table };
      }),
    );
    const fixed = [...variables].filter(([name, { dims }]) => name === "member" || dims?.[0] !== "member");
    return makeDataset(source, attrs, new Map([...fixed, ...assembleDataset(source, attrs, arrays).variables]));
  }
}
