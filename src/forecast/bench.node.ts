import { execFile } from "node:child_process";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { messageOf } from "../core/errors.js";
import type { AdapterDescription } from "../gpu/adapter.js";
import type { Gpu } from "../gpu/gpu.js";
import { openGpu } from "../gpu/open.js";
import { cellCount, type LatLonGrid } from "../grids/latlon.js";
import { requireHealthy } from "./batch.js";
import { resolveConfig } from "./config.js";
import { Ensemble } from "./ensemble.js";
import { layoutOf } from "./layout.js";
import { batchSize } from "./memory.js";
import { openScenario } from "./scenario.js";

const BASELINE = fileURLToPath(new URL("../../bench/dry_core.py", import.meta.url));
const DAY_SECONDS = 86_400;

interface Speed {
  secondsPerMemberDay: number;
  stepsPerDay: number;
}

export interface ModelSpeed extends Speed {
  physics: "dry" | "moist";
  /** Stepped together. */
  members: number;
  /** Null without a baseline. */
  timesBaseline: number | null;
  dispatchesPerStep: number;
  readBacksPerStep: number;
  gpuBytesPerCell: number;
}

export interface ForecastBench {
  adapter: AdapterDescription;
  grid: LatLonGrid & { levels: number };
  start: string;
  /** The NumPy model, or why it could not run. */
  baseline: Speed | { absent: string };
  runs: ModelSpeed[];
}

async function measureBaseline(columns: number, levels: number, hours: number): Promise<ForecastBench["baseline"]> {
  const chosen = process.env.ISOTACH_PYTHON;
  let reason = "";
  for (const python of chosen ? [chosen] : ["/usr/bin/python3", "python3", "python"]) {
    try {
      const { stdout } = await promisify(execFile)(python, [BASELINE, ...[columns, levels, hours].map(String)]);
      return JSON.parse(stdout) as Speed;
    } catch (error) {
      reason ||= messageOf(error).trim().split("\n").at(-1)!;
    }
  }
  return { absent: `${reason}. It needs a Python with NumPy and SciPy, which ISOTACH_PYTHON can name.` };
}

async function measureModel(
  gpu: Gpu,
  config: object,
  physics: ModelSpeed["physics"],
): Promise<Omit<ModelSpeed, "timesBaseline">> {
  const settings = resolveConfig({ ...config, physics, processes: { drag: physics === "dry" } });
  const layout = layoutOf(settings);
  using scenario = await openScenario(settings, layout, () => undefined);
  using ensemble = await Ensemble.prepare(gpu, settings, layout, scenario);
  const members = batchSize(settings, layout, Infinity, gpu);
  const usedBefore = gpu.memory.usedBytes;
  using batch = ensemble.batch(0, members);
  const gpuBytesPerCell = (gpu.memory.usedBytes - usedBefore) / (members * cellCount(layout.grid) * settings.levels);
  // The first step compiles the kernels.
  await batch.domain.step();
  await gpu.finish();

  const steps = Math.max(1, Math.round((3600 * settings.hours) / ensemble.stepSeconds));
  const [before, startedMs] = [{ ...gpu.counters }, performance.now()];
  for (let step = 0; step < steps; step++) await batch.domain.step();
  await gpu.finish();
  const secondsPerStep = (performance.now() - startedMs) / 1000 / steps;
  const perStep = (counter: keyof typeof before): number => (gpu.counters[counter] - before[counter]) / steps;
  const counts = { dispatchesPerStep: perStep("dispatches"), readBacksPerStep: perStep("readBacks") };
  await requireHealthy(batch.domain.atmosphere, "");
  const stepsPerDay = DAY_SECONDS / ensemble.stepSeconds;
  return {
    physics,
    members,
    secondsPerMemberDay: (secondsPerStep * stepsPerDay) / members,
    stepsPerDay,
    ...counts,
    gpuBytesPerCell,
  };
}

/** Times stepping alone, dry and moist, and then the NumPy baseline on the same global grid. */
export async function benchForecast(options: { init?: string[]; adapter?: string }): Promise<ForecastBench> {
  const config = { hours: 24, outputEvery: 6, ...options, ...(!options.init && { case: "baroclinic-wave" }) };
  const settings = resolveConfig(config);
  const { grid } = layoutOf(settings);
  using gpu = await openGpu({ adapter: options.adapter });
  const runs = [await measureModel(gpu, config, "dry"), await measureModel(gpu, config, "moist")];
  const baseline = await measureBaseline(grid.columns, settings.levels, settings.hours);
  const timesBaseline = (run: Speed): number | null =>
    "absent" in baseline ? null : baseline.secondsPerMemberDay / run.secondsPerMemberDay;
  return {
    adapter: gpu.adapter,
    grid: { ...grid, levels: settings.levels },
    start: options.init ? "an analysis" : "the baroclinic wave",
    baseline,
    runs: runs.map((run) => ({ ...run, timesBaseline: timesBaseline(run) })),
  };
}
