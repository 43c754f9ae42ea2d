import { InputError } from "../core/errors.js";
import type { Gpu } from "./gpu.js";
import type { DeviceBuffer } from "./pool.js";

/** The host array of each element type that a tensor can have. */
export interface TensorArrays {
  float32: Float32Array;
  int32: Int32Array;
  uint32: Uint32Array;
}

export type TensorType = keyof TensorArrays;

/** The names and lengths of a tensor's dimensions, slowest first. */
export interface TensorLayout {
  dims: readonly string[];
  shape: readonly number[];
}

const ARRAYS = { float32: Float32Array, int32: Int32Array, uint32: Uint32Array };
const ELEMENT_BYTES = 4;

/** A dense array on the device, in C order, with named dimensions. It may be larger than one binding. */
export class Tensor<T extends TensorType = "float32"> implements TensorLayout, Disposable {
  readonly gpu: Gpu;
  readonly dtype: T;
  readonly dims: readonly string[];
  readonly shape: readonly number[];
  /** The number of elements. */
  readonly length: number;
  readonly #storage: DeviceBuffer;

  private constructor(gpu: Gpu, { dims, shape }: TensorLayout, dtype: T, zeroed: boolean) {
    const named = dims.length === shape.length && new Set(dims).size === dims.length;
    if (!named || !shape.every((length) => Number.isInteger(length) && length >= 0)) {
      throw new InputError(
        `A tensor needs a distinct name and a whole length for each dimension, not (${dims.join(", ")}) and [${shape.join(", ")}].`,
      );
    }
    this.gpu = gpu;
    this.dtype = dtype;
    this.dims = [...dims];
    this.shape = [...shape];
    this.length = shape.reduce((product, length) => product * length, 1);
    this.#storage = gpu.allocate(this.length * ELEMENT_BYTES, `tensor (${dims.join(", ")})`, { zeroed });
  }

  static zeros<T extends TensorType = "float32">(gpu: Gpu, layout: TensorLayout, dtype = "float32" as T): Tensor<T> {
    return new Tensor(gpu, layout, dtype, true);
  }

  /** A tensor with arbitrary contents, for a caller that writes every element. */
  static empty<T extends TensorType = "float32">(gpu: Gpu, layout: TensorLayout, dtype = "float32" as T): Tensor<T> {
    return new Tensor(gpu, layout, dtype, false);
  }

  /** Uploads host data. */
  static from(gpu: Gpu, data: Float32Array, layout: TensorLayout): Tensor;
  static from(gpu: Gpu, data: Int32Array, layout: TensorLayout): Tensor<"int32">;
  static from(gpu: Gpu, data: Uint32Array, layout: TensorLayout): Tensor<"uint32">;
  static from(gpu: Gpu, data: TensorArrays[TensorType], layout: TensorLayout): Tensor<TensorType> {
    const dtype = (["float32", "int32", "uint32"] as const).find((name) => data instanceof ARRAYS[name]);
    if (!dtype) throw new InputError("A tensor is made from a Float32Array, an Int32Array or a Uint32Array.");
    const tensor = Tensor.empty(gpu, layout, dtype);
    if (tensor.length !== data.length) {
      tensor[Symbol.dispose]();
      throw new InputError(`Shape [${layout.shape.join(", ")}] needs ${tensor.length} values, not ${data.length}.`);
    }
    gpu.write(tensor, data);
    return tensor;
  }

  /** For binding in the caller's own kernels. Up to 12 bytes of padding follow the elements. */
  get buffer(): GPUBuffer {
    return this.#storage.buffer;
  }

  /** Copies the elements to the host, after all queued work. */
  async read(): Promise<TensorArrays[T]> {
    const bytes = await this.gpu.read({ buffer: this.buffer, size: this.length * ELEMENT_BYTES });
    return new ARRAYS[this.dtype](bytes) as TensorArrays[T];
  }

  /** Returns the memory to the pool. */
  [Symbol.dispose](): void {
    this.#storage[Symbol.dispose]();
  }
}
