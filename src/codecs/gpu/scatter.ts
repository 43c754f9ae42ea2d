import { InputError } from "../../core/errors.js";
import { elementCount } from "../../core/shape.js";
import tasks from "../../generated/codecs/common/tasks.js";
import constant from "../../generated/codecs/scatter/constant.js";
import scatterKernel from "../../generated/codecs/scatter/scatter.js";
import type { Gpu } from "../../gpu/gpu.js";
import { wgslConstants } from "../../gpu/wgsl.js";
import { clip, copiesInto, type Axis, type Copy } from "./copies.js";
import type { Recipe } from "./kernels.js";
import { spansOf, type Span } from "./streams.js";
import type { GpuTarget, TargetBox } from "./types.js";
import { Workspace, type Buffers } from "./workspace.js";

const ELEMENTS_PER_GROUP = 1024;
const SCATTER = [wgslConstants({ u32: { ELEMENTS_PER_GROUP } }), tasks, scatterKernel];
const ONE_ELEMENT: Axis[] = [{ length: 1, source: 0, target: 0 }];

export function checkTarget({ buffer, offset = 0, size = buffer.size - offset, shape }: GpuTarget): void {
  if (offset % 4 !== 0 || elementCount(shape) * 4 > Math.min(size, buffer.size - offset)) {
    throw new InputError(`Shape [${shape.join(", ")}] does not fit as float32 in ${size} bytes from byte ${offset}.`);
  }
}

/** The stretches of a buffer, in elements, that are bound one at a time. A power of two is aligned on any device. */
function windowsOf(gpu: Gpu, buffer: GPUBuffer): Span[] {
  const windowBytes = 2 ** Math.min(30, Math.floor(Math.log2(gpu.maxBindingBytes)));
  return spansOf(Math.floor(buffer.size / 4), windowBytes / 4);
}

/** Queues copies into the target. `sources` is WGSL that supplies `float32At`, and `shared` its buffers. */
export function scatter(
  work: Workspace,
  { buffer }: GpuTarget,
  copies: readonly Copy[],
  sources: readonly string[],
  shared: Buffers = {},
): void {
  const recipe: Recipe = ["scatter", ...SCATTER, ...sources];
  for (const window of windowsOf(work.gpu, buffer)) {
    const boxWords: number[] = [];
    const axisWords: number[] = [];
    const groups: number[] = [];
    for (const copy of copies.flatMap((copy) => clip(copy, "target", window))) {
      const axes = copy.axes.length > 0 ? copy.axes : ONE_ELEMENT;
      const elements = elementCount(axes.map(({ length }) => length));
      const firstAxis = axisWords.length / 3;
      boxWords.push(copy.source, copy.target - window.start, elements, firstAxis, firstAxis + axes.length - 1);
      for (const { length, source, target } of axes.toReversed()) axisWords.push(length, source, target);
      groups.push(Math.ceil(elements / ELEMENTS_PER_GROUP));
    }
    if (groups.length === 0) continue;
    const tensor = { buffer, offset: window.start * 4, size: window.length * 4 };
    const [boxes, axes] = [work.table(boxWords, "boxes"), work.table(axisWords, "axes")];
    work.runTasks(recipe, { ...shared, tensor, boxes, axes }, groups);
  }
}

export function fill(gpu: Gpu, target: GpuTarget, boxes: readonly TargetBox[], value: number): void {
  checkTarget(target);
  const bits = new Uint32Array(Float32Array.of(value).buffer)[0]!;
  const copies = boxes.flatMap((box) => copiesInto(target, box, bits));
  using work = new Workspace(gpu);
  scatter(work, target, copies, [constant]);
}
