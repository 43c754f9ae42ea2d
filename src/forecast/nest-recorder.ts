import { LATITUDE, latitudesDeg, LONGITUDE, longitudesDeg } from "../grids/latlon.js";
import type { Atmosphere } from "../models/atmosphere/atmosphere.js";
import { diagnose } from "../models/atmosphere/diagnostics.js";
import { FieldStore, type RunFrame, type RunStatus } from "./field-store.js";
import { attributesOf, OUTPUT_VARIABLES } from "./variables.js";

const LEADING_DIMS = ["member", "nest", "time"];

export const nestStoreName = (level: number): string => `nest${level}.zarr`;

/** Writes a store for each level of nests that opens. A nest moves, so its coordinates vary with member and time. */
export class NestRecorder {
  readonly #frame: RunFrame;
  readonly #stores = new Map<number, FieldStore>();
  #members = 0;

  constructor(frame: RunFrame) {
    this.#frame = frame;
  }

  /** `level` counts from 1, and `slot` tells a member's nests apart. */
  async record(
    atmosphere: Atmosphere,
    { level, slot, time }: { level: number; slot: number; time: number },
  ): Promise<void> {
    const { layout } = this.#frame;
    const store = this.#stores.get(level) ?? (await this.#open(level));
    const leading = [atmosphere.options.firstMember, slot, time];
    const { grid } = atmosphere.state.mesh;
    await store.writeChunk("lat", [...leading, 0], Float32Array.from(latitudesDeg(grid)));
    await store.writeChunk("lon", [...leading, 0], Float32Array.from(longitudesDeg(grid)));
    for (const name of layout.variables) {
      using field = diagnose(atmosphere, name, OUTPUT_VARIABLES[name].onLevels ? layout.levelsHpa : undefined);
      await store.writeField(name, leading, await field.read());
    }
  }

  written(): Promise<unknown> {
    return Promise.all([...this.#stores.values()].map((store) => store.written()));
  }

  async publish(members: number, status: RunStatus): Promise<void> {
    this.#members = members;
    for (const store of this.#stores.values()) await store.publish(members, status);
  }

  async #open(level: number): Promise<FieldStore> {
    const { nests, variables, outputSeconds } = this.#frame.layout;
    const store = new FieldStore(this.#frame, nestStoreName(level), {
      nest: nests.perMember,
      y: nests.cells,
      x: nests.cells,
    });
    for (const name of variables)
      store.declare(name, LEADING_DIMS, OUTPUT_VARIABLES[name].onLevels, {
        ...attributesOf(name),
        coordinates: "lat lon",
      });
    for (const [name, dim, attrs] of [
      ["lat", "y", LATITUDE],
      ["lon", "x", LONGITUDE],
    ] as const) {
      const shape = [0, nests.perMember, outputSeconds.length, nests.cells];
      store.arrays.set(name, {
        dims: [...LEADING_DIMS, dim],
        shape,
        chunks: [1, 1, 1, nests.cells],
        dataType: "float32",
        attrs,
      });
    }
    this.#stores.set(level, store);
    // A store is not readable until it is published.
    await store.publish(this.#members, "running");
    return store;
  }
}
