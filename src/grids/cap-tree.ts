import type { Vector } from "./sphere.js";

const LEAF_SIZE = 12;

interface Node {
  /** The least x, y and z of its caps, then the greatest. */
  box: number[];
  start: number;
  stop: number;
  halves?: [Node, Node];
}

/** Finds which of many caps on the sphere reach a place. It works in three dimensions, so it has no seam and no poles. */
export class CapTree {
  readonly #centres: Float64Array;
  readonly #radii: Float64Array;
  readonly #order: Uint32Array;
  readonly #root: Node;

  /** Three numbers for each centre, and radii as chords. A cap with NaN in it is never found. */
  constructor(centres: Float64Array, radii: Float64Array) {
    this.#centres = centres;
    this.#radii = radii;
    this.#order = new Uint32Array(radii.length)
      .map((_, cap) => cap)
      .filter((cap) => Number.isFinite(radii[cap]! + centres[3 * cap]!));
    this.#root = this.#build(0, this.#order.length);
  }

  /** Visits each cap that comes within the chord `reach` of a point, with the chord to its centre. */
  near(point: Vector, reach: number, visit: (cap: number, distance: number) => void): void {
    const [x, y, z] = point;
    const centres = this.#centres;
    const waiting = Number.isFinite(x + reach) ? [this.#root] : [];
    for (let node = waiting.pop(); node; node = waiting.pop()) {
      const { box } = node;
      if (x + reach < box[0]! || y + reach < box[1]! || z + reach < box[2]!) continue;
      if (x - reach > box[3]! || y - reach > box[4]! || z - reach > box[5]!) continue;
      if (node.halves) {
        waiting.push(node.halves[0], node.halves[1]);
        continue;
      }
      for (let at = node.start; at < node.stop; at++) {
        const cap = this.#order[at]!;
        const distance = Math.sqrt(
          (centres[3 * cap]! - x) ** 2 + (centres[3 * cap + 1]! - y) ** 2 + (centres[3 * cap + 2]! - z) ** 2,
        );
        if (distance <= reach + this.#radii[cap]!) visit(cap, distance);
      }
    }
  }

  #boxOf(start: number, stop: number, withRadii: boolean): number[] {
    const box = [Infinity, Infinity, Infinity, -Infinity, -Infinity, -Infinity];
    for (let at = start; at < stop; at++) {
      const cap = this.#order[at]!;
      const radius = withRadii ? this.#radii[cap]! : 0;
      for (let axis = 0; axis < 3; axis++) {
        box[axis] = Math.min(box[axis]!, this.#centres[3 * cap + axis]! - radius);
        box[axis + 3] = Math.max(box[axis + 3]!, this.#centres[3 * cap + axis]! + radius);
      }
    }
    return box;
  }

  /** Halves the longest side of the box round the centres. */
  #build(start: number, stop: number): Node {
    const order = this.#order;
    let cut = start;
    if (stop - start > LEAF_SIZE) {
      const around = this.#boxOf(start, stop, false);
      const sides = [0, 1, 2].map((axis) => around[axis + 3]! - around[axis]!);
      const axis = sides.indexOf(Math.max(...sides));
      const middle = around[axis]! + sides[axis]! / 2;
      for (let at = start; at < stop; at++) {
        const cap = order[at]!;
        if (this.#centres[3 * cap + axis]! >= middle) continue;
        order[at] = order[cut]!;
        order[cut++] = cap;
      }
    }
    if (cut === start) return { box: this.#boxOf(start, stop, true), start, stop, halves: undefined };
    const halves: [Node, Node] = [this.#build(start, cut), this.#build(cut, stop)];
    const box = halves[0].box.map((edge, at) => (at < 3 ? Math.min : Math.max)(edge, halves[1].box[at]!));
    return { box, start, stop, halves };
  }
}
