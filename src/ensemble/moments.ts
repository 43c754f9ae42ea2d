import { Resources } from "../core/resources.js";
import momentsShader from "../generated/ensemble/moments.js";
import { Tensor } from "../gpu/tensor.js";
import { workgroupsOver } from "../gpu/workgroups.js";

/** What carries the moments of `count` members from one batch to the next. */
export interface Sums {
  count: number;
  mean: Float32Array;
  squares: Float32Array;
}

/** Adds a tensor on (member, ...) to the sums, on the device. The spread is the sample standard deviation, or 0 for one member. */
export async function addMembers(values: Tensor, before?: Sums): Promise<Sums & { spread: Float32Array }> {
  const { gpu } = values;
  const members = values.shape[0]!;
  const layout = { dims: ["cell"], shape: [values.length / members] };
  using held = new Resources();
  const start = (data?: Float32Array): Tensor =>
    held.keep(data ? Tensor.from(gpu, data, layout) : Tensor.zeros(gpu, layout));
  const [means, squares, spreads] = [start(before?.mean), start(before?.squares), start()];
  const batch = held.keep(gpu.upload(Uint32Array.of(means.length, members, before?.count ?? 0), "batch"));
  gpu.submit([
    gpu.kernel("moments", momentsShader).bind({ batch, values, means, squares, spreads }, workgroupsOver(means.length)),
  ]);
  return {
    count: (before?.count ?? 0) + members,
    mean: await means.read(),
    squares: await squares.read(),
    spread: await spreads.read(),
  };
}
