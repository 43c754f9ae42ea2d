import { Resources } from "../../core/resources.js";
import random from "../../generated/ensemble/random.js";
import fieldShader from "../../generated/qg/field.js";
import loadShader from "../../generated/qg/load.js";
import saveShader from "../../generated/qg/save.js";
import shellsShader from "../../generated/qg/shells.js";
import startShader from "../../generated/qg/start.js";
import { Fft, type Transform } from "../../gpu/fft.js";
import type { Gpu } from "../../gpu/gpu.js";
import type { BufferRange } from "../../gpu/kernel.js";
import type { Planes } from "../../gpu/planes.js";
import { Tensor } from "../../gpu/tensor.js";
import { wgslStruct } from "../../gpu/wgsl.js";
import type { MemberRange, ModelBatch, ModelStep } from "../model.js";
import { flowOf, flowUniform, shellsOf, type Flow } from "./flow.js";
import { eddySizes, givenWaves } from "./initial.js";
import { overGrid } from "./kernels.js";
import type { QgSettings } from "./options.js";
import { Stepper } from "./stepper.js";

/** As shaders/qg/shells.wgsl numbers them. */
const QUANTITIES = ["q1", "q2", "psi1", "psi2", "energy", "enstrophy"];
const FIELD_COUNT = 4;

/** Members of the two-layer model. Members 2n and 2n + 1 share texels in any batch, so their bits are the same in any. */
export class QgBatch implements ModelBatch {
  readonly #resources = new Resources();
  readonly #gpu: Gpu;
  readonly #flow: Flow;
  readonly #count: number;
  /** 1 if the first member is the second of its texel. */
  readonly #skipped: number;
  readonly #uniform: BufferRange;
  readonly #q: Planes;
  readonly #state: Tensor;
  readonly #stepper: Stepper;
  readonly #spectrum: Transform;
  /** The transform of q whose result is at hand. */
  #transformed: Transform | undefined;
  /** Whether the state's tensor may be newer than q. */
  #lent = false;

  /** `ownSpeed` is the root-mean-square speed of a member's perturbation, in m/s. */
  constructor(gpu: Gpu, settings: QgSettings, ownSpeed: number, { seed, first, count }: MemberRange) {
    const keep = <T extends Disposable>(resource: T): T => this.#resources.keep(resource);
    [this.#gpu, this.#flow, this.#count, this.#skipped] = [gpu, flowOf(settings), count, first % 2];
    const [nx, ny] = this.#flow.size;
    const size = { width: ny, height: nx, layers: Math.ceil((this.#skipped + count) / 2) };
    this.#uniform = keep(gpu.upload(flowUniform(this.#flow), "QG coefficients"));
    this.#q = keep(gpu.allocatePlanes(size, "QG potential vorticity"));
    const fft = keep(new Fft(gpu, size));
    this.#spectrum = fft.forward(this.#q);
    this.#start(
      settings.initial,
      wgslStruct(Uint32Array.of(seed, first - this.#skipped), Float32Array.of(settings.initial.speed, ownSpeed)),
    );
    this.#stepper = keep(new Stepper(gpu, settings.numerics, this.#uniform, fft, this.#q));
    this.#state = keep(Tensor.empty(gpu, { dims: ["pair", "x", "y", "part"], shape: [size.layers, nx, ny, 4] }));
  }

  step({ seconds }: Pick<ModelStep, "seconds">): void {
    this.#planes(this.#stepper.inversion);
    this.#stepper.step(seconds);
  }

  field(name: string): Tensor {
    const [quantity, kind] = name.split("_");
    const index = QUANTITIES.indexOf(quantity!);
    if (index < FIELD_COUNT && !kind) {
      const source = this.#planes(index < 2 ? undefined : this.#stepper.inversion);
      return this.#draw(
        "field",
        fieldShader,
        source,
        Uint32Array.of(this.#skipped, index % 2),
        "x",
        this.#flow.size[0],
      );
    }
    // A mean over the domain is a spectrum of one shell.
    const { count, width } = kind === "spectrum" ? shellsOf(this.#flow) : { count: 1, width: 1 };
    const shells = wgslStruct(Uint32Array.of(this.#skipped, index, count), Float32Array.of(width));
    using rows = this.#draw("shells", shellsShader, this.#planes(this.#spectrum), shells, "wavenumber", count);
    return rows.sum(kind === "spectrum" ? "y" : ["y", "wavenumber"]);
  }

  state(): Tensor[] {
    if (!this.#lent) this.#copyState("save", saveShader);
    this.#lent = true;
    return [this.#state];
  }

  [Symbol.dispose](): void {
    this.#resources[Symbol.dispose]();
  }

  #start(initial: QgSettings["initial"], numbers: Uint32Array): void {
    const gpu = this.#gpu;
    using start = gpu.upload(numbers, "QG start");
    using givenPsi = gpu.upload(givenWaves(this.#flow, initial), "QG given waves");
    using sizes = gpu.upload(eddySizes(this.#flow, initial), "QG eddy sizes");
    const bindings = { flow: this.#uniform, start, givenPsi, eddySizes: sizes, spectrum: this.#q };
    const waves = overGrid(gpu, "start", random + startShader, bindings, [...this.#flow.size, this.#q.size.layers]);
    gpu.submit([waves, ...this.#spectrum.dispatches]);
    gpu.copyPlanes(this.#spectrum.output, this.#q);
  }

  /** q, or a transform of it, brought up to date. */
  #planes(transform: Transform | undefined): Planes {
    if (this.#lent) {
      this.#copyState("load", loadShader);
      [this.#lent, this.#transformed] = [false, undefined];
    }
    if (!transform) return this.#q;
    if (transform !== this.#transformed) this.#gpu.submit(transform.dispatches);
    this.#transformed = transform;
    return transform.output;
  }

  #copyState(label: string, shader: string): void {
    const { width, height, layers } = this.#q.size;
    this.#gpu.submit([overGrid(this.#gpu, label, shader, { state: this.#state, q: this.#q }, [width, height, layers])]);
  }

  /** A tensor on (member, y, `dim`). */
  #draw(label: string, shader: string, source: Planes, numbers: Uint32Array, dim: string, length: number): Tensor {
    const shape = [this.#count, this.#flow.size[1], length];
    using choice = this.#gpu.upload(numbers, `QG ${label}`);
    const result = Tensor.empty(this.#gpu, { dims: ["member", "y", dim], shape });
    const bindings = { flow: this.#uniform, choice, shells: choice, source, result };
    this.#gpu.submit([overGrid(this.#gpu, label, shader, bindings, shape.toReversed())]);
    return result;
  }
}
