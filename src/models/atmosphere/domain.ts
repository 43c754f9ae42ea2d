import { Resources } from "../../core/resources.js";
import type { Atmosphere, BoundaryValues } from "./atmosphere.js";
import { refineState } from "./refine.js";
import { State } from "./state.js";

/**
 * Gives boundary values: first those at the atmosphere's present time, then later and later ones. `spent` is
 * a state that it gave before and that is done with, to fill again or to dispose of.
 */
export type BoundaryFeed = (spent?: State) => BoundaryValues | Promise<BoundaryValues>;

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
      this.#later = await this.#feed(spent);
      this.atmosphere.setBoundary(this.#earlier, this.#later);
    }
    this.atmosphere.step();
  }

  override [Symbol.dispose](): void {
    for (const values of [this.#earlier, this.#later]) values?.state[Symbol.dispose]();
    super[Symbol.dispose]();
  }
}
