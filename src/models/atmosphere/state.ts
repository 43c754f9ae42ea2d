import type { Planes } from "../../gpu/planes.js";
import type { Mesh } from "./mesh.js";

/** The air and surface pressure of some members, laid out as grid.wgsl says. */
export class State implements Disposable {
  readonly mesh: Mesh;
  readonly members: number;
  readonly planes: Planes;

  constructor(mesh: Mesh, members: number, data?: Float32Array<ArrayBuffer>) {
    this.mesh = mesh;
    this.members = members;
    this.planes = mesh.planes(mesh.levels.length + 1, members, "state", data);
  }

  clone(): State {
    const copy = new State(this.mesh, this.members);
    this.mesh.gpu.copyPlanes(this.planes, copy.planes);
    return copy;
  }

  [Symbol.dispose](): void {
    this.planes[Symbol.dispose]();
  }
}

/** One column of a state that is made on the host. */
export interface Column {
  pressurePa: number;
  geopotential: number;
  /** `u` is on the east face and `v` on the north face. */
  air(sigma: number): { u: number; v: number; t: number; q: number };
}

/** The values of one member's state, ready to upload. */
export interface HostState {
  values: Float32Array<ArrayBuffer>;
  greatestWindMs: number;
}

export function packState({ grid, levels, cells }: Mesh, columnAt: (cell: number) => Column): HostState {
  const values = new Float32Array(4 * (levels.length + 1) * cells);
  let greatestWindMs = 0;
  for (let cell = 0; cell < cells; cell++) {
    const column = columnAt(cell);
    const facesPole = grid.global && cell >= cells - grid.columns;
    let [meanU, meanV] = [0, 0];
    for (const [k, { sigma, thickness }] of levels.entries()) {
      const air = column.air(sigma);
      const v = facesPole ? 0 : air.v;
      values.set([air.u, v, air.t, air.q], 4 * (k * cells + cell));
      meanU += thickness * air.u;
      meanV += thickness * v;
      greatestWindMs = Math.max(greatestWindMs, Math.sqrt(air.u ** 2 + v ** 2));
    }
    values.set([meanU, meanV, column.pressurePa, column.geopotential], 4 * (levels.length * cells + cell));
  }
  return { values, greatestWindMs };
}

/** The air of the lowest level, and its pressure. */
export function lowestAir(
  { levels, cells }: Mesh,
  { values }: HostState,
  cell: number,
): { t: number; q: number; pressurePa: number } {
  const at = 4 * ((levels.length - 1) * cells + cell);
  return { t: values[at + 2]!, q: values[at + 3]!, pressurePa: levels.at(-1)!.sigma * values[at + 4 * cells + 2]! };
}
