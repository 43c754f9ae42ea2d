import { InputError } from "../core/errors.js";
import { checkNames, suggest } from "../core/suggest.js";
import { Tensor } from "../gpu/tensor.js";
import type { Normalization } from "./batch-options.js";
import type { Sampled } from "./sampled.js";

export function checkNormalization({ name, step }: Sampled, normalization: Normalization): void {
  checkNames(`part of the normalisation of "${name}"`, normalization, ["mean", "std", "along"]);
  const { along = "" } = normalization;
  for (const field of ["mean", "std"] as const) {
    const given = normalization[field];
    const values = typeof given === "object" ? Array.from(given) : [given];
    const subject = `The ${field} of "${name}"`;
    if (!values.every((value) => Number.isFinite(value) && (field === "mean" || value > 0))) {
      throw new InputError(`${subject} must be finite${field === "std" ? ", and above 0" : ""}.`);
    }
    if (typeof given !== "object") continue;
    const length = step.shape[step.dims.indexOf(along)];
    if (length === undefined) {
      throw new InputError(`${subject} is a list, so "along" must name its dimension. ${suggest(along, step.dims)}`);
    }
    if (length !== values.length)
      throw new InputError(`${subject} has ${values.length} values for ${length} of "${along}".`);
  }
}

/** Disposes of `tensor`, and returns its normalised values. */
export function normalized(tensor: Tensor, { mean, std, along }: Normalization): Tensor {
  const apply = (operation: "sub" | "div", source: Tensor, operand: Normalization["mean"]): Tensor => {
    using values = source;
    if (typeof operand === "number") return values[operation](operand);
    using list = Tensor.from(values.gpu, Float32Array.from(operand), { dims: [along!], shape: [operand.length] });
    return values[operation](list);
  };
  return apply("div", apply("sub", tensor, mean), std);
}
