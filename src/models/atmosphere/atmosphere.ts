import { Resources } from "../../core/resources.js";
import boundaryShader from "../../generated/atmosphere/boundary.js";
import column from "../../generated/atmosphere/column.js";
import damp from "../../generated/atmosphere/damp.js";
import ground from "../../generated/atmosphere/ground.js";
import health from "../../generated/atmosphere/health.js";
import nextState from "../../generated/atmosphere/next-state.js";
import stateShader from "../../generated/atmosphere/state.js";
import stencil from "../../generated/atmosphere/stencil.js";
import surfaceLayer from "../../generated/atmosphere/surface-layer.js";
import type { DeviceBuffer } from "../../gpu/pool.js";
import { wgslConstants, wgslStruct } from "../../gpu/wgsl.js";
import { placeOfCell, type Place } from "../../grids/latlon.js";
import { SECONDS_PER_HOUR } from "./constants.js";
import { Dynamics } from "./dynamics.js";
import { GROUND_BYTES } from "./ground.js";
import type { ColumnDispatch, Mesh } from "./mesh.js";
import { physicsSources, type Physics } from "./processes.js";
import { restoreState, saveState, type State } from "./state.js";
import { sunVector } from "./sun.js";

/** How many cells inside an open boundary feel the values outside it. */
export const BOUNDARY_CELLS = 7;

const CLOCK_BYTES = 48;

/** The processes act one after another, which is first order in time, so a longer step runs them in parts. */
const LONGEST_PHYSICS_SECONDS = 1800;

export interface AtmosphereOptions {
  physics: Physics;
  stepSeconds: number;
  /** The date of time 0, in milliseconds since 1970. */
  startMs: number;
  /** The time of the state. Default 0. */
  seconds?: number;
  seed: number;
  /** The number, in the whole ensemble, of the state's first member. */
  firstMember: number;
}

/** Values for an open boundary at one time: for each member, or one for all. */
export interface BoundaryValues {
  state: State;
  seconds: number;
}

/** The first impossible value of a member. */
export interface Failure {
  member: number;
  seconds: number;
  place: Place;
  sigma: number;
}

/** All that carries from one step to the next. */
export interface SavedAtmosphere {
  state: Uint8Array;
  grounds: Uint8Array;
  steps: number;
}

/** Steps all members of a state together, on the globe or inside open boundaries. It owns the state. */
export class Atmosphere extends Resources {
  readonly state: State;
  readonly grounds: DeviceBuffer;
  readonly options: AtmosphereOptions;
  readonly #dynamics: Dynamics;
  readonly #clock: DeviceBuffer;
  readonly #failures: DeviceBuffer;
  #columns: ColumnDispatch | undefined;
  #boundarySeconds: [number, number] = [0, Infinity];
  #steps = 0;

  constructor(state: State, options: AtmosphereOptions) {
    super();
    const { mesh, members } = this.keep(state);
    this.state = state;
    this.options = options;
    this.#dynamics = this.keep(new Dynamics(state, options.stepSeconds));
    this.grounds = this.keep(mesh.gpu.allocate(members * mesh.cells * GROUND_BYTES, "ground"));
    this.#clock = this.keep(mesh.gpu.allocate(CLOCK_BYTES, "clock"));
    this.#failures = this.keep(mesh.gpu.allocate(members * 8, "failures"));
  }

  /** `options` must be those of the one that was saved. */
  static restore(mesh: Mesh, { state, grounds, steps }: SavedAtmosphere, options: AtmosphereOptions): Atmosphere {
    const atmosphere = new Atmosphere(restoreState(mesh, state), options);
    mesh.gpu.write(atmosphere.grounds, grounds);
    atmosphere.#steps = steps;
    return atmosphere;
  }

