import { InputError } from "../core/errors.js";
import { elementCount } from "../core/shape.js";
import { checkNames } from "../core/suggest.js";
import { ARRAYS, ELEMENT_BYTES, requireType, type TensorArrays, type TensorType } from "./elements.js";
import { mapElements, type OperationName } from "./elementwise.js";
import type { Gpu } from "./gpu.js";
import { broadcastLayout, describeLayout, selectLayout, withoutDims } from "./layout.js";
import type { TensorLayout, TensorSelection } from "./layout.js";
import type { DeviceBuffer } from "./pool.js";
import { REDUCTIONS, type ReductionOptions } from "./reductions.js";

export type { ReductionOptions, TensorArrays, TensorLayout, TensorSelection, TensorType };

/**
 * A dense array on the device, in C order, with named dimensions. It may be larger than one binding.
 * Every operation queues its work and returns a new tensor, which the caller disposes. Two operands are matched by
 * dimension name, and each repeats along the dimensions that it lacks. A reduction without `dims` takes them all.
 */
export class Tensor<T extends TensorType = "float32"> implements TensorLayout, Disposable {
  /** The device that holds it. */
  readonly gpu: Gpu;
  /** The type of its elements. */
  readonly dtype: T;
  /** The names of its dimensions, slowest first. */
  readonly dims: readonly string[];
  /** In elements along each dimension. */
  readonly shape: readonly number[];
  /** The number of elements. */
  readonly length: number;
  readonly #storage: DeviceBuffer;

  private constructor(gpu: Gpu, { dims, shape }: TensorLayout, dtype: T, zeroed: boolean) {
    if (!dims || !shape)
      throw new InputError('A tensor needs a layout, like { dims: ["lat", "lon"], shape: [72, 144] }.');
    const named = dims.length === shape.length && new Set(dims).size === dims.length;
    if (!named || !shape.every((length) => Number.isInteger(length) && length >= 0)) {
      throw new InputError(
        `A tensor needs a distinct name and a whole length for each dimension, not (${dims.join(", ")}) and [${shape.join(", ")}].`,
      );
    }
    requireType(dtype);
    this.gpu = gpu;
    this.dtype = dtype;
    this.dims = [...dims];
    this.shape = [...shape];
    this.length = elementCount(shape);
    this.#storage = gpu.allocate(this.length * ELEMENT_BYTES, `tensor (${dims.join(", ")})`, { zeroed });
  }

  /** A new tensor that is 0 everywhere. */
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

  /** A copy of a part, such as `{ member: 0, lat: { start: 10, stop: 20 } }`. */
  slice(selection: TensorSelection): Tensor<T> {
    const part = { ...selectLayout(this, selection), buffer: this.buffer, dtype: this.dtype };
    return this.#derive(part, this.dtype, (result) => mapElements(this.gpu, "copy", result, part));
  }

  /** A copy in another type. Floats are truncated and saturate, and NaN becomes 0. */
  astype<U extends TensorType>(dtype: U): Tensor<U> {
    return this.#map("copy", dtype);
  }

  /** The negative of each element. */
  neg(): Tensor<T> {
    return this.#map("neg", this.dtype);
  }

  /** The absolute value of each element. */
  abs(): Tensor<T> {
    return this.#map("abs", this.dtype);
  }

  /** The square root; NaN below 0. */
  sqrt(): Tensor {
    return this.#map("sqrt", "float32");
  }

  /** The exponential. */
  exp(): Tensor {
    return this.#map("exp", "float32");
  }

  /** The natural logarithm; NaN below 0. */
  log(): Tensor {
    return this.#map("log", "float32");
  }

  /** 1 where an element is NaN, else 0. */
  isNaN(): Tensor<"uint32"> {
    return this.#map("isNaN", "uint32");
  }

  /** The sum. Integers wrap around. */
  add(other: Tensor<T> | number): Tensor<T> {
    return this.#combine("add", this.dtype, other);
  }

  /** The difference. Integers wrap around. */
  sub(other: Tensor<T> | number): Tensor<T> {
    return this.#combine("sub", this.dtype, other);
  }

  /** The product. Integers wrap around. */
  mul(other: Tensor<T> | number): Tensor<T> {
    return this.#combine("mul", this.dtype, other);
  }

