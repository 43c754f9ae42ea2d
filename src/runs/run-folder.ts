import * as z from "zod";
import type { Folder } from "../archive/folder.js";
import { InputError } from "../core/errors.js";
import { spreadOf, type Sums } from "../ensemble/moments.js";
import { EVENT_FILES, writeEvents } from "../events/outputs.js";
import { EVENTS_FORMAT_VERSION, type Events } from "../events/types.js";
import { CHECKPOINTS_FOLDER } from "./checkpoints.js";
import type { Destination } from "./destination.js";
import type { Experiment, OutputField, SideStore } from "./experiment.js";
import { FieldStore } from "./field-store.js";
import { mergedFindings, type Findings } from "./findings.js";
import {
  FORECAST_STORE,
  mainLayout,
  NEST_STORES,
  statisticNames,
  storeAttributes,
  timeCoordinate,
} from "./store-layout.js";
import { readRunFile, readSummary, SUMMARY_FILE, type CommonSummary } from "./summary.js";

export const REPORT_FILE = "report.html";
/** What a finished run keeps so that members can be added to it. */
export const TOTALS_FOLDER = ".totals";

/** While this is there, the folder holds only the remains of a run that is being replaced, or the start of a new one. */
const SETTING_UP = ".isotach-setting-up";
const RESULTS = [REPORT_FILE, ...EVENT_FILES];

/** All that a run of any model puts in its folder. Nothing else there is touched. */
const ENTRIES = [SUMMARY_FILE, ...RESULTS, FORECAST_STORE, ...NEST_STORES, CHECKPOINTS_FOLDER, TOTALS_FOLDER];

export function eventsOf({ cyclones, heatwaves, warnings }: Findings): Events {
  return { formatVersion: EVENTS_FORMAT_VERSION, cyclones, heatwaves, warnings };
}

const record = z.looseObject({});
const eventsSchema = z.looseObject({
  cyclones: z.array(z.looseObject({ points: z.array(record).min(1) })),
  heatwaves: z.array(z.looseObject({ bounds: record, peak: record })),
});

/** An unfinished run may have none. */
export async function readEvents(folder: Folder, { status }: CommonSummary): Promise<Events> {
  const events = await readRunFile<Events>(folder, "events.json", eventsSchema, EVENTS_FORMAT_VERSION);
  if (events || status !== "complete") return events ?? eventsOf(mergedFindings([]));
  throw new InputError(`${folder.nameOf("")} has lost its events.json, so it would show no storms. Restore the file.`);
}

/** The summary of the run in a folder. Undefined if there is none, or only one whose set-up was cut short. */
export async function findRun({ folder }: Destination): Promise<CommonSummary | undefined> {
  const isSettingUp = async (): Promise<boolean> => (await folder.names("")).includes(SETTING_UP);
  const summary = (await isSettingUp()) ? undefined : await readSummary(folder);
  // Another rank may have begun in the meantime.
  return summary && (await isSettingUp()) ? undefined : summary;
}

/** Refuses to replace what must stay. */
export async function checkReplaceable({ folder }: Destination, overwrite: boolean, inputs: string[]): Promise<void> {
  const names = await folder.names("");
  const isRemains = names.includes(SETTING_UP);
  if (!overwrite && !isRemains && names.includes(CHECKPOINTS_FOLDER) && names.includes(SUMMARY_FILE)) {
    const name = folder.nameOf("");
    throw new InputError(
      `${name} holds an unfinished run. Go on with it with --resume, or replace it with --overwrite.`,
    );
  }
  await folder.checkFree(ENTRIES, { overwrite: overwrite || isRemains, inputs });
}

/** The files of one run. They are readable at any moment, and say whether the run is complete. */
export class RunFolder {
  readonly store: FieldStore;
  readonly summary: CommonSummary;
  readonly destination: Destination;
  readonly #experiment: Experiment;
  readonly #sideStores = new Map<string, FieldStore>();

  constructor(destination: Destination, experiment: Experiment, summary: CommonSummary) {
    this.destination = destination;
    this.#experiment = experiment;
    this.summary = summary;
    this.store = this.#storeOf(FORECAST_STORE, mainLayout(experiment));
  }

  /** Replaces an earlier run. */
  async begin(fixedValues: Record<string, Float32Array>): Promise<void> {
    const { folder } = this.destination;
    await folder.write(SETTING_UP, "");
    for (const entry of ENTRIES) await folder.remove(entry);
    for (const [name, values] of Object.entries(fixedValues)) await this.store.writeField(name, [], values);
    await this.publish();
    await folder.remove(SETTING_UP);
  }

  /** Marks a run that had ended as going on. The summary changes first, so it never claims more than the stores. */
  async reopen(): Promise<void> {
    this.summary.status = "running";
    delete this.summary.error;
    await this.writeSummary();
    for (const entry of RESULTS) await this.destination.folder.remove(entry);
    await this.publish();
  }

  async sideStore(name: string): Promise<FieldStore> {
    if (this.#sideStores.has(name)) return this.#sideStores.get(name)!;
    const store = this.#storeOf(name, this.#experiment.sideStores![name]!);
    this.#sideStores.set(name, store);
    // A store is not readable until it is published.
    await store.publish(this.summary.plan.members, storeAttributes(this.#experiment, this.summary));
    return store;
  }

  async writeStatistics(field: OutputField, time: number, sums: Sums): Promise<void> {
    const { mean, spread } = statisticNames(field);
    if (mean) await this.store.writeField(mean, [time], sums.mean);
    if (spread) await this.store.writeField(spread, [time], spreadOf(sums));
  }

  async removeMember(member: number): Promise<void> {
    for (const store of await this.#allStores()) await store.removeMember(member);
  }

  writeEvents(events: Events): Promise<void> {
    return writeEvents(this.destination.folder, events);
  }

  /** Waits for the fields that have been recorded so far. */
  async written(): Promise<void> {
    await Promise.all([this.store, ...this.#sideStores.values()].map((store) => store.written()));
  }

  async publishStores(): Promise<void> {
    const attrs = storeAttributes(this.#experiment, this.summary);
    for (const store of await this.#allStores()) await store.publish(this.summary.plan.members, attrs);
  }

  writeSummary(): Promise<void> {
    return this.destination.folder.write(SUMMARY_FILE, `${JSON.stringify(this.summary, null, 2)}\n`);
  }

  async publish(): Promise<void> {
    await this.publishStores();
    await this.writeSummary();
  }

  /** Of a complete run: removes what served only to get there. */
  async tidy(): Promise<void> {
    await this.destination.folder.remove(CHECKPOINTS_FOLDER);
    await this.destination.sweep(ENTRIES);
  }

  /** With the side stores that other processes have opened. */
  async #allStores(): Promise<FieldStore[]> {
    const present = await this.destination.folder.names("");
    for (const name of Object.keys(this.#experiment.sideStores ?? {}))
      if (present.includes(name)) await this.sideStore(name);
    return [this.store, ...this.#sideStores.values()];
  }

  #storeOf(name: string, layout: SideStore): FieldStore {
    const coordinates = { time: timeCoordinate(this.#experiment, this.summary.start), ...layout.coordinates };
    return new FieldStore(this.destination.folder, name, this.#experiment.zarrFormat, { ...layout, coordinates });
  }
}
