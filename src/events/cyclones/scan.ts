import { InputError } from "../../core/errors.js";
import { HOUR_MS } from "../../core/time.js";
import { describeVariable } from "../../prepare/weather/axes.js";
import { STANDARD_GRAVITY } from "../../dataset/units.js";
import type { EventGrid } from "../grid.js";
import { croppedGrid } from "../source/crop.js";
import { FieldReader, membersOf } from "../source/reader.js";
import { blockLength, uploadPlanes, type Scan } from "../source/scan.js";
import { blocksOf, timelineOf } from "../source/timeline.js";
import type { Cyclone } from "../types.js";
import { CycloneDetector, cycloneDetectorBytes } from "./detector.js";
import type { CycloneSettings } from "./options.js";
import { CycloneTracker } from "./tracker.js";

const LOWER_LEVEL_PA = 50_000;
/** The first of these that the data has. */
const UPPER_LEVELS_PA = [30_000, 25_000, 20_000];

type Pair = [FieldReader, FieldReader];

/** The cyclones of a dataset, with the grid and the number of members that they were looked for in. */
export interface CycloneScan {
  cyclones: Cyclone[];
  grid: EventGrid;
  members: number;
}

async function windReaders({ catalog, signal, warn }: Scan, grid: EventGrid): Promise<Pair | undefined> {
  const [u, v] = [await catalog.find("eastwardWind10m"), await catalog.find("northwardWind10m")];
  if (u && v) return [new FieldReader(u, grid, { signal }), new FieldReader(v, grid, { signal })];
  warn("There is no 10 m wind, so cyclones are not graded.");
}

async function heightReaders({ catalog, signal, warn }: Scan, grid: EventGrid): Promise<Pair | undefined> {
  const field = await catalog.find("geopotential");
  const levelsPa = field?.parts.flatMap(({ axes }) => axes.pressurePa?.values ?? []) ?? [];
  const upperPa = UPPER_LEVELS_PA.find((levelPa) => levelsPa.includes(levelPa));
  if (field && upperPa && levelsPa.includes(LOWER_LEVEL_PA)) {
    return [upperPa, LOWER_LEVEL_PA].map((pressurePa) => new FieldReader(field, grid, { pressurePa, signal })) as Pair;
  }
  warn("There are no heights at 500 hPa and at 300, 250 or 200 hPa, so lows are not tested for a warm core.");
}

async function readTerrain(
  { catalog, signal, warn }: Scan,
  grid: EventGrid,
  { maxTerrain }: CycloneSettings,
): Promise<Float32Array | undefined> {
  const field = await catalog.find("terrain");
  if (!field) return void warn("There is no terrain height, so lows over high ground may count as cyclones.");
  const plane = await new FieldReader(field, grid, { signal }).readFirst();
  if (plane.every((geopotential) => geopotential > maxTerrain * STANDARD_GRAVITY)) {
    warn(
      `No cyclone can form: the terrain, taken from ${describeVariable(field.parts[0]!.variable)}, is all over ${maxTerrain} m.`,
    );
  }
  return plane;
}

async function readCombined(
  [first, second]: Pair,
  times: string[],
  member: number,
  combine: (a: number, b: number) => number,
): Promise<Float32Array> {
  const [a, b] = await Promise.all([first.read(times, member), second.read(times, member)]);
  for (let at = 0; at < a.length; at++) a[at] = combine(a[at]!, b[at]!);
  return a;
}

/** Goes through each member in blocks of times, which the detector takes as it would a batch of members. */
export async function scanCyclones(scan: Scan, settings: CycloneSettings): Promise<CycloneScan> {
  const { gpu, signal } = scan;
  const field = await scan.catalog.require("seaLevelPressure");
  const grid = croppedGrid(field, scan.box);
  const detector = new CycloneDetector(gpu, grid, settings);
  const pressures = new FieldReader(field, grid, { signal });
  const winds = await windReaders(scan, grid);
  const heights = settings.warmCoreDrop > 0 ? await heightReaders(scan, grid) : undefined;
  const terrain = await readTerrain(scan, grid, settings);
  using surfaceGeopotential = terrain && uploadPlanes(gpu, grid, terrain);

  const { clock, times, stepMs } = timelineOf(field);
  if (stepMs > settings.maxGapHours * HOUR_MS && times.length > 1) {
    scan.warn(`The times are more than ${settings.maxGapHours} hours apart, so lows cannot be linked into tracks.`);
  }
  const members = membersOf(field);
  const timesOf = (member: number): string[] => {
    const own = times.filter((time) => pressures.has(time, member));
    const shared = own.filter((time) =>
      [...(winds ?? []), ...(heights ?? [])].every((reader) => reader.has(time, member)),
    );
    if (shared.length === 0)
      throw new InputError(`The wind or the heights of member ${member} share no time with its pressure.`);
    if (shared.length < own.length)
      scan.warn(`Only ${shared.length} of ${own.length} times are searched: the others lack wind or heights.`);
    return shared;
  };
  const length = blockLength(
    gpu,
    pressures,
    3 * 4 * grid.latsDeg.length * grid.lonsDeg.length + cycloneDetectorBytes(settings).perMember,
  );

  const cyclones: Cyclone[] = [];
  for (const [membersDone, member] of members.entries()) {
    const memberTimes = timesOf(member);
    const spanHours = (clock.toMs(memberTimes.at(-1)!) - clock.toMs(memberTimes[0]!)) / HOUR_MS;
    if (spanHours < settings.minHours)
      scan.warn(`The data spans under ${settings.minHours} hours, so a low need only last through it.`);
    const tracker = new CycloneTracker(settings, { clock, spanHours });
    let completed = membersDone * times.length;
    for (const block of blocksOf(memberTimes, length, clock)) {
      signal?.throwIfAborted();
      using pressure = uploadPlanes(gpu, grid, await pressures.read(block, member));
      using wind =
        winds && uploadPlanes(gpu, grid, await readCombined(winds, block, member, (u, v) => Math.sqrt(u * u + v * v)));
      using thickness =
        heights && uploadPlanes(gpu, grid, await readCombined(heights, block, member, (upper, lower) => upper - lower));
      const sightings = await detector.find({ pressure, wind, thickness, surfaceGeopotential });
      sightings.forEach(({ candidates, warning }, at) => {
        if (warning) scan.warn(warning);
        tracker.update(block[at]!, member, candidates).forEach((notice) => scan.tell(notice));
      });
      completed += block.length;
      scan.onProgress?.({ stage: "finding cyclones", completed, total: members.length * times.length, unit: "fields" });
    }
    cyclones.push(...tracker.cyclones());
  }
  return { cyclones, grid, members: members.length };
}
