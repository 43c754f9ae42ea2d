import { Resources } from "../core/resources.js";
import { elementCount } from "../core/shape.js";
import butterflies from "../generated/fft/butterflies.js";
import passShader from "../generated/fft/pass.js";
import { FFT_PRIMES, rootOfUnity, transformSource, upTo } from "./fft-source.js";
import type { Gpu } from "./gpu.js";
import type { BufferRange, Dispatch } from "./kernel.js";
import type { Planes, PlanesSize } from "./planes.js";
import { wgslConstants } from "./wgsl.js";
import { workgroupsOver } from "./workgroups.js";

/** A pass costs a trip through memory whatever its radix, and 16 texels still fit in a GPU's registers. */
const RADICES = [16, 15, 12, 10, 9, 8, 6, 5, 4, 3, 2];

/** Whether a length has no prime factors but 2, 3 and 5. */
export function isFftLength(length: number): boolean {
  const prime = FFT_PRIMES.find((factor) => length % factor === 0);
  return length === 1 || (length > 1 && prime !== undefined && isFftLength(length / prime));
}

/** The fewest radices whose product is `length`, as even as can be, the greatest first. */
function radicesOf(length: number): number[] {
  const plans = RADICES.filter((radix) => length % radix === 0).map((radix) => [radix, ...radicesOf(length / radix)]);
  return plans.sort((a, b) => a.length - b.length || Math.min(...b) - Math.min(...a))[0] ?? [];
}

/** In float64, because WGSL's sine may be off by 5e-4. */
function twiddleTable(span: number, radix: number): Float32Array<ArrayBuffer> {
  const row = (power: number): number[] =>
    upTo(span).flatMap((index) => [power, 2 * power].flatMap((n) => rootOfUnity((n * index) / (span * radix))));
  return Float32Array.from([...row(1), ...row(4)]);
}

/**
 * A change to a spectrum. `source` defines `filtered(texel: vec2u, value: Pair, mirror: Pair) -> Pair`, where `mirror`
 * is the conjugate of the value at the opposite wavenumbers, which tells two real fields apart. It may use binding 0.
 */
export interface SpectralFilter {
  source: string;
  buffers: Record<string, BufferRange>;
}

/** The result is in `output` until another transform of the same `Fft` runs. */
export interface Transform {
  dispatches: Dispatch[];
  output: Planes;
}

interface Pass {
  axis: 0 | 1;
  radix: number;
  span: number;
  filter?: SpectralFilter;
  conjugates?: boolean;
}

function passesAlong(axis: 0 | 1, radices: number[]): Pass[] {
  return radices.map((radix, at) => ({ axis, radix, span: elementCount(radices.slice(0, at)) }));
}

/** Unscaled two-dimensional FFTs of the first layers of planes, whose texels each hold two complex numbers. */
export class Fft implements Disposable {
  readonly #resources = new Resources();
  readonly #gpu: Gpu;
  readonly #size: PlanesSize;
  readonly #scratch: Planes[];
  readonly #bound = new Map<string, { plan: BufferRange; twiddles: Planes }>();

  constructor(gpu: Gpu, size: PlanesSize) {
    this.#gpu = gpu;
    this.#size = size;
    this.#scratch = [0, 1].map(() => this.#resources.keep(gpu.allocatePlanes(size, "FFT")));
  }

  forward(input: Planes): Transform {
    const { width, height } = this.#size;
    return this.#chain(input, [...passesAlong(0, radicesOf(width)), ...passesAlong(1, radicesOf(height))]);
  }

  /** Forward, through the filter, and back. The two passes in the middle are one dispatch. */
  filter(input: Planes, filter: SpectralFilter): Transform {
    const [across, radices] = [passesAlong(0, radicesOf(this.#size.width)), radicesOf(this.#size.height)];
    const [down, up] = [passesAlong(1, radices), passesAlong(1, radices.toReversed())];
    return this.#chain(input, [
      ...across,
      ...down.with(-1, { ...down.at(-1)!, filter }),
      ...up.slice(1),
      ...across.with(-1, { ...across.at(-1)!, conjugates: true }),
    ]);
  }

  [Symbol.dispose](): void {
    this.#resources[Symbol.dispose]();
  }

  #chain(input: Planes, passes: Pass[]): Transform {
    const planes = [input, ...passes.map((_, at) => this.#scratch[at % 2]!)];
    return {
      dispatches: passes.map((pass, at) => this.#bind(pass, planes[at]!, planes[at + 1]!)),
      output: planes.at(-1)!,
    };
  }

  #bind({ axis, radix, span, filter, conjugates }: Pass, source: Planes, result: Planes): Dispatch {
    const { width, height, layers } = this.#size;
    const stride = [width, height][axis]! / radix;
    const invocations = [width, height].with(axis, stride);
    const plan = Int32Array.of(1 - axis, axis, ...invocations, span, stride, filter ? 1 : span, conjugates ? -1 : 1);
    const tables = this.#bound.get(plan.join()) ?? {
      plan: this.#resources.keep(this.#gpu.upload(plan, "FFT pass")),
      twiddles: this.#resources.keep(
        this.#gpu.allocatePlanes({ width: span, height: 2, layers: 1 }, "twiddle factors", twiddleTable(span, radix)),
      ),
    };
    this.#bound.set(plan.join(), tables);
    const sources = [butterflies, passShader, transformSource(radix, filter !== undefined), filter?.source ?? ""];
    return this.#gpu
      .kernel(`FFT of radix ${radix}`, wgslConstants({ u32: { RADIX: radix } }), ...sources)
      .bind({ ...filter?.buffers, ...tables, source, result }, [
        ...workgroupsOver(invocations[0]! * invocations[1]!),
        layers,
      ]);
  }
}
