import type { Dataset } from "../dataset/dataset.js";
import { addMembers } from "../ensemble/moments.js";
import { quantilesOverMembers } from "../ensemble/quantiles.js";
import type { Gpu } from "../gpu/gpu.js";
import type { Tensor } from "../gpu/tensor.js";
import { cellCount, LATITUDE, latitudesDeg, LONGITUDE, longitudesDeg } from "../grids/latlon.js";
import { loadTensor } from "../loader/load.js";
import type { Atmosphere } from "../models/atmosphere/atmosphere.js";
import { diagnose, type Diagnostic } from "../models/atmosphere/diagnostics.js";
import { STANDARD_GRAVITY } from "../dataset/units.js";
import { FieldStore, type RunFrame } from "./field-store.js";
import type { Scratch } from "./scratch.js";
import { probabilityName } from "./thresholds.js";
import { attributesOf, OUTPUT_VARIABLES, type VariableName } from "./variables.js";

export const FORECAST_STORE = "forecast.zarr";

/** Writes forecast.zarr: members as they come, and statistics of all members so far. */
export class Recorder {
  readonly store: FieldStore;
  readonly #frame: RunFrame;
  readonly #scratch: Scratch;

  constructor(frame: RunFrame, scratch: Scratch) {
    const { settings, layout } = frame;
    this.#frame = frame;
    this.#scratch = scratch;
    this.store = new FieldStore(frame, FORECAST_STORE, {
      quantile: settings.output.quantiles.length,
      lat: layout.grid.rows,
      lon: layout.grid.columns,
    });
    for (const name of layout.variables) {
      const { onLevels, longName, units } = OUTPUT_VARIABLES[name];
      if (settings.output.members) this.store.declare(name, ["member", "time"], onLevels, attributesOf(name));
      this.store.declare(`${name}_mean`, ["time"], onLevels, {
        long_name: `ensemble mean of ${longName}`,
        units,
        cell_methods: "realization: mean",
      });
      this.store.declare(`${name}_spread`, ["time"], onLevels, {
        long_name: `ensemble spread of ${longName}`,
        units,
        cell_methods: "realization: standard_deviation",
      });
    }
    for (const threshold of layout.thresholds) {
      this.store.declare(probabilityName(threshold), ["time"], false, {
        long_name: `share of members with ${threshold.text}`,
        units: "1",
        threshold: threshold.text,
      });
    }
  }

  /** Writes what never changes. */
  async begin(atmosphere: Atmosphere): Promise<void> {
    const { grid } = this.#frame.layout;
    await this.store.writeCoordinate("lat", latitudesDeg(grid), { ...LATITUDE, axis: "Y" });
    await this.store.writeCoordinate("lon", longitudesDeg(grid), { ...LONGITUDE, axis: "X" });
    const writeFixed = async (
      name: string,
      field: Diagnostic,
      scale: number,
      attrs: Record<string, string>,
    ): Promise<void> => {
      using tensor = diagnose(atmosphere, field);
      const values = (await tensor.read()).slice(0, cellCount(grid)).map((value) => value * scale);
      await this.store.writeWhole(name, ["lat", "lon"], [grid.rows, grid.columns], values, attrs);
    };
    await writeFixed("orog", "terrain", 1 / STANDARD_GRAVITY, {
      standard_name: "surface_altitude",
      long_name: "the model's terrain",
      units: "m",
    });
    await writeFixed("lsm", "solidShare", 1, {
      standard_name: "land_area_fraction",
      long_name: "share of land and sea ice",
      units: "1",
    });
  }

  async record(atmosphere: Atmosphere, time: number): Promise<void> {
    const { settings, layout } = this.#frame;
    const { firstMember } = atmosphere.options;
    for (const name of layout.variables) {
      using field = diagnose(atmosphere, name, OUTPUT_VARIABLES[name].onLevels ? layout.levelsHpa : undefined);
      const { mean, spread } = await this.#accumulate(field, `${name}-${time}`, firstMember);
      await this.store.writeField(`${name}_mean`, [time], mean);
      await this.store.writeField(`${name}_spread`, [time], spread);
      if (!settings.output.members) continue;
      const values = await field.read();
      for (let member = 0; member < atmosphere.state.members; member++) {
        await this.store.writeField(
          name,
          [firstMember + member, time],
          values.subarray(member * mean.length, (member + 1) * mean.length),
        );
      }
    }
    for (const threshold of layout.thresholds) {
      const { variable, levelHpa, above, value } = threshold;
      using field = diagnose(atmosphere, variable, levelHpa === undefined ? undefined : [levelHpa]);
      using passes = above ? field.greaterThan(value) : field.lessThan(value);
      using indicator = passes.astype("float32");
      const name = probabilityName(threshold);
      await this.store.writeField(
        name,
        [time],
        (await this.#accumulate(indicator, `${name}-${time}`, firstMember)).mean,
      );
    }
  }

  /** Quantiles need all members at once, so they are read back from the store, in bands of rows that fit the device. */
  async addQuantiles(gpu: Gpu, openStored: () => Promise<Dataset>, signal?: AbortSignal): Promise<void> {
    const { settings, layout } = this.#frame;
    const shares = settings.output.quantiles;
    if (shares.length === 0) return;
    using stored = await openStored();
    await this.store.writeCoordinate("quantile", Float64Array.from(shares), {
      long_name: "share of members below",
      units: "1",
    });
    for (const name of layout.variables) {
      const { onLevels, longName, units } = OUTPUT_VARIABLES[name];
      this.store.declare(`${name}_quantile`, ["quantile", "time"], onLevels, {
        long_name: `ensemble quantile of ${longName}`,
        units,
      });
      for (const time of layout.outputSeconds.keys()) {
        const load = (lat: { start: number; stop: number }): Promise<Tensor> =>
          loadTensor(gpu, stored.variables.get(name)!, { time, lat }, { missingChunks: "error", signal });
        const fields = await this.#quantiles(gpu, name, stored.variables.get(name)!.shape[0]!, load);
        for (const [at, field] of fields.entries()) await this.store.writeField(`${name}_quantile`, [at, time], field);
      }
    }
  }

  async #quantiles(
    gpu: Gpu,
    name: VariableName,
    members: number,
    load: (rows: { start: number; stop: number }) => Promise<Tensor>,
  ): Promise<Float32Array[]> {
    const { settings, layout } = this.#frame;
    const { rows, columns } = layout.grid;
    const levels = OUTPUT_VARIABLES[name].onLevels ? layout.levelsHpa.length : 1;
    const roomBytes = Math.min(gpu.maxBindingBytes, 2 ** 27, (gpu.memory.budgetBytes - gpu.memory.usedBytes) / 2);
    const rowsAtOnce = Math.max(1, Math.floor(roomBytes / (4 * (members + 6) * levels * columns)));
    const fields = settings.output.quantiles.map(() => new Float32Array(levels * rows * columns));
    for (let start = 0; start < rows; start += rowsAtOnce) {
      using band = await load({ start, stop: Math.min(rows, start + rowsAtOnce) });
      for (const [at, values] of (await quantilesOverMembers(band, settings.output.quantiles)).entries()) {
        const length = values.length / levels;
        for (let level = 0; level < levels; level++)
          fields[at]!.set(values.subarray(level * length, (level + 1) * length), (level * rows + start) * columns);
      }
    }
    return fields;
  }

  async #accumulate(field: Tensor, key: string, firstMember: number): ReturnType<typeof addMembers> {
    const sums = await addMembers(field, await this.#scratch.load(key, firstMember));
    await this.#scratch.save(key, sums);
    return sums;
  }
}
