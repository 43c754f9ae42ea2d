import type { StationTable } from "../../formats/stations/table.js";
import { spacingM } from "../../grids/latlon.js";
import {
  analyse,
  type Comparison,
  type ErrorSettings,
  type QuantityReport,
} from "../../prepare/observations/analyse.js";
import { Tally, type Observation, type Observed, type TimeWindow } from "../../prepare/observations/observation.js";
import { stationObservations } from "../../prepare/observations/reports.js";
import { waterObservations, type WaterImage } from "../../prepare/observations/satellite.js";
import type { Stencil } from "../../prepare/observations/stencil.js";
import { Atmosphere } from "./atmosphere.js";
import { CONSTANTS, LAPSE_POWER, virtualTemperatureK } from "./constants.js";
import { diagnose, type Diagnostic } from "./diagnostics.js";
import { addPressure, addTemperature, addWater, addWind } from "./increments.js";
import type { Mesh } from "./mesh.js";
import type { Physics } from "./processes.js";
import { lowestAir, State, type HostState } from "./state.js";

const { GRAVITY, STANDARD_LAPSE_RATE, REFERENCE_PRESSURE } = CONSTANTS;

/** What each metre between a station and the model's ground adds to its error, in Pa, K and m/s. */
const ERROR_PER_METRE = { pressure: 0.15, temperature: 0.003, wind: 0.004 };
/** What each metre of imagined air under a station adds to the error of its sea-level pressure, in Pa. */
const REDUCTION_ERROR_PER_METRE = 0.3;
const LEAST_PIXEL_BOX_KM = 50;
/** Below every column's lowest level, whose wind is then what is diagnosed. */
const UNDERGROUND_HPA = 1200;
const USUAL_WIND_SHARE = 0.75;

export interface Observations {
  tables: StationTable[];
  images: WaterImage[];
  window: TimeWindow;
}

export interface FusionSettings extends Record<Observed, ErrorSettings | null> {
  maxHeightDifferenceM: number;
}

export interface Background {
  mesh: Mesh;
  physics: Physics;
  start: HostState;
  groundUnder: (state: HostState) => Float32Array;
}

/** Corrects a state with one quantity after another, each against what the model then diagnoses. */
class Fusion {
  state: HostState;
  readonly reports: Partial<Record<Observed, QuantityReport>> = {};
  readonly #background: Background;
  readonly #observations: Observations;
  readonly #settings: FusionSettings;
  readonly #heightsM: Float64Array;

