import { ELEMENT_BYTES } from "./elements.js";
import type { Gpu } from "./gpu.js";
import type { BufferRange, Workgroups } from "./kernel.js";

// GPUTextureUsage is not a global in Node.
const [COPY_DST, TEXTURE_BINDING] = [0x2, 0x4];
/** The longest side of a texture at the compatibility level. */
const SIDE_TEXELS = 4096;
const TEXELS = {
  f32: { format: "r32float", bytes: 4, swizzle: ".x" },
  vec4f: { format: "rgba32float", bytes: 16, swizzle: "" },
} as const;
/** Inputs come after a shader's own bindings. */
const FIRST_INPUT_BINDING = 8;
/** Pieces are cut to this size, so that the textures stay small and in cache. */
const PIECE_ELEMENTS = 2 ** 20;

/** Read-only arrays of a kernel, by name and element type. The shader reads `field` as `fieldElement(index)`. */
export type Inputs = Readonly<Record<string, keyof typeof TEXELS>>;

export function inputDeclarations(inputs: Inputs, staged: boolean): string {
  return Object.entries(inputs)
    .map(([name, type], order) => {
      const texel = `textureLoad(${name}, vec2u(index % ${SIDE_TEXELS}u, index / ${SIDE_TEXELS}u), 0)`;
      const [variable, element] = staged
        ? [`var ${name}: texture_2d<f32>`, texel + TEXELS[type].swizzle]
        : [`var<storage> ${name}: array<${type}>`, `${name}[index]`];
      return `@group(0) @binding(${FIRST_INPUT_BINDING + order}) ${variable};
        fn ${name}Element(index: u32) -> ${type} { return ${element}; }`;
    })
    .join("\n");
}

const pipelines = new WeakMap<Gpu, Map<string, GPUComputePipeline>>();

function pipelineFor(gpu: Gpu, label: string, code: string): GPUComputePipeline {
  const { device } = gpu;
  const cache = pipelines.get(gpu) ?? new Map<string, GPUComputePipeline>();
  const pipeline =
    cache.get(code) ??
    device.createComputePipeline({ label, layout: "auto", compute: { module: device.createShaderModule({ code }) } });
  pipelines.set(gpu, cache.set(code, pipeline));
  return pipeline;
}

function copyToTexture(
  encoder: GPUCommandEncoder,
  { buffer, offset, size }: Required<BufferRange>,
  texture: GPUTexture,
  texelBytes: number,
): void {
  const texels = Math.ceil(size / texelBytes);
  const [rows, rest, bytesPerRow] = [Math.floor(texels / SIDE_TEXELS), texels % SIDE_TEXELS, SIDE_TEXELS * texelBytes];
  if (rows > 0) encoder.copyBufferToTexture({ buffer, offset, bytesPerRow }, { texture }, [SIDE_TEXELS, rows]);
  if (rest > 0) {
    encoder.copyBufferToTexture(
      { buffer, offset: offset + rows * bytesPerRow, bytesPerRow },
      { texture, origin: [0, rows] },
      [rest, 1],
    );
  }
}

/**
 * Feeds a stencil's inputs through textures. llvmpipe reads a buffer one lane at a time but a texture with vector
 * gathers, which repays the copy several times over. A real GPU would gain nothing, and reads the buffers.
 * A texture, pipeline or bind group that could not be made fails the dispatch, which `Gpu` reports.
 */
export class Staging implements Disposable {
  readonly #gpu: Gpu;
  readonly #textures = new Map<string, GPUTexture>();
  /** The most elements of an input that one dispatch can read. */
  readonly capacity: number;

  private constructor(gpu: Gpu, capacity: number) {
    this.#gpu = gpu;
    this.capacity = capacity;
  }

  /** For inputs of up to `elements`, read in whole items. Undefined where staging does not pay, or does not fit. */
  static whereFaster(gpu: Gpu, elements: number, itemElements: number, textureCount: number): Staging | undefined {
    const capacity = Math.max(Math.min(elements, PIECE_ELEMENTS), itemElements);
    const padded = capacity + 4 * SIDE_TEXELS;
    const { budgetBytes, usedBytes } = gpu.memory;
    const fits = padded <= SIDE_TEXELS ** 2 && 2 * textureCount * padded * ELEMENT_BYTES <= budgetBytes - usedBytes;
    return gpu.adapter.name === "llvmpipe" && fits ? new Staging(gpu, capacity) : undefined;
  }

  /** Returns what queues the copies and the dispatch. `code` declares its inputs as staged. */
  bind(
    label: string,
    code: string,
    inputs: Inputs,
    buffers: Readonly<Record<string, BufferRange>>,
    workgroups: Workgroups,
  ): () => void {
    const { device } = this.#gpu;
    const staged = Object.entries(inputs).map(([name, type], order) => ({
      binding: FIRST_INPUT_BINDING + order,
      range: buffers[name] as Required<BufferRange>,
      texture: this.#texture(order, type),
      texelBytes: TEXELS[type].bytes,
    }));
    const entries: GPUBindGroupEntry[] = staged.map(({ binding, texture }) => ({
      binding,
      resource: texture.createView(),
    }));
    for (const [, binding, name] of code.matchAll(/@binding\((\d+)\) var<.*?> (\w+)/g)) {
      const { buffer, offset, size } = buffers[name!]!;
      entries.push({ binding: Number(binding), resource: { buffer, offset, size } });
    }
    const pipeline = pipelineFor(this.#gpu, label, code);
    const bindGroup = device.createBindGroup({ label, layout: pipeline.getBindGroupLayout(0), entries });
    return () => {
      const encoder = device.createCommandEncoder();
      for (const { range, texture, texelBytes } of staged) copyToTexture(encoder, range, texture, texelBytes);
      device.queue.submit([encoder.finish()]);
      this.#gpu.submit([{ label, pipeline, bindGroup, workgroups }]);
    };
  }

  [Symbol.dispose](): void {
    for (const texture of this.#textures.values()) texture.destroy();
    this.#textures.clear();
  }

  #texture(order: number, type: keyof typeof TEXELS): GPUTexture {
    const { device } = this.#gpu;
    const { format, bytes } = TEXELS[type];
    const windowBytes = this.capacity * ELEMENT_BYTES + device.limits.minStorageBufferOffsetAlignment;
    const size = [SIDE_TEXELS, Math.ceil(windowBytes / bytes / SIDE_TEXELS)];
    const texture =
      this.#textures.get(order + type) ?? device.createTexture({ size, format, usage: COPY_DST | TEXTURE_BINDING });
    this.#textures.set(order + type, texture);
    return texture;
  }
}
