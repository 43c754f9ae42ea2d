import type { Variable } from "../dataset/dataset.js";
import { readValues, type ReadOptions, type Selection } from "../dataset/read.js";
import type { Gpu } from "../gpu/gpu.js";
import { Tensor } from "../gpu/tensor.js";

/** Loads a selection of a variable into a float32 tensor. Missing values are NaN, and packed ones are unpacked. */
export async function loadTensor(
  gpu: Gpu,
  variable: Variable,
  selection: Selection = {},
  options: ReadOptions = {},
): Promise<Tensor> {
  const { dims, shape, data } = await readValues(variable, selection, options);
  return Tensor.from(gpu, data instanceof Float32Array ? data : Float32Array.from(data), { dims, shape });
}
