// Adding members to a finished run, without running the others again.
import { InputError } from "../core/errors.js";
import { findVariable } from "../dataset/dataset.js";
import { readValues } from "../dataset/read.js";
import { Checkpoints, CHECKPOINTS_FOLDER } from "./checkpoints.js";
import type { Experiment } from "./experiment.js";
import { laneRoot } from "./lanes.js";
import { TOTALS_FOLDER, type RunFolder } from "./run-folder.js";
import { FORECAST_STORE, statisticNames } from "./store-layout.js";
import { newGeneration, SumsFiles } from "./sums-files.js";
import type { Totals } from "./totals.js";

const unflushed = (): Promise<void> => Promise.resolve();

/** Keeps what the store does not tell: the ledger, and the sums of fields that are not stored. */
export async function keepTotals(
  experiment: Experiment,
  { destination: { folder } }: RunFolder,
  totals: Totals,
): Promise<void> {
  await folder.remove(TOTALS_FOLDER);
  const statistics = newGeneration();
  const sums = new SumsFiles(folder, TOTALS_FOLDER, statistics);
  for (const time of experiment.outputSeconds.keys()) {
    statistics.tallies.push(totals.tallyAt(time));
    for (const { name, stored } of experiment.fields)
      if (stored === "nothing") await sums.save(time, name, (await totals.sumsAt(time, name))!);
  }
  await new Checkpoints(folder, TOTALS_FOLDER).save({ ...totals.ledger(), statistics }, undefined, unflushed);
}

/** Makes a finished run's members the work of one lane again. The run stays complete until its summary is changed. */
export async function restoreLane(
  experiment: Experiment,
  { destination }: RunFolder,
  warn: (message: string) => void,
): Promise<void> {
  const { folder, openStore, flush } = destination;
  const ledger = (await new Checkpoints(folder, TOTALS_FOLDER).recover(warn))?.ledger;
  if (!ledger?.statistics)
    throw new InputError(
      `${folder.nameOf(TOTALS_FOLDER)} is missing or damaged, so no members can be added. Use --overwrite.`,
    );
  await folder.remove(CHECKPOINTS_FOLDER);
  using store = await openStore(FORECAST_STORE);
  const statistics = { ...newGeneration(), tallies: ledger.statistics.tallies };
  const [kept, sums] = [
    new SumsFiles(folder, TOTALS_FOLDER, ledger.statistics),
    new SumsFiles(folder, laneRoot(), statistics),
  ];
  for (const [time, { members: count }] of statistics.tallies.entries()) {
    const read = async (name: string): Promise<Float32Array> =>
      (await readValues(findVariable(store, name), { time }, { missingChunks: "error" })).data as Float32Array;
    for (const field of experiment.fields) {
      const names = statisticNames(field);
      if (!names.mean) {
        await sums.save(time, field.name, await kept.load(time, field.name));
        continue;
      }
      const mean = await read(names.mean);
      const spread = names.spread ? await read(names.spread) : new Float32Array(mean.length);
      await sums.save(time, field.name, { count, mean, squares: spread.map((value) => (count - 1) * value ** 2) });
    }
  }
  await new Checkpoints(folder, laneRoot()).save({ ...ledger, statistics }, undefined, flush);
}
