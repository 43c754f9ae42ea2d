import { Resources } from "../../core/resources.js";
import butterflies from "../../generated/fft/butterflies.js";
import flowShader from "../../generated/qg/flow.js";
import invertShader from "../../generated/qg/invert.js";
import stageShader from "../../generated/qg/stage.js";
import type { Fft, Transform } from "../../gpu/fft.js";
import type { Gpu } from "../../gpu/gpu.js";
import type { BufferRange, Dispatch } from "../../gpu/kernel.js";
import type { Planes } from "../../gpu/planes.js";
import { wgslConstants, wgslStruct } from "../../gpu/wgsl.js";
import type { QgSettings } from "./options.js";

/** Of each stage, as shares of the step: what its tendency adds, and how far the next stage reaches. */
const STAGES = {
  rk4: [
    { gain: 1 / 6, reach: 1 / 2 },
    { gain: 1 / 3, reach: 1 / 2 },
    { gain: 1 / 3, reach: 1 },
    { gain: 1 / 6, reach: 0 },
  ],
  // A kernel cannot write the planes that it reads, so the second stage only brings the result home.
  euler: [
    { gain: 1, reach: 0 },
    { gain: 0, reach: 0 },
  ],
};
/** Longer strips load less twice, and shorter ones give a GPU more invocations. */
const STRIP_CELLS = 32;
const WORKGROUP_SIZE = 64;

/** Steps `q` in place. A step needs the `inversion` of `q`, and ends with that of the new `q`. */
export class Stepper implements Disposable {
  readonly #resources = new Resources();
  readonly #gpu: Gpu;
  readonly #stages: { gain: number; reach: number; uniform: BufferRange }[];
  readonly #dispatches: Dispatch[];
  #seconds = NaN;
  readonly inversion: Transform;

  constructor(gpu: Gpu, { scheme, diffusion }: QgSettings["numerics"], flow: BufferRange, fft: Fft, q: Planes) {
    const { width, height, layers } = q.size;
    const inverted = (input: Planes): Transform =>
      fft.filter(input, { source: flowShader + invertShader, buffers: { flow } });
    const between = [0, 1].map(() =>
      this.#resources.keep(gpu.allocatePlanes({ width, height, layers: 2 * layers }, "QG stage")),
    );
    const constants = wgslConstants({ i32: { STRIP: STRIP_CELLS }, bool: { BIHARMONIC: diffusion === "biharmonic" } });
    const kernel = gpu.kernel("QG stage", constants, butterflies, flowShader, stageShader);
    const workgroups = [Math.ceil(width / WORKGROUP_SIZE), Math.ceil(height / STRIP_CELLS), layers] as const;

    this.#gpu = gpu;
    this.inversion = inverted(q);
    this.#stages = STAGES[scheme].map((stage) => ({
      ...stage,
      uniform: this.#resources.keep(gpu.allocate(16, "QG stage")),
    }));
    this.#dispatches = this.#stages.flatMap(({ uniform: stage, reach }, index, { length }) => {
      const isLast = index === length - 1;
      const before = index === 0 ? q : between[(index - 1) % 2]!;
      const [start, after] = isLast ? [before, q] : [q, between[index % 2]!];
      const bindings = { flow, stage, start, before, after, streamfunctions: this.inversion.output };
      return [kernel.bind(bindings, workgroups), ...(isLast || reach > 0 ? inverted(after).dispatches : [])];
    });
  }

  step(seconds: number): void {
    if (seconds !== this.#seconds) {
      this.#stages.forEach(({ gain, reach, uniform }, index, { length }) => {
        const place = [Number(index === 0), Number(index === length - 1)];
        this.#gpu.write(uniform, wgslStruct(Uint32Array.from(place), Float32Array.of(gain * seconds, reach * seconds)));
      });
      this.#seconds = seconds;
    }
    this.#gpu.submit(this.#dispatches);
  }

  [Symbol.dispose](): void {
    this.#resources[Symbol.dispose]();
  }
}
