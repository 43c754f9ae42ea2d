import { GpuValidationError } from "./errors.js";

export const TEXEL_BYTES = 16;

/** In texels. */
export interface PlanesSize {
  width: number;
  height: number;
  layers: number;
}

// GPUTextureUsage is not a global in Node.
const [COPY_SRC, COPY_DST, TEXTURE_BINDING, STORAGE_BINDING] = [0x1, 0x2, 0x4, 0x8];

export function planesBytes({ width, height, layers }: PlanesSize): number {
  return width * height * layers * TEXEL_BYTES;
}

export function createPlanesTexture(
  device: GPUDevice,
  { width, height, layers }: PlanesSize,
  label: string,
): GPUTexture {
  return device.createTexture({
    label,
    size: [width, height, layers],
    format: "rgba32float",
    usage: COPY_SRC | COPY_DST | TEXTURE_BINDING | STORAGE_BINDING,
    textureBindingViewDimension: "2d-array",
  });
}

/**
 * Layers of `vec4f` texels, zero at first. Stencils read these rather than buffers: a GPU caches a texture in
 * two dimensions, and llvmpipe gathers texels with vector instructions where it loads buffers lane by lane.
 * A kernel can read them or write them, but not both.
 * @internal
 */
export class Planes implements Disposable {
  #handles: { texture: GPUTexture; view: GPUTextureView } | undefined;
  readonly #release: () => void;
  readonly label: string;
  readonly size: PlanesSize;

  constructor(texture: GPUTexture, label: string, release: () => void) {
    this.#handles = { texture, view: texture.createView({ dimension: "2d-array" }) };
    this.#release = release;
    this.label = label;
    this.size = { width: texture.width, height: texture.height, layers: texture.depthOrArrayLayers };
  }

  get handles(): { texture: GPUTexture; view: GPUTextureView } {
    if (!this.#handles) throw new GpuValidationError(`"${this.label}" was used after it was disposed.`);
    return this.#handles;
  }

  [Symbol.dispose](): void {
    if (this.#handles) this.#release();
    this.#handles = undefined;
  }
}
