import { Resources } from "../core/resources.js";
import type { Gpu } from "../gpu/gpu.js";
import type { LatLonGrid } from "../grids/latlon.js";
import { Atmosphere, type AtmosphereOptions, type SavedAtmosphere } from "../models/atmosphere/atmosphere.js";
import { filterImbalance } from "../models/atmosphere/digital-filter.js";
import { Domain, valuesFromParent, type BoundaryFeed, type SavedDomain } from "../models/atmosphere/domain.js";
import { perturbedMembers } from "../models/atmosphere/perturb.js";
import { State } from "../models/atmosphere/state.js";
import { longestStepSeconds } from "../models/atmosphere/time-step.js";
import { tunedMesh } from "../models/atmosphere/tuning.js";
import type { Fingerprint } from "../runs/fingerprint.js";
import type { Settings } from "./config.js";
import type { Layout } from "./layout.js";
import type { Conditions, Scenario } from "./scenario.js";

/** The unperturbed start on one grid, with the step that suits it. */
interface Control {
  state: State;
  conditions: Conditions;
  stepSeconds: number;
}

/** Some members, ready to step. */
export interface Members extends Disposable {
  domain: Domain;
  /** The global run that drives a region. */
  driver: Atmosphere | undefined;
}

export interface SavedMembers {
  domain: SavedDomain;
  driver: SavedAtmosphere | undefined;
}

/** Makes any members of an ensemble. All that they share is settled here, so none depends on its batch. */
export class Ensemble extends Resources {
  readonly #settings: Settings;
  readonly #layout: Layout;
  readonly #scenario: Scenario;
  #control!: Control;
  #driverControl: Control | undefined;

  private constructor(settings: Settings, layout: Layout, scenario: Scenario) {
    super();
    this.#settings = settings;
    this.#layout = layout;
    this.#scenario = scenario;
  }

  static async prepare(
    gpu: Gpu,
    settings: Settings,
    layout: Layout,
    scenario: Scenario,
    fingerprints?: Fingerprint[],
  ): Promise<Ensemble> {
    const ensemble = new Ensemble(settings, layout, scenario);
    try {
      ensemble.#control = await ensemble.#controlOn(gpu, layout.grid, fingerprints, settings.stepSeconds);
      ensemble.#driverControl = layout.driverGrid && (await ensemble.#controlOn(gpu, layout.driverGrid, fingerprints));
      await gpu.finish();
      return ensemble;
    } catch (error) {
      ensemble[Symbol.dispose]();
      throw error;
    }
  }

  get stepSeconds(): number {
    return this.#control.stepSeconds;
  }

  /** On the run's own grid. */
  get conditions(): Conditions {
    return this.#control.conditions;
  }

  /** At the start, or as they were saved. */
  batch(firstMember: number, members: number, saved?: SavedMembers): Members {
    const make = (control: Control, from: SavedAtmosphere | undefined): Atmosphere => {
      const options = this.#optionsOf(control, firstMember);
      return from
        ? Atmosphere.restore(control.state.mesh, from, options)
        : this.#membersAbout(control, members, options);
    };
    const driver = this.#driverControl && make(this.#driverControl, saved?.driver);
    const atmosphere = make(this.#control, saved?.domain.atmosphere);
    const domain = new Domain(atmosphere, this.#feedOf(atmosphere, driver));
    if (saved) domain.restoreBoundaries(saved.domain);
    if (driver) domain.keep(driver);
    return { domain, driver, [Symbol.dispose]: () => domain[Symbol.dispose]() };
  }

  async #controlOn(gpu: Gpu, grid: LatLonGrid, fingerprints?: Fingerprint[], chosenSeconds?: number): Promise<Control> {
    const mesh = this.keep(await tunedMesh(gpu, grid, this.#settings.levels));
    const conditions = await this.#scenario.conditionsOn(mesh, fingerprints);
    const stableSeconds = longestStepSeconds(grid, mesh.modes, conditions.start.greatestWindMs);
    const { beatSeconds } = this.#layout;
    const stepSeconds = beatSeconds / Math.ceil(beatSeconds / (chosenSeconds ?? stableSeconds));
    using analysis = new State(mesh, 1, conditions.start.values);
    const state = this.#settings.filterImbalance ? filterImbalance(analysis, stableSeconds) : analysis.clone();
    return { state: this.keep(state), conditions, stepSeconds };
  }

  #optionsOf({ stepSeconds }: Control, firstMember: number): AtmosphereOptions {
    const { seed } = this.#settings;
    return { physics: this.#layout.physics, stepSeconds, startMs: this.#scenario.startMs, seed, firstMember };
  }

  #membersAbout({ state, conditions }: Control, members: number, options: AtmosphereOptions): Atmosphere {
    const atmosphere = new Atmosphere(
      perturbedMembers(state, this.#settings.perturbation, { ...options, members }),
      options,
    );
    atmosphere.setGround(conditions.ground);
    return atmosphere;
  }

  #feedOf(atmosphere: Atmosphere, driver: Atmosphere | undefined): BoundaryFeed | undefined {
    const { boundaries, boundarySeconds } = this.#scenario;
    const { state: control, conditions } = this.#control;
    if (driver) {
      return (afterSeconds, spent) => {
        if (afterSeconds !== undefined) driver.step();
        return valuesFromParent(driver, atmosphere, 0, spent);
      };
    }
    if (boundaries === "held") {
      // Each member keeps its own start, so that its perturbation meets no wall.
      return (afterSeconds) => ({
        state: atmosphere.state.clone(),
        seconds: afterSeconds === undefined ? 0 : Infinity,
      });
    }
    if (boundaries !== "input") return undefined;
    return async (afterSeconds, spent) => {
      spent?.[Symbol.dispose]();
      if (afterSeconds === undefined) return { state: control.clone(), seconds: 0 };
      const seconds = boundarySeconds.find((one) => one > afterSeconds)!;
      return { state: new State(control.mesh, 1, (await conditions.later(seconds)).values), seconds };
    };
  }
}
