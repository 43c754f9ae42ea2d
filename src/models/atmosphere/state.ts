import readLayer from "../../generated/atmosphere/read-layer.js";
import stateShader from "../../generated/atmosphere/state.js";
import { planesBytes, TEXEL_BYTES, type Planes } from "../../gpu/planes.js";
import type { LatLonGrid } from "../../grids/latlon.js";
import type { Level } from "./levels.js";
import type { Mesh } from "./mesh.js";
import { stripsSize } from "./strips.js";

/** The device memory of one member's state. */
export function stateBytes(grid: LatLonGrid, levels: number): number {
  return planesBytes(stripsSize(grid, levels + 1, 1));
}

/** The air and surface pressure of some members, laid out as grid.wgsl and strips.wgsl say. */
export class State implements Disposable {
  readonly mesh: Mesh;
  readonly members: number;
  readonly planes: Planes;

  /** `data` is in the order (layer, member, row, column). */
  constructor(mesh: Mesh, members: number, data?: Float32Array<ArrayBuffer>) {
    this.mesh = mesh;
    this.members = members;
    this.planes = mesh.strips(mesh.levels.length + 1, members, "state", data);
  }

  clone(): State {
    const copy = new State(this.mesh, this.members);
    this.mesh.gpu.copyPlanes(this.planes, copy.planes);
    return copy;
  }

  /** The values after all queued work, as the constructor takes them. Queue no step until they have come. */
  async read(): Promise<Float32Array<ArrayBuffer>> {
    const { mesh, members, planes } = this;
    const [layers, layerLength] = [mesh.levels.length + 1, 4 * members * mesh.cells];
    using layer = mesh.gpu.allocate(4, "layer");
    using values = mesh.gpu.allocate(members * mesh.cells * TEXEL_BYTES, "state layer", { zeroed: false });
    const copy = mesh.overColumns("read layer", [stateShader, readLayer], { state: planes, layer, values }, members);
    const result = new Float32Array(layers * layerLength);
    for (let index = 0; index < layers; index++) {
      mesh.gpu.write(layer, Int32Array.of(index));
      mesh.gpu.submit([copy]);
      result.set(new Float32Array(await mesh.gpu.read(values)), index * layerLength);
    }
    return result;
  }

  [Symbol.dispose](): void {
    this.planes[Symbol.dispose]();
  }
}

export async function saveState(state: State): Promise<Uint8Array> {
  return new Uint8Array((await state.read()).buffer);
}

/** The bytes must start their buffer. */
export function restoreState(mesh: Mesh, bytes: Uint8Array): State {
  const members = bytes.length / (TEXEL_BYTES * (mesh.levels.length + 1) * mesh.cells);
  return new State(mesh, members, new Float32Array(bytes.buffer as ArrayBuffer, 0, bytes.length / 4));
}

/** `u` is on the east face and `v` on the north face, in m/s. `t` is in K, and `q` in kg/kg. */
export interface Air {
  u: number;
  v: number;
  t: number;
  q: number;
}

/** One column of a state that is made on the host. */
interface Column {
  pressurePa: number;
  geopotential: number;
  air(level: Level, k: number): Air;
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
    for (let k = 0; k < levels.length; k++) {
      const { thickness } = levels[k]!;
      const air = column.air(levels[k]!, k);
      const v = facesPole ? 0 : air.v;
      const at = 4 * (k * cells + cell);
      values[at] = air.u;
      values[at + 1] = v;
      values[at + 2] = air.t;
      values[at + 3] = air.q;
      meanU += thickness * air.u;
      meanV += thickness * v;
      greatestWindMs = Math.max(greatestWindMs, Math.sqrt(air.u * air.u + v * v));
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

/** Of the terrain, in each of the state's `cells`. */
export const groundGeopotentials = ({ values }: HostState, cells: number): Float32Array =>
  values.subarray(-4 * cells).filter((_, at) => at % 4 === 3);