  async save(): Promise<SavedAtmosphere> {
    const grounds = new Uint8Array(await this.state.mesh.gpu.read(this.grounds));
    return { state: await saveState(this.state), grounds, steps: this.#steps };
  }

  /** The time of the state. */
  get seconds(): number {
    return this.#secondsAfter(this.#steps);
  }

  /** Those of one step. */
  get dispatches(): ColumnDispatch[] {
    return [...this.#dynamics.dispatches, (this.#columns ??= this.#bindColumns())];
  }

  /** Gives every member the same ground. */
  setGround(values: Float32Array): void {
    for (let member = 0; member < this.state.members; member++) {
      this.state.mesh.gpu.write({ buffer: this.grounds.buffer, offset: member * values.byteLength }, values);
    }
  }

  /** A grid with open boundaries needs these before it steps. They must live until they are replaced. */
  setBoundary(earlier: BoundaryValues, later: BoundaryValues): void {
    this.#boundarySeconds = [earlier.seconds, later.seconds];
    this.#columns = this.#bindColumns(earlier.state, later.state);
  }

  /** Queues one step. Nothing is read back. */
  step(): void {
    const { gpu } = this.state.mesh;
    this.#steps++;
    gpu.write(this.#clock, this.#clockValues());
    gpu.submit(this.dispatches);
  }

  /** Waits for the queued steps, and lists the members that have blown up, the earliest first. */
  async failures(): Promise<Failure[]> {
    const { mesh, members } = this.state;
    const words = new Uint32Array(await mesh.gpu.read(this.#failures));
    const failed = Array.from({ length: members }, (_, member) => member).filter((member) => words[2 * member] !== 0);
    return failed
      .map((member) => {
        const [step, place] = [~words[2 * member]! >>> 0, ~words[2 * member + 1]! >>> 0];
        return {
          member: this.options.firstMember + member,
          seconds: this.#secondsAfter(step),
          place: placeOfCell(mesh.grid, place % mesh.cells),
          sigma: mesh.levels[Math.floor(place / mesh.cells)]!.sigma,
        };
      })
      .sort((a, b) => a.seconds - b.seconds);
  }

  #secondsAfter(steps: number): number {
    // Whole milliseconds, so that a step such as a seventh of an hour lands on the hour.
    return Math.round(1000 * ((this.options.seconds ?? 0) + steps * this.options.stepSeconds)) / 1000;
  }

  /** The order is that of `Clock` in column.wgsl. */
  #clockValues(): Uint32Array {
    const { physics, stepSeconds, startMs, seed, firstMember } = this.options;
    const [from, to] = this.#boundarySeconds;
    const patterns = Math.abs(this.seconds) / (SECONDS_PER_HOUR * (physics.stochastic?.hours ?? Infinity));
    const parts = Math.ceil(Math.abs(stepSeconds) / LONGEST_PHYSICS_SECONDS);
    return wgslStruct(
      Float32Array.of(...sunVector(startMs + 1000 * (this.seconds - stepSeconds / 2)), stepSeconds / parts),
      Uint32Array.of(this.#steps, seed, firstMember, Math.floor(patterns)),
      Float32Array.of(patterns % 1, (this.seconds - from) / (to - from)),
      Uint32Array.of(parts),
    );
  }

  #bindColumns(earlier?: State, later?: State): ColumnDispatch {
    const { mesh, members, planes } = this.state;
    const boundary = mesh.grid.global
      ? ["fn meetBoundary() {}"]
      : [wgslConstants({ i32: { BOUNDARY_CELLS } }), boundaryShader];
    const sources = [stateShader, nextState, stencil, ground, surfaceLayer, damp, health, column, ...boundary];
    const bindings = {
      state: this.#dynamics.provisional.planes,
      nextState: planes,
      clock: this.#clock,
      grounds: this.grounds,
      failures: this.#failures,
      ...(earlier && later && { earlierBoundary: earlier.planes, laterBoundary: later.planes }),
    };
    return mesh.overColumns("columns", [...sources, ...physicsSources(this.options.physics)], bindings, members);
  }
}