  /** The quotient, in float32 for integers too. */
  div(other: Tensor<T> | number): Tensor {
    return this.#combine("div", "float32", other);
  }

  /** Each element to the power `other`, in float32 for integers too. */
  pow(other: Tensor<T> | number): Tensor {
    return this.#combine("pow", "float32", other);
  }

  /** The lesser of each pair; NaN if either is. */
  minimum(other: Tensor<T> | number): Tensor<T> {
    return this.#combine("minimum", this.dtype, other);
  }

  /** The greater of each pair; NaN if either is. */
  maximum(other: Tensor<T> | number): Tensor<T> {
    return this.#combine("maximum", this.dtype, other);
  }

  /** 1 where an element is below `other`, else 0, as for NaN. */
  lessThan(other: Tensor<T> | number): Tensor<"uint32"> {
    return this.#combine("lessThan", "uint32", other);
  }

  /** 1 where an element is above `other`, else 0, as for NaN. */
  greaterThan(other: Tensor<T> | number): Tensor<"uint32"> {
    return this.#combine("greaterThan", "uint32", other);
  }

  /** The sum over `dims`. Integers wrap around. */
  sum(dims?: string | readonly string[], options?: ReductionOptions): Tensor<T> {
    return this.#reduce("sum", this.dtype, dims, options);
  }

  /** The unweighted mean over `dims`. */
  mean(dims?: string | readonly string[], options?: ReductionOptions): Tensor {
    return this.#reduce("mean", "float32", dims, options);
  }

  /** The sample standard deviation over `dims`, with n - 1 below the line: NaN for one value. */
  spread(dims?: string | readonly string[], options?: ReductionOptions): Tensor {
    return this.#reduce("spread", "float32", dims, options);
  }

  /** The least value over `dims`. */
  min(dims?: string | readonly string[], options?: ReductionOptions): Tensor<T> {
    return this.#reduce("min", this.dtype, dims, options);
  }

  /** The greatest value over `dims`. */
  max(dims?: string | readonly string[], options?: ReductionOptions): Tensor<T> {
    return this.#reduce("max", this.dtype, dims, options);
  }

  /** Returns the memory to the pool. */
  [Symbol.dispose](): void {
    this.#storage[Symbol.dispose]();
  }

  #derive<U extends TensorType>(layout: TensorLayout, dtype: U, fill: (result: Tensor<U>) => void): Tensor<U> {
    const result = Tensor.empty(this.gpu, layout, dtype);
    try {
      fill(result);
      return result;
    } catch (error) {
      result[Symbol.dispose]();
      throw error;
    }
  }

  #map<U extends TensorType>(name: OperationName, dtype: U, scalar?: number): Tensor<U> {
    return this.#derive(this, dtype, (result) => mapElements(this.gpu, name, result, this, scalar));
  }

  #combine<U extends TensorType>(name: OperationName, dtype: U, other: Tensor<T> | number): Tensor<U> {
    if (typeof other === "number") return this.#map(name, dtype, other);
    if (!(other instanceof Tensor) || other.gpu !== this.gpu) {
      throw new InputError(`${name} needs a number, or a tensor on the same GPU.`);
    }
    if (other.dtype !== this.dtype) {
      throw new InputError(`${name} needs one type, not ${this.dtype} and ${other.dtype}. Convert one with astype.`);
    }
    const layout = broadcastLayout(this, other);
    return this.#derive(layout, dtype, (result) => mapElements(this.gpu, name, result, this, other));
  }

  #reduce<U extends TensorType>(
    name: keyof typeof REDUCTIONS,
    dtype: U,
    over: string | readonly string[] = this.dims,
    options: ReductionOptions = {},
  ): Tensor<U> {
    checkNames(`an option of ${name}`, options, ["skipNaN"]);
    const dims = [over].flat();
    const layout = withoutDims(this, dims);
    if ((name === "min" || name === "max") && this.length === 0 && elementCount(layout.shape) > 0) {
      throw new InputError(`There is no ${name} of an empty tensor ${describeLayout(this)}.`);
    }
    const skipNaN = options.skipNaN === true && this.dtype === "float32";
    return this.#derive(layout, dtype, (result) =>
      REDUCTIONS[name]({ gpu: this.gpu, source: this, dims, result, skipNaN }),
    );
  }
}
