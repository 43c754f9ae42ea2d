import { DAY_MS } from "../../core/time.js";
import { croppedGrid } from "../source/crop.js";
import { FieldReader, membersOf } from "../source/reader.js";
import { blockLength, uploadPlanes, type Scan } from "../source/scan.js";
import { blocksOf, timelineOf, type Timeline } from "../source/timeline.js";
import type { Heatwave } from "../types.js";
import { climatologyThresholds, thresholdsFrom } from "./climatology.js";
import { HeatwaveDetector } from "./detector.js";
import type { HeatwaveSettings } from "./options.js";

/** A temperature, up to two thresholds, and a share of the list. */
const BYTES_A_VALUE = 16;

function longestRunOfDays({ clock, times }: Timeline): number {
  const runs = new Map<number, number>();
  for (const time of times) {
    const day = Math.floor(clock.toMs(time) / DAY_MS);
    runs.set(day, (runs.get(day - 1) ?? 0) + 1);
  }
  return [...runs.values()].reduce((a, b) => Math.max(a, b));
}

/** Goes through each member in blocks of times. Without a climatology, the data is its own. */
export async function scanHeatwaves(scan: Scan, given: HeatwaveSettings): Promise<Heatwave[]> {
  const { gpu, catalog, signal } = scan;
  const field = await catalog.require("temperature2m");
  const grid = croppedGrid(field, scan.box);
  const timeline = timelineOf(field);
  const { clock, times, stepMs } = timeline;
  if (longestRunOfDays(timeline) < given.minDays)
    scan.warn(`The data has no ${given.minDays} days on end, which a heatwave needs.`);

  const own = given.climatology === undefined ? thresholdsFrom(field, grid, given, signal) : undefined;
  if (own && clock.toMs(times.at(-1)!) - clock.toMs(times[0]!) < 5 * 365 * DAY_MS) {
    scan.warn("The data is its own climatology, and spans less than five years.");
  }
  const thresholds = own ?? (await climatologyThresholds(grid, given, signal));
  const mask = given.landOnly ? await catalog.find("landFraction") : undefined;
  using land = mask && uploadPlanes(gpu, grid, await new FieldReader(mask, grid, { signal }).readFirst());
  // Daily data already belongs to its dates.
  const settings: HeatwaveSettings = stepMs >= DAY_MS ? { ...given, day: "utc" } : given;
  using detector = new HeatwaveDetector(gpu, grid, settings, { thresholds, land, clock });

  const reader = new FieldReader(field, grid, { signal });
  const length = blockLength(gpu, reader, BYTES_A_VALUE * grid.latsDeg.length * grid.lonsDeg.length);
  const members = membersOf(field);
  for (const [membersDone, member] of members.entries()) {
    let completed = membersDone * times.length;
    for (const block of blocksOf(
      times.filter((time) => reader.has(time, member)),
      length,
      clock,
    )) {
      signal?.throwIfAborted();
      using temperature = uploadPlanes(gpu, grid, await reader.read(block, member));
      (await detector.update(block, temperature, member)).forEach((notice) => scan.tell(notice));
      completed += block.length;
      scan.onProgress?.({
        stage: "finding heatwaves",
        completed,
        total: members.length * times.length,
        unit: "fields",
      });
    }
  }
  return detector.heatwaves();
}
