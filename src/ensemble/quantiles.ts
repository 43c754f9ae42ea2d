import sortShader from "../generated/ensemble/sort.js";
import type { Tensor } from "../gpu/tensor.js";
import { workgroupsOver } from "../gpu/workgroups.js";

function sortMembers(values: Tensor): void {
  const { gpu } = values;
  const members = values.shape[0]!;
  const cells = values.length / members;
  const compare = (partner: number): void => {
    using sorting = gpu.upload(Uint32Array.of(cells, members, partner), "sorting pass");
    gpu.submit([gpu.kernel("sort members", sortShader).bind({ sorting, values }, [...workgroupsOver(cells), members])]);
  };
  for (let run = 2; run < 2 * members; run *= 2) {
    compare(run - 1);
    for (let distance = run / 4; distance >= 1; distance /= 2) compare(distance);
  }
}

/**
 * Quantiles over the members of a tensor on (member, ...) that fits one binding, linear between ranks as in NumPy.
 * The tensor is left sorted.
 */
export async function quantilesOverMembers(values: Tensor, shares: readonly number[]): Promise<Float32Array[]> {
  sortMembers(values);
  const results: Float32Array[] = [];
  for (const share of shares) {
    const rank = share * (values.shape[0]! - 1);
    using below = values.slice({ member: Math.floor(rank) });
    using above = values.slice({ member: Math.ceil(rank) });
    using gap = above.sub(below);
    using part = gap.mul(rank % 1);
    using quantile = below.add(part);
    results.push(await quantile.read());
  }
  return results;
}
