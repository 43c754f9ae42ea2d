import { InputError } from "../../core/errors.js";
import { elementCount } from "../../core/shape.js";
import { ELEMENT_BYTES } from "../../gpu/elements.js";
import type { Gpu } from "../../gpu/gpu.js";
import type { Model } from "../../models/model.js";
import { membersWithinBudget, SMALL_BUFFERS_BYTES, type MemoryNeeds } from "../memory.js";

/** More than these in one dispatch would only cost memory. */
const MOST_BATCH_MEMBERS = 1024;
const MOST_BATCH_FIELD_BYTES = 2 ** 25;

const fieldBytes = ({ variables, coordinates }: Model): number[] =>
  Object.values(variables).map(
    ({ dims }) => ELEMENT_BYTES * elementCount(dims.map((dim) => coordinates[dim]!.values.length)),
  );

/** At an output time every field is held, with room to sum the largest and to read it, and its two statistics. */
export function modelMemory(model: Model): MemoryNeeds {
  const sizes = fieldBytes(model);
  const largest = Math.max(...sizes);
  return {
    perMember: model.bytesPerMember + sizes.reduce((sum, bytes) => sum + bytes) + largest,
    shared: (model.bytesPerBatch ?? 0) + 2 * largest + SMALL_BUFFERS_BYTES,
  };
}

/** As many of `members` as the budget and the device allow at once. */
export function modelBatchSize(model: Model, members: number, budgetBytes: number, gpu?: Gpu): number {
  const affordable = membersWithinBudget(modelMemory(model), budgetBytes, model.name);
  const largest = Math.max(...fieldBytes(model));
  const allowed = gpu ? Math.min(gpu.maxBindingBytes / largest, model.maxBatch?.(gpu) ?? Infinity) : Infinity;
  if (!(allowed >= 1))
    throw new InputError(
      `One member of ${model.name} is beyond the limits of ${gpu?.adapter.name}. Choose a smaller grid.`,
    );
  const most = Math.min(affordable, allowed, MOST_BATCH_MEMBERS, MOST_BATCH_FIELD_BYTES / largest);
  return Math.min(members, Math.max(1, Math.floor(most)));
}
