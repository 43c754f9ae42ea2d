import { Resources } from "../../core/resources.js";
import type { Atmosphere, BoundaryValues, SavedAtmosphere } from "./atmosphere.js";
import { refineState } from "./refine.js";
import { restoreState, saveState, State } from "./state.js";

/**
 * Gives the boundary values that follow those of `afterSeconds`, or without that those at the atmosphere's present
 * time. `spent` is a state that it gave before and that is done with, to fill again or to dispose of.
 */
export type BoundaryFeed = (afterSeconds?: number, spent?: State) => BoundaryValues | Promise<BoundaryValues>;

export interface SavedDomain {
  atmosphere: SavedAtmosphere;
  /** The earlier first. */
  boundaries: { state: Uint8Array; seconds: number }[];
}

/** Rounding in the times of two grids' steps. */
const SAME_SECONDS = 0.01;

/** Boundary values from the present state of a coarser atmosphere, whose member `firstMember` is the child's first. */
export function valuesFromParent(
  parent: Atmosphere,
  child: Atmosphere,
  firstMember: number,
  spent?: State,
): BoundaryValues {
  const { mesh, members } = child.state;
  const state = refineState(parent.state, spent ?? new State(mesh, members), { firstMember, ownTerrain: child.state });
  return { state, seconds: parent.seconds };
}

/** An atmosphere together with what drives its boundaries. It owns the atmosphere. */
export class Domain extends Resources {
  readonly atmosphere: Atmosphere;
  readonly #feed: BoundaryFeed | undefined;
  #earlier: BoundaryValues | undefined;
  #later: BoundaryValues | undefined;

  constructor(atmosphere: Atmosphere, feed?: BoundaryFeed) {
    super();
    this.atmosphere = this.keep(atmosphere);
    this.#feed = feed;
  }

  /** Draws the first boundary values. A nest must do so before its parent steps on. */
  async begin(): Promise<void> {
    this.#later ??= await this.#feed?.();
  }

  async step(): Promise<void> {
    await this.begin();
    const endSeconds = this.atmosphere.seconds + this.atmosphere.options.stepSeconds;
    while (this.#feed && this.#later && this.#later.seconds < endSeconds - SAME_SECONDS) {
      const spent = this.#earlier?.state;
      this.#earlier = this.#later;
      this.#later = await this.#feed(this.#earlier.seconds, spent);
      this.atmosphere.setBoundary(this.#earlier, this.#later);
    }
    this.atmosphere.step();
  }

  async save(): Promise<SavedDomain> {
    const boundaries = [];
    for (const values of [this.#earlier, this.#later])
      if (values) boundaries.push({ state: await saveState(values.state), seconds: values.seconds });
    return { atmosphere: await this.atmosphere.save(), boundaries };
  }

  /** For a new domain round a restored atmosphere. */
  restoreBoundaries({ boundaries }: SavedDomain): void {
    const { mesh } = this.atmosphere.state;
    const values = boundaries.map(({ state, seconds }) => ({ state: restoreState(mesh, state), seconds }));
    [this.#earlier, this.#later] = [values.at(-2), values.at(-1)];
    if (this.#earlier && this.#later) this.atmosphere.setBoundary(this.#earlier, this.#later);
  }

  override [Symbol.dispose](): void {
    for (const values of [this.#earlier, this.#later]) values?.state[Symbol.dispose]();
    super[Symbol.dispose]();
  }
}
