import { InputError } from "../../core/errors.js";
import { Resources } from "../../core/resources.js";
import { denseStrides, elementCount } from "../../core/shape.js";
import formulaShader from "../../generated/prepare/formula.js";
import { Tensor, type TensorLayout } from "../../gpu/tensor.js";
import { aligned, frameAround } from "./align.js";
import { compileExpression } from "./expression.js";
import { bytesOf, layoutFor, overElements, VALUE_BYTES } from "./field.js";
import type { Counts, Field, Frame, Label, Picks } from "./field.js";
import type { Workshop } from "./workshop.js";

/** One after another, so that a load holds no more than was planned. `held` disposes of them. */
async function loadAll(held: Resources, fields: readonly Field[], picks: Picks): Promise<Tensor[]> {
  const tensors: Tensor[] = [];
  for (const field of fields) tensors.push(held.keep(await field.load(picks)));
  return tensors;
}

const bytesOfAll = (fields: readonly Field[], counts: Counts): number =>
  fields.reduce((sum, field) => sum + field.bytesFor(counts) + bytesOf(field, counts), 0);

/** The inputs go into one buffer, as a kernel can bind only a few. Each repeats along the dimensions that it lacks. */
function evaluated(code: string, tensors: readonly Tensor[], layout: TensorLayout): Tensor {
  const { gpu } = tensors[0]!;
  const values = tensors.reduce((sum, { length }) => sum + length, 0);
  using inputs = gpu.allocate(VALUE_BYTES * values, "inputs of a formula", { zeroed: false });
  const words: number[] = [];
  const word = (value: number): string => `job[${words.push(value)}]`;
  let first = 0;
  const reads = tensors.map(({ buffer, dims, shape, length }, input) => {
    gpu.copy({ buffer, size: VALUE_BYTES * length }, { buffer: inputs.buffer, offset: VALUE_BYTES * first });
    const along = (dim: string, axis: number): string =>
      `at / ${word(denseStrides(layout.shape)[layout.dims.indexOf(dim)]!)} % ${word(shape[axis]!)} * ${word(denseStrides(shape)[axis]!)}`;
    const terms = [word(first), ...(String(dims) === String(layout.dims) ? ["at"] : dims.map(along))];
    first += length;
    return `let x${input} = inputs[${terms.join(" + ")}];`;
  });
  const source = `fn evaluate(at: u32) -> u32 {\n${reads.join("\n")}\n${code}\n}`;
  return overElements("formula", [formulaShader, source], words, { inputs, result: Tensor.empty(gpu, layout) });
}

function elementwise(frame: Frame, { name, attrs }: Label, code: string, inputs: readonly Field[]): Field {
  return {
    ...{ ...frame, name, attrs },
    bytesFor: (counts) => bytesOfAll(inputs, counts) + bytesOf(frame, counts),
    async load(picks) {
      using held = new Resources();
      return evaluated(code, await loadAll(held, inputs, picks), layoutFor(frame, picks));
    },
  };
}

/** A field with the dimensions of a frame that holds it. */
export function spread(field: Field, frame: Frame): Field {
  return String(field.dims) === String(frame.dims) ? field : elementwise(frame, field, "return x0;", [field]);
}

/** An expression of fields, which `inputs` has by the names that it uses. */
export async function formula(
  work: Workshop,
  label: Label,
  text: string,
  inputs: Readonly<Record<string, Field>>,
): Promise<Field> {
  const what = `"${label.name}"`;
  const { names, code } = compileExpression(text, what);
  const order = [...new Set([...names, ...Object.keys(inputs)])];
  const fields = await aligned(
    work,
    order.map((name) => inputs[name]!),
    what,
  );
  return elementwise(frameAround(fields, what), label, code, fields);
}

/** Makes a variable's values from those of its inputs, which all have its dimensions and shape. */
export type Compute = (inputs: Record<string, Tensor>) => Tensor | Float32Array | Promise<Tensor | Float32Array>;

export async function computed(
  work: Workshop,
  label: Label,
  compute: Compute,
  inputs: Readonly<Record<string, Field>>,
): Promise<Field> {
  const what = `"${label.name}"`;
  const matched = await aligned(work, Object.values(inputs), what);
  const frame = frameAround(matched, what);
  const fields = matched.map((field) => spread(field, frame));
  return {
    ...{ ...frame, ...label },
    bytesFor: (counts) => bytesOfAll(fields, counts) + 2 * bytesOf(frame, counts),
    async load(picks) {
      using held = new Resources();
      const [tensors, layout] = [await loadAll(held, fields, picks), layoutFor(frame, picks)];
      const result = await compute(Object.fromEntries(Object.keys(inputs).map((name, at) => [name, tensors[at]!])));
      if (result instanceof Float32Array && result.length === elementCount(layout.shape)) {
        return Tensor.from(tensors[0]!.gpu, result, layout);
      }
      const isAlike = (tensor: Tensor): boolean =>
        String([tensor.dims, tensor.shape]) === String([layout.dims, layout.shape]);
      if (result instanceof Tensor && isAlike(held.keep(result))) return result.astype("float32");
      throw new InputError(`The function of ${what} must return a tensor or a Float32Array of its inputs' shape.`);
    },
  };
}
