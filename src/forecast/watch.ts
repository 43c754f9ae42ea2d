import { Resources } from "../core/resources.js";
import { isoTime } from "../core/time.js";
import { CycloneDetector, type Candidate } from "../events/cyclones/detector.js";
import { CycloneTracker, type SavedTracks } from "../events/cyclones/tracker.js";
import type { EventGrid } from "../events/grid.js";
import { HeatwaveDetector, type DailyThresholds, type SavedHeat } from "../events/heatwaves/detector.js";
import type { CycloneNotice, EventNotice } from "../events/types.js";
import type { Tensor } from "../gpu/tensor.js";
import { latitudesDeg, longitudesDeg, type LatLonGrid, type Place } from "../grids/latlon.js";
import type { Atmosphere } from "../models/atmosphere/atmosphere.js";
import { diagnose, type Diagnostic } from "../models/atmosphere/diagnostics.js";
import type { Findings } from "../runs/findings.js";
import type { Settings } from "./config.js";

export function eventGridOf(grid: LatLonGrid): EventGrid {
  return { latsDeg: latitudesDeg(grid), lonsDeg: longitudesDeg(grid), periodic: grid.global };
}

export function timeOf({ options, seconds }: Atmosphere): string {
  return isoTime(options.startMs + 1000 * seconds);
}

export interface SavedWatch {
  tracks: SavedTracks[] | undefined;
  heat: SavedHeat | undefined;
  warnings: string[];
}

/** Looks for cyclones and heatwaves in a batch of members as they step, and tells of each at once. */
export class Watch extends Resources {
  readonly #atmosphere: Atmosphere;
  readonly #settings: Settings;
  readonly #listener: (notice: EventNotice) => void;
  readonly #warnings = new Set<string>();
  readonly #cyclones: { detector: CycloneDetector; tracker: CycloneTracker; terrain: Tensor } | undefined;
  readonly #heatwaves: HeatwaveDetector | undefined;

  constructor(
    atmosphere: Atmosphere,
    settings: Settings,
    thresholds: DailyThresholds | undefined,
    listener: (notice: EventNotice) => void,
  ) {
    super();
    this.#atmosphere = atmosphere;
    this.#settings = settings;
    this.#listener = listener;
    const { cyclones, heatwaves } = settings.detection;
    const { gpu } = atmosphere.state.mesh;
    const grid = eventGridOf(atmosphere.state.mesh.grid);
    const plane = (name: Diagnostic): Tensor => {
      using all = diagnose(atmosphere, name);
      return this.keep(all.slice({ member: 0 }));
    };
    if (cyclones) {
      const tracker = new CycloneTracker(cyclones, { spanHours: settings.hours });
      this.#cyclones = { detector: new CycloneDetector(gpu, grid, cyclones), tracker, terrain: plane("terrain") };
    }
    if (heatwaves)
      this.#heatwaves = this.keep(
        new HeatwaveDetector(gpu, grid, heatwaves, { thresholds, land: plane("solidShare") }),
      );
  }

  /** Returns what happened to cyclones, which nests act on. */
  async observe(): Promise<CycloneNotice[]> {
    const atmosphere = this.#atmosphere;
    const [time, { firstMember }] = [timeOf(atmosphere), atmosphere.options];
    if (this.#heatwaves) {
      using temperature = diagnose(atmosphere, "t2m");
      this.#tell(await this.#heatwaves.update(time, temperature, firstMember));
    }
    if (!this.#cyclones) return [];
    const { detector, tracker, terrain } = this.#cyclones;
    using pressure = diagnose(atmosphere, "msl");
    using wind = diagnose(atmosphere, "si10");
    using thickness = diagnose(atmosphere, "thickness");
    const sightings = await detector.find({ pressure, wind, thickness, surfaceGeopotential: terrain });
    return this.#tell(
      sightings.flatMap(({ candidates, warning }, index) => {
        if (warning) this.warn(warning);
        return tracker.update(time, firstMember + index, candidates);
      }),
    );
  }

  /** A nest's own view of the storm that was last seen `near`. */
  async measure(nest: Atmosphere, near: Place): Promise<Candidate | undefined> {
    const { gpu, grid } = nest.state.mesh;
    using pressure = diagnose(nest, "msl");
    using wind = diagnose(nest, "si10");
    const radiusDeg = Math.max(3, 2 * grid.spacingDeg);
    return await new CycloneDetector(gpu, eventGridOf(grid), this.#settings.detection.cyclones!).measure(
      { pressure, wind },
      near,
      radiusDeg,
    );
  }

  /** Puts a nest's measurement on the track, in place of the parent's. */
  refine(member: number, id: string, measured: Candidate): void {
    this.#tell(this.#cyclones!.tracker.refine(member, id, measured));
  }

  warn(message: string): void {
    this.#warnings.add(message);
  }

  findings(): Omit<Findings, "nests"> {
    const cyclones = this.#cyclones?.tracker.cyclones() ?? [];
    return { cyclones, heatwaves: this.#heatwaves?.underWay() ?? [], warnings: [...this.#warnings] };
  }

  /** After the last search. */
  async finish(): Promise<Omit<Findings, "nests">> {
    return { ...this.findings(), heatwaves: (await this.#heatwaves?.heatwaves()) ?? [] };
  }

  async save(): Promise<SavedWatch> {
    return {
      tracks: this.#cyclones?.tracker.save(),
      heat: await this.#heatwaves?.save(),
      warnings: [...this.#warnings],
    };
  }

  restore({ tracks, heat, warnings }: SavedWatch): void {
    if (tracks) this.#cyclones!.tracker.restore(tracks);
    if (heat) this.#heatwaves!.restore(heat);
    for (const warning of warnings) this.warn(warning);
  }

  #tell<Notice extends EventNotice>(notices: Notice[]): Notice[] {
    for (const notice of notices) this.#listener(notice);
    return notices;
  }
}
