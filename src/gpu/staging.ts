import { Resources } from "../core/resources.js";
import { ELEMENT_BYTES } from "./elements.js";
import type { Gpu } from "./gpu.js";
import type { BufferRange, Kernel, Workgroups } from "./kernel.js";
import { planesBytes, TEXEL_BYTES, type Planes, type PlanesSize } from "./planes.js";

const ROW_TEXELS = 1024;
/** Inputs come after a shader's own bindings. */
const FIRST_INPUT_BINDING = 8;
/** Pieces are cut to this size, so that the textures stay small and in cache. */
const PIECE_ELEMENTS = 2 ** 20;

/** Read-only arrays of a kernel, by name and element type. The shader reads `field` as `fieldElement(index)`. */
export type Inputs = Readonly<Record<string, "f32" | "vec4f">>;

function stagedElement(name: string, type: Inputs[string]): string {
  const texel = (index: string): string =>
    `textureLoad(${name}, vec2u(${index} % ${ROW_TEXELS}u, ${index} / ${ROW_TEXELS}u), 0)`;
  return type === "vec4f" ? texel("index") : `${texel("(index / 4u)")}[index % 4u]`;
}

export function inputDeclarations(inputs: Inputs, staged: boolean): string {
  return Object.entries(inputs)
    .map(([name, type], order) => {
      const [variable, element] = staged
        ? [`var ${name}: texture_storage_2d_array<rgba32float, read>`, stagedElement(name, type)]
        : [`var<storage> ${name}: array<${type}>`, `${name}[index]`];
      return `@group(0) @binding(${FIRST_INPUT_BINDING + order}) ${variable};
        fn ${name}Element(index: u32) -> ${type} { return ${element}; }`;
    })
    .join("\n");
}

/** As much again is left for the caller's temporaries. */
function hasRoom({ memory }: Gpu, size: PlanesSize, count: number): boolean {
  return 2 * count * planesBytes(size) <= memory.budgetBytes - memory.usedBytes;
}

/**
 * Feeds a stencil's inputs through textures. llvmpipe reads a buffer one lane at a time but a texture with vector
 * gathers, which repays the copy several times over. Where a measurement finds no gain, kernels read the buffers.
 */
export class Staging extends Resources {
  readonly #gpu: Gpu;
  readonly #size: PlanesSize;
  /** Kernels take turns, so the first input of each has the same texture, and so on. */
  readonly #shared: Planes[];
  readonly #steady = new Map<GPUBuffer, Map<string, Planes>>();
  /** The most elements of an input that one dispatch can read. */
  readonly capacity: number;

  private constructor(gpu: Gpu, capacity: number, size: PlanesSize, inputCount: number) {
    super();
    this.#gpu = gpu;
    this.#size = size;
    this.capacity = capacity;
    this.#shared = Array.from({ length: inputCount }, () => this.#newTexture());
  }

  /** For `inputCount` inputs of up to `elements`, read in whole items. Undefined where the textures do not fit. */
  static ifRoom(gpu: Gpu, elements: number, itemElements: number, inputCount: number): Staging | undefined {
    const { maxTextureDimension2D, minStorageBufferOffsetAlignment } = gpu.device.limits;
    const capacity = Math.max(Math.min(elements, PIECE_ELEMENTS), itemElements);
    const windowBytes = capacity * ELEMENT_BYTES + minStorageBufferOffsetAlignment;
    const size = { width: ROW_TEXELS, height: Math.ceil(windowBytes / TEXEL_BYTES / ROW_TEXELS), layers: 1 };
    const fits = size.height <= maxTextureDimension2D && hasRoom(gpu, size, inputCount);
    return fits ? new Staging(gpu, capacity, size, inputCount) : undefined;
  }

  /** Promises that these buffers will not change. Where there is room, each piece of them is copied only once. */
  holdSteady(buffers: readonly GPUBuffer[]): void {
    for (const buffer of buffers) this.#steady.set(buffer, new Map());
  }

  /** Returns what queues the copies and the dispatch. The kernel declares its inputs as staged. */
  bind(
    kernel: Kernel,
    inputs: Inputs,
    buffers: Readonly<Record<string, BufferRange>>,
    workgroups: Workgroups,
  ): () => void {
    const staged = Object.keys(inputs).map((name, order) => {
      const steady = this.#steadyCopy(buffers[name]!);
      return { name, texture: steady ?? this.#shared[order]!, isFilled: steady !== undefined };
    });
    const textures = Object.fromEntries(staged.map(({ name, texture }) => [name, texture]));
    const dispatch = kernel.bind({ ...buffers, ...textures }, workgroups);
    return () => {
      for (const { name, texture, isFilled } of staged) if (!isFilled) this.#gpu.copyToPlanes(buffers[name]!, texture);
      this.#gpu.submit([dispatch]);
    };
  }

  #newTexture(): Planes {
    return this.keep(this.#gpu.allocatePlanes(this.#size, "staged input", "any"));
  }

  #steadyCopy(range: BufferRange): Planes | undefined {
    const [copies, piece] = [this.#steady.get(range.buffer), `${range.offset} ${range.size}`];
    if (copies && !copies.has(piece) && hasRoom(this.#gpu, this.#size, 1)) {
      copies.set(piece, this.#newTexture());
      this.#gpu.copyToPlanes(range, copies.get(piece)!);
    }
    return copies?.get(piece);
  }
}
