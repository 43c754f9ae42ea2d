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

/** Adds a tensor on (member, ...) to the sums, on the device. */
export async function addMembers(values: Tensor, before?: Sums): Promise<Sums> {
  const { gpu } = values;
  const members = values.shape[0]!;
  const layout = { dims: ["cell"], shape: [values.length / members] };
  using held = new Resources();
  const start = (data?: Float32Array): Tensor =>
    held.keep(data ? Tensor.from(gpu, data, layout) : Tensor.zeros(gpu, layout));
  const [means, squares] = [start(before?.mean), start(before?.squares)];
  const batch = held.keep(gpu.upload(Uint32Array.of(means.length, members, before?.count ?? 0), "batch"));
  gpu.submit([
    gpu.kernel("moments", momentsShader).bind({ batch, values, means, squares }, workgroupsOver(means.length)),
  ]);
  return { count: (before?.count ?? 0) + members, mean: await means.read(), squares: await squares.read() };
}

/** The sums of two sets of members together (Chan, Golub and LeVeque 1979). */
export function mergedSums(a: Sums, b: Sums): Sums {
  const count = a.count + b.count;
  const [mean, squares] = [new Float32Array(a.mean.length), new Float32Array(a.mean.length)];
  for (let cell = 0; cell < mean.length; cell++) {
    const gap = b.mean[cell]! - a.mean[cell]!;
    mean[cell] = a.mean[cell]! + (gap * b.count) / count;
    squares[cell] = a.squares[cell]! + b.squares[cell]! + (gap * gap * a.count * b.count) / count;
  }
  return { count, mean, squares };
}

/** The sample standard deviation, or 0 for one member. */
export function spreadOf({ count, squares }: Sums): Float32Array {
  const [spread, freedom] = [new Float32Array(squares.length), Math.max(1, count - 1)];
  for (let cell = 0; cell < spread.length; cell++) spread[cell] = Math.sqrt(Math.max(0, squares[cell]!) / freedom);
  return spread;
}