  constructor(background: Background, observations: Observations, settings: FusionSettings) {
    const { mesh, start } = background;
    this.state = start;
    this.#background = background;
    this.#observations = observations;
    this.#settings = settings;
    const surface = mesh.levels.length * mesh.cells;
    this.#heightsM = Float64Array.from(
      { length: mesh.cells },
      (_, cell) => start.values[4 * (surface + cell) + 3]! / GRAVITY,
    );
  }

  /** Departures are in ln(pressure), scaled to read as pascals at sea level. */
  async pressure(): Promise<void> {
    const { mesh } = this.#background;
    const [surface, seaLevel] = await this.#diagnose("sp", "msl");
    const pressureAt = (cell: number, heightM: number): number => {
      const { t, q } = lowestAir(mesh, this.state, cell);
      const groundK = virtualTemperatureK(t, q) / mesh.levels.at(-1)!.sigma ** LAPSE_POWER;
      return (
        surface![cell]! * (1 - (STANDARD_LAPSE_RATE * (heightM - this.#heightsM[cell]!)) / groundK) ** (1 / LAPSE_POWER)
      );
    };
    const increments = this.#fromStations("pressure", ({ values, atSeaLevel }, stencil, heightM) => ({
      values: [
        REFERENCE_PRESSURE *
          Math.log(values[0]! / stencil((cell) => (atSeaLevel ? seaLevel![cell]! : pressureAt(cell, heightM)))),
      ],
      addedError: atSeaLevel ? REDUCTION_ERROR_PER_METRE * heightM : 0,
    }));
    if (increments)
      this.state = addPressure(
        mesh,
        this.state,
        increments[0]!.map((pascals) => pascals / REFERENCE_PRESSURE),
      );
  }

  async temperature(): Promise<void> {
    const [screen] = await this.#diagnose("t2m");
    const increments = this.#fromStations("temperature", ({ values }, stencil, heightM) => ({
      values: [
        values[0]! - stencil((cell) => screen![cell]! - STANDARD_LAPSE_RATE * (heightM - this.#heightsM[cell]!)),
      ],
    }));
    if (increments) this.state = addTemperature(this.#background.mesh, this.state, increments[0]!);
  }

  async wind(): Promise<void> {
    const [u10, v10, u, v] = await this.#diagnose("u10", "v10", "u", "v");
    const increments = this.#fromStations("wind", ({ values }, stencil) => ({
      values: [u10!, v10!].map((field, part) => values[part]! - stencil((cell) => field[cell]!)),
    }));
    const shareAt10m = (cell: number): number =>
      Math.hypot(u10![cell]!, v10![cell]!) / Math.hypot(u![cell]!, v![cell]!) || USUAL_WIND_SHARE;
    const aloft = increments?.map((field) => field.map((change, cell) => change / shareAt10m(cell)));
    if (aloft) this.state = addWind(this.#background.mesh, this.state, aloft);
  }

  async precipitableWater(): Promise<void> {
    const { mesh } = this.#background;
    const [water] = await this.#diagnose("tcwv");
    const tally = new Tally();
    const boxes = waterObservations(
      this.#observations.images,
      Math.max(LEAST_PIXEL_BOX_KM, spacingM(mesh.grid) / 2000),
      tally,
    );
    const increments = this.#analyse("precipitableWater", boxes, tally, ({ values }, stencil) => ({
      values: [values[0]! - stencil((cell) => water![cell]!)],
      heightM: 0,
      addedVariance: 0,
    }));
    if (increments) this.state = addWater(mesh, this.state, increments[0]!);
  }

  #fromStations(
    quantity: keyof typeof ERROR_PER_METRE,
    depart: (observation: Observation, stencil: Stencil, heightM: number) => { values: number[]; addedError?: number },
  ): Float64Array[] | undefined {
    const { tables, window } = this.#observations;
    const tally = new Tally();
    return this.#analyse(
      quantity,
      stationObservations(tables, quantity, window, tally),
      tally,
      (observation, stencil) => {
        const groundM = stencil((cell) => this.#heightsM[cell]!);
        const isKnown = !Number.isNaN(observation.elevationM);
        const heightM = isKnown ? observation.elevationM : groundM;
        if (Math.abs(heightM - groundM) > this.#settings.maxHeightDifferenceM) return "height";
        if (!isKnown) tally.fill("heightFromTerrain");
        const { values, addedError = 0 } = depart(observation, stencil, heightM);
        return {
          values,
          heightM,
          addedVariance: addedError ** 2 + (ERROR_PER_METRE[quantity] * (heightM - groundM)) ** 2,
        };
      },
    );
  }

  #analyse(
    quantity: Observed,
    observations: Observation[],
    tally: Tally,
    compare: Comparison,
  ): Float64Array[] | undefined {
    const surface = { grid: this.#background.mesh.grid, heightsM: this.#heightsM };
    const { increments, report } = analyse({
      ...surface,
      quantity,
      observations,
      compare,
      tally,
      settings: this.#settings[quantity]!,
    });
    this.reports[quantity] = report;
    return increments;
  }

  async #diagnose(...fields: Diagnostic[]): Promise<Float32Array[]> {
    const { mesh, physics, groundUnder } = this.#background;
    using atmosphere = new Atmosphere(new State(mesh, 1, this.state.values), {
      physics,
      stepSeconds: 1,
      startMs: 0,
      seed: 0,
      firstMember: 0,
    });
    atmosphere.setGround(groundUnder(this.state));
    const planes = [];
    for (const field of fields) {
      using plane = diagnose(atmosphere, field, [UNDERGROUND_HPA]);
      planes.push(await plane.read());
    }
    return planes;
  }
}

/** The state that the background and the observations give together, and what became of each quantity. */
export async function fuse(
  background: Background,
  observations: Observations,
  settings: FusionSettings,
): Promise<{ state: HostState; reports: Partial<Record<Observed, QuantityReport>> }> {
  const fusion = new Fusion(background, observations, settings);
  // Pressure brings winds and temperatures of its own, and temperature changes humidity, so they come in this order.
  for (const quantity of ["pressure", "temperature", "wind"] as const) {
    if (settings[quantity] && observations.tables.length > 0) await fusion[quantity]();
  }
  if (settings.precipitableWater && observations.images.length > 0) await fusion.precipitableWater();
  return { state: fusion.state, reports: fusion.reports };
}
