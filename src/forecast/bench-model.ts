import type { Gpu } from "../gpu/gpu.js";
import { dispatchSeconds, secondsOf } from "../gpu/profile.js";
import { cellCount } from "../grids/latlon.js";
import type { ColumnDispatch } from "../models/atmosphere/mesh.js";
import { requireHealthy } from "./batch.js";
import { resolveConfig } from "./config.js";
import { Ensemble } from "./ensemble.js";
import { layoutOf } from "./layout.js";
import { batchSize } from "./memory.js";
import { openScenario } from "./scenario.js";

const DAY_SECONDS = 86_400;
const PROFILED_STEPS = 3;

/** All of a step's dispatches of one kernel. */
export interface KernelCost {
  kernel: string;
  dispatches: number;
  invocations: number;
  /** Each texel that a dispatch uses counts once, however many invocations load it. */
  bytes: number;
  seconds: number;
}

/** What a batch of members takes. */
interface BatchCosts {
  dispatchesPerStep: number;
  readBacksPerStep: number;
  invocationsPerStep: number;
  bytesPerCellStep: number;
  gpuBytesPerCell: number;
  workgroupSize: number;
  kernels: KernelCost[];
}

/** Times are of all members, and counts of the first batch. */
export interface ModelSpeed extends BatchCosts {
  physics: "dry" | "moist";
  resolution: number;
  levels: number;
  /** Of one member. */
  cells: number;
  members: number;
  secondsPerMemberDay: number;
  stepsPerDay: number;
  nanosecondsPerCellStep: number;
}

async function kernelCosts(gpu: Gpu, dispatches: ColumnDispatch[], steps: number): Promise<KernelCost[]> {
  const seconds = dispatches.map(() => 0);
  for (let step = 0; step < steps; step++) {
    (await dispatchSeconds(gpu, dispatches)).forEach((one, index) => (seconds[index]! += one / steps));
  }
  const costs = new Map<string, KernelCost>();
  for (const [index, { label, invocations, bytes }] of dispatches.entries()) {
    const cost = costs.get(label) ?? { kernel: label, dispatches: 0, invocations: 0, bytes: 0, seconds: 0 };
    cost.dispatches++;
    cost.invocations += invocations;
    cost.bytes += bytes;
    cost.seconds += seconds[index]!;
    costs.set(label, cost);
  }
  return [...costs.values()];
}

/** Times stepping alone, in the batches that a run would have: for some hours, or some steps. */
export async function measureModel(
  gpu: Gpu,
  config: object,
  physics: ModelSpeed["physics"],
  length: { hours: number } | { steps: number },
): Promise<ModelSpeed> {
  const settings = resolveConfig({ ...config, physics, processes: { drag: physics === "dry" } });
  const { members, levels } = settings;
  const layout = layoutOf(settings);
  const cells = cellCount(layout.grid) * levels;
  using scenario = await openScenario(settings, layout, () => undefined);
  using ensemble = await Ensemble.prepare(gpu, settings, layout, scenario);
  const steps =
    "steps" in length ? length.steps : Math.max(1, Math.round((3600 * length.hours) / ensemble.stepSeconds));

  const measureBatch = async (
    firstMember: number,
    count: number,
    profiledSteps: number,
  ): Promise<BatchCosts & { seconds: number }> => {
    const usedBefore = gpu.memory.usedBytes;
    using batch = ensemble.batch(firstMember, count);
    const { domain } = batch;
    const gpuBytesPerCell = (gpu.memory.usedBytes - usedBefore) / (count * cells);
    // The first step compiles the kernels, and touches the memory.
    await domain.step();
    const before = { ...gpu.counters };
    const seconds = await secondsOf(gpu, async () => {
      for (let step = 0; step < steps; step++) await domain.step();
    });
    const perStep = (counter: keyof typeof before): number => (gpu.counters[counter] - before[counter]) / steps;
    const counts = { dispatchesPerStep: perStep("dispatches"), readBacksPerStep: perStep("readBacks") };
    await requireHealthy(domain.atmosphere, "");
    const kernels = await kernelCosts(gpu, domain.atmosphere.dispatches, profiledSteps);
    const total = (part: "invocations" | "bytes"): number => kernels.reduce((sum, cost) => sum + cost[part], 0);
    const derived = { invocationsPerStep: total("invocations"), bytesPerCellStep: total("bytes") / (count * cells) };
    const { workgroupSize } = domain.atmosphere.state.mesh.variant;
    return { seconds, ...counts, ...derived, gpuBytesPerCell, workgroupSize, kernels };
  };

  const together = batchSize(settings, layout, Infinity, gpu);
  const { seconds: firstSeconds, ...first } = await measureBatch(0, together, "steps" in length ? 1 : PROFILED_STEPS);
  let seconds = firstSeconds;
  for (let done = together; done < members; done += together) {
    seconds += (await measureBatch(done, Math.min(together, members - done), 0)).seconds;
  }
  const [memberStepSeconds, stepsPerDay] = [seconds / steps / members, DAY_SECONDS / ensemble.stepSeconds];
  return {
    physics,
    resolution: layout.grid.spacingDeg,
    levels,
    cells,
    members,
    secondsPerMemberDay: memberStepSeconds * stepsPerDay,
    stepsPerDay,
    nanosecondsPerCellStep: (1e9 * memberStepSeconds) / cells,
    ...first,
  };
}
