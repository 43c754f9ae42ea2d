import { Resources } from "../../core/resources.js";
import overlap from "../../generated/atmosphere/overlap.js";
import { signedLon, type LatLonGrid, type Place } from "../../grids/latlon.js";
import { Atmosphere, type AtmosphereOptions } from "./atmosphere.js";
import { Domain, valuesFromParent, type BoundaryFeed, type SavedDomain } from "./domain.js";
import { GROUND_BYTES } from "./ground.js";
import { Mesh } from "./mesh.js";
import { refineGround, refineState } from "./refine.js";
import { State } from "./state.js";
import { shortestLengthM } from "./time-step.js";

/** Bicubic interpolation reaches this many of the parent's cells beyond a nest. */
const MARGIN_CELLS = 2;
/** A nest has no polar filter, so its step would shrink without limit towards a pole. */
const GREATEST_LAT_DEG = 70;

/** A square of half the parent's spacing whose cells tile the parent's, as near `centre` as the parent allows. */
export function nestGrid(parent: LatLonGrid, cells: number, centre: Place): LatLonGrid {
  const { spacingDeg, firstLatDeg, firstLonDeg } = parent;
  const span = cells / 2;
  const firstIndex = (offsetDeg: number, least: number, most: number): number =>
    Math.max(least, Math.min(most - span, Math.round(offsetDeg / spacingDeg - (span - 1) / 2)));
  const polarRows = parent.global
    ? Math.min(Math.ceil((90 - GREATEST_LAT_DEG) / spacingDeg), Math.floor((parent.rows - span) / 2))
    : 0;
  const marginRows = Math.max(MARGIN_CELLS, polarRows);
  const middleLonDeg = firstLonDeg + (parent.columns * spacingDeg) / 2;
  const eastDeg = middleLonDeg + signedLon(centre.lon - middleLonDeg) - firstLonDeg;
  const row = firstIndex(centre.lat - firstLatDeg, marginRows, parent.rows - marginRows);
  const column = parent.global
    ? firstIndex(eastDeg, -Infinity, Infinity)
    : firstIndex(eastDeg, MARGIN_CELLS, parent.columns - MARGIN_CELLS);
  return {
    columns: cells,
    rows: cells,
    spacingDeg: spacingDeg / 2,
    firstLatDeg: firstLatDeg + (row - 0.25) * spacingDeg,
    firstLonDeg: firstLonDeg + (column - 0.25) * spacingDeg,
    global: false,
  };
}

export interface SavedNest {
  grid: LatLonGrid;
  /** When it opened or last moved. */
  placedSeconds: number;
  domain: SavedDomain;
}

/** One member of a parent at half its spacing, in a square that can move. The parent drives it, and is not changed. */
export class Nest implements Disposable {
  readonly #parent: () => Atmosphere;
  readonly #memberIndex: number;
  readonly #cells: number;
  #held = new Resources();
  #domain: Domain | undefined;
  #stepsPerParentStep = 0;

  /** `parent` is a function because a parent that is itself a nest becomes another atmosphere when it moves. */
  constructor(parent: () => Atmosphere, memberIndex: number, cells: number) {
    this.#parent = parent;
    this.#memberIndex = memberIndex;
    this.#cells = cells;
  }

  get atmosphere(): Atmosphere {
    return this.#domain!.atmosphere;
  }

  /** Opens or moves the nest. What it covered before keeps its detail, and the rest comes from the parent. */
  async centreOn(centre: Place): Promise<void> {
    const parent = this.#parent();
    const coarse = parent.state.mesh;
    const grid = nestGrid(coarse.grid, this.#cells, centre);
    const before = this.#domain?.atmosphere;
    if (before && cellsApart(before.state.mesh.grid, grid).every((cells) => cells === 0)) return;

    using spent = this.#held;
    this.#held = new Resources();
    const { atmosphere } = this.#openOn(grid, parent.seconds, (mesh, options) => {
      return new Atmosphere(refineState(parent.state, new State(mesh, 1), { firstMember: this.#memberIndex }), options);
    });
    refineGround(parent, atmosphere, this.#memberIndex);
    if (before) copyOverlap(before, atmosphere);
    await this.#domain!.begin();
  }

  async save(): Promise<SavedNest> {
    const { state, options } = this.atmosphere;
    return { grid: state.mesh.grid, placedSeconds: options.seconds!, domain: await this.#domain!.save() };
  }

  /** In place of the first `centreOn`. */
  restore({ grid, placedSeconds, domain }: SavedNest): void {
    this.#openOn(grid, placedSeconds, (mesh, options) =>
      Atmosphere.restore(mesh, domain.atmosphere, options),
    ).restoreBoundaries(domain);
  }

  /** Catches up with one step of the parent. `afterStep` lets an inner nest do the same. */
  async follow(afterStep?: () => Promise<void>): Promise<void> {
    for (let step = 0; step < this.#stepsPerParentStep; step++) {
      await this.#domain!.step();
      await afterStep?.();
    }
  }

  [Symbol.dispose](): void {
    this.#held[Symbol.dispose]();
  }

  #openOn(grid: LatLonGrid, seconds: number, make: (mesh: Mesh, options: AtmosphereOptions) => Atmosphere): Domain {
    const { state, options } = this.#parent();
    this.#stepsPerParentStep = Math.max(2, Math.ceil(shortestLengthM(state.mesh.grid) / shortestLengthM(grid)));
    const atmosphere = make(
      this.#held.keep(new Mesh(state.mesh.gpu, grid, state.mesh.levels.length, state.mesh.variant)),
      {
        ...options,
        stepSeconds: options.stepSeconds / this.#stepsPerParentStep,
        seconds,
        firstMember: options.firstMember + this.#memberIndex,
      },
    );
    const feed: BoundaryFeed = (_, spent) => valuesFromParent(this.#parent(), atmosphere, this.#memberIndex, spent);
    return (this.#domain = this.#held.keep(new Domain(atmosphere, feed)));
  }
}

/** How far east and north `to` lies from `from`. */
function cellsApart(from: LatLonGrid, to: LatLonGrid): [number, number] {
  const eastDeg = to.firstLonDeg - from.firstLonDeg;
  return [
    Math.round(signedLon(eastDeg) / to.spacingDeg),
    Math.round((to.firstLatDeg - from.firstLatDeg) / to.spacingDeg),
  ];
}

function copyOverlap(source: Atmosphere, target: Atmosphere): void {
  const { mesh } = target.state;
  const { gpu, grid } = mesh;
  const [east, north] = cellsApart(source.state.mesh.grid, grid);
  const [width, height] = [grid.columns - Math.abs(east), grid.rows - Math.abs(north)];
  if (width <= 0 || height <= 0) return;
  const from: [number, number] = [Math.max(0, east), Math.max(0, north)];
  const to: [number, number] = [Math.max(0, -east), Math.max(0, -north)];
  using moved = gpu.upload(Int32Array.of(east, north), "nest's move");
  gpu.submit([
    mesh.overColumns("overlap", [overlap], { before: source.state.planes, after: target.state.planes, moved }, 1),
  ]);
  for (let row = 0; row < height; row++) {
    const offsetOf = ([x, y]: [number, number]): number => ((y + row) * grid.columns + x) * GROUND_BYTES;
    gpu.copy(
      { buffer: source.grounds.buffer, offset: offsetOf(from), size: width * GROUND_BYTES },
      { buffer: target.grounds.buffer, offset: offsetOf(to) },
    );
  }
}
