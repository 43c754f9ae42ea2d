import { Resources } from "../core/resources.js";
import { CycloneDetector, type Candidate } from "../events/cyclones/detector.js";
import { CycloneTracker } from "../events/cyclones/tracker.js";
import type { EventGrid } from "../events/grid.js";
import { climatologyThresholds } from "../events/heatwaves/climatology.js";
import { HeatwaveDetector } from "../events/heatwaves/detector.js";
import {
  EVENTS_FORMAT_VERSION,
  type Cyclone,
  type CycloneNotice,
  type EventNotice,
  type Events,
} from "../events/types.js";
import type { Tensor } from "../gpu/tensor.js";
import { latitudesDeg, longitudesDeg, type LatLonGrid, type Place } from "../grids/latlon.js";
import type { Atmosphere } from "../models/atmosphere/atmosphere.js";
import { diagnose, type Diagnostic } from "../models/atmosphere/diagnostics.js";
import type { Settings } from "./config.js";
import { isoTime } from "./times.js";

export function eventGridOf(grid: LatLonGrid): EventGrid {
  return { latsDeg: latitudesDeg(grid), lonsDeg: longitudesDeg(grid), periodic: grid.global };
}

export function timeOf({ options, seconds }: Atmosphere): string {
  return isoTime(options.startMs + 1000 * seconds);
}

interface Listeners {
  tell(notice: EventNotice): void;
  warn(message: string): void;
}

/** Looks for cyclones and heatwaves in batches of members as they step, and tells of each at once. */
export class Watch extends Resources {
  readonly #settings: Settings;
  readonly #listeners: Listeners;
  readonly #warnings = new Set<string>();
  #cyclones: { detector: CycloneDetector; tracker: CycloneTracker; terrain: Tensor } | undefined;
  #heatwaves: HeatwaveDetector | undefined;

  constructor(settings: Settings, listeners: Listeners) {
    super();
    this.#settings = settings;
    this.#listeners = listeners;
  }

  /** Takes the terrain and the land from any batch. */
  async begin(atmosphere: Atmosphere, signal?: AbortSignal): Promise<void> {
    const { cyclones, heatwaves } = this.#settings.detection;
    const { gpu } = atmosphere.state.mesh;
    const grid = eventGridOf(atmosphere.state.mesh.grid);
    const plane = (name: Diagnostic): Tensor => {
      using all = diagnose(atmosphere, name);
      return this.keep(all.slice({ member: 0 }));
    };
    if (cyclones) {
      const tracker = new CycloneTracker(cyclones, { spanHours: this.#settings.hours });
      this.#cyclones = { detector: new CycloneDetector(gpu, grid, cyclones), tracker, terrain: plane("terrain") };
    }
    if (heatwaves) {
      const thresholds = await climatologyThresholds(grid, heatwaves, signal);
      // Asking now refuses a climatology of the wrong season before any stepping.
      await thresholds?.(timeOf(atmosphere).slice(0, 10));
      this.#heatwaves = this.keep(
        new HeatwaveDetector(gpu, grid, heatwaves, { thresholds, land: plane("solidShare") }),
      );
    }
  }

  /** Returns what happened to cyclones, which nests act on. */
  async observe(atmosphere: Atmosphere): Promise<CycloneNotice[]> {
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

  async finishBatch({ options, state }: Atmosphere): Promise<void> {
    await this.#heatwaves?.finishBatch();
    for (let index = 0; index < state.members; index++)
      this.#cyclones?.tracker.finishMember(options.firstMember + index);
  }

  warn(message: string): void {
    if (!this.#warnings.has(message)) this.#listeners.warn(message);
    this.#warnings.add(message);
  }

  cyclones(): Cyclone[] {
    return this.#cyclones?.tracker.cyclones() ?? [];
  }

  async events(): Promise<Events> {
    return {
      formatVersion: EVENTS_FORMAT_VERSION,
      cyclones: this.cyclones(),
      heatwaves: (await this.#heatwaves?.heatwaves()) ?? [],
      warnings: [...this.#warnings],
    };
  }

  #tell<Notice extends EventNotice>(notices: Notice[]): Notice[] {
    for (const notice of notices) this.#listeners.tell(notice);
    return notices;
  }
}
