import { execFile, spawn } from "node:child_process";
import { mkdtemp, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { IsotachError, messageOf } from "../core/errors.js";
import type { AdapterDescription } from "../gpu/adapter.js";
import type { Gpu } from "../gpu/gpu.js";
import { openGpu } from "../gpu/open.js";
import { copySpeeds, hasTimestamps } from "../gpu/profile.js";
import type { LatLonGrid } from "../grids/latlon.js";
import { measureModel, type ModelSpeed } from "./bench-model.js";
import { resolveConfig } from "./config.js";
import { layoutOf } from "./layout.js";

const BASELINE = fileURLToPath(new URL("../../bench/dry_core.py", import.meta.url));
const COMMAND = fileURLToPath(new URL("../../dist/cli/main.js", import.meta.url));
/** The Fortran model SPEEDY runs on this grid, 140 times as fast as the baseline does on the default one. */
const SPEEDY = { grid: { resolution: 3.75, levels: 8 }, timesDefaultBaseline: 140 };
const SCALING_MEMBERS = [8, 80];
const SCALING_CELLS = 10;
const SCALING_STEPS = { software: 1, hardware: 32 };
const WARM_STARTS = 3;
/** Whatever is compared takes turns, and counts with its best, since other work on a machine comes and goes. */
const ROUNDS = 3;

interface BaselineSpeed {
  secondsPerMemberDay: number;
  stepsPerDay: number;
}

/** The dry and the moist model beside the baseline, on one grid. */
export interface Comparison {
  grid: LatLonGrid & { levels: number };
  /** The NumPy model, or why it could not run. */
  baseline: BaselineSpeed | { absent: string };
  /** The ratio is null without a baseline. */
  runs: (ModelSpeed & { timesBaseline: number | null })[];
}

/** From the command's start until its first step begins, with the initial state written. Cold is with empty caches. */
export interface StartUp {
  start: string;
  physics: ModelSpeed["physics"];
  coldSeconds: number;
  warmSeconds: number;
}

export interface ForecastBench extends Comparison {
  adapter: AdapterDescription;
  start: string;
  /** Bytes a second, read and written. */
  copySpeeds: { kernel: number; buffers: number };
  /** Else kernels were timed one by one from the host. */
  timestamps: boolean;
  full?: {
    coarse: Comparison;
    /** SPEEDY's time as it follows from the baseline's. Null without that on the default grid. */
    speedySecondsPerDay: number | null;
    /** The smaller and the larger of each. */
    scaling: Record<"members" | "cells", ModelSpeed[]>;
    startUp: StartUp[];
  };
}

interface BenchOptions {
  init?: string[];
  orography?: string;
  adapter?: string;
  full?: boolean;
}

async function measureBaseline(columns: number, levels: number, hours: number): Promise<Comparison["baseline"]> {
  const chosen = process.env.ISOTACH_PYTHON;
  let reason = "";
  for (const python of chosen ? [chosen] : ["/usr/bin/python3", "python3", "python"]) {
    try {
      const { stdout } = await promisify(execFile)(python, [BASELINE, ...[columns, levels, hours].map(String)]);
      return JSON.parse(stdout) as BaselineSpeed;
    } catch (error) {
      reason ||= messageOf(error).trim().split("\n").at(-1)!;
    }
  }
  return { absent: `${reason}. It needs a Python with NumPy and SciPy, which ISOTACH_PYTHON can name.` };
}

function fastest<Speed extends BaselineSpeed>(speeds: Speed[]): Speed {
  return speeds.reduce((best, speed) => (speed.secondsPerMemberDay < best.secondsPerMemberDay ? speed : best));
}

async function compare(gpu: Gpu, config: object): Promise<Comparison> {
  const settings = resolveConfig(config);
  const { grid } = layoutOf(settings);
  const hours = settings.hours / ROUNDS;
  const [dry, moist, baselines]: [ModelSpeed[], ModelSpeed[], Comparison["baseline"][]] = [[], [], []];
  while (dry.length < ROUNDS) {
    dry.push(await measureModel(gpu, config, "dry", { hours }));
    moist.push(await measureModel(gpu, config, "moist", { hours }));
    baselines.push(await measureBaseline(grid.columns, settings.levels, hours));
  }
  const runs = [fastest(dry), fastest(moist)];
  const baseline = baselines.find((one) => "absent" in one) ?? fastest(baselines as BaselineSpeed[]);
  const timesBaseline = (run: ModelSpeed): number | null =>
    "absent" in baseline ? null : baseline.secondsPerMemberDay / run.secondsPerMemberDay;
  return {
    grid: { ...grid, levels: settings.levels },
    baseline,
    runs: runs.map((run) => ({ ...run, timesBaseline: timesBaseline(run) })),
  };
}

async function measureScaling(
  gpu: Gpu,
  config: object,
  rows: number,
): Promise<Record<"members" | "cells", ModelSpeed[]>> {
  const steps = SCALING_STEPS[gpu.adapter.software ? "software" : "hardware"];
  const measure = (change: object, stepCount: number): Promise<ModelSpeed> =>
    measureModel(gpu, { ...config, filterImbalance: false, ...change }, "dry", { steps: stepCount });
  const [few, many] = SCALING_MEMBERS as [number, number];
  const finerRows = 2 * Math.ceil((rows * Math.sqrt(SCALING_CELLS)) / 2);
  const [small, numerous, fine]: [ModelSpeed[], ModelSpeed[], ModelSpeed[]] = [[], [], []];
  while (small.length < ROUNDS) {
    // The smallest takes more steps, so that all are timed for about as long.
    small.push(await measure({ members: few }, (steps * many) / few));
    numerous.push(await measure({ members: many }, steps));
    fine.push(await measure({ members: few, resolution: 180 / finerRows }, steps));
  }
  return { members: [fastest(small), fastest(numerous)], cells: [fastest(small), fastest(fine)] };
}

function secondsToFirstStep(configFile: string, env: NodeJS.ProcessEnv): Promise<number> {
  const startedMs = performance.now();
  const child = spawn(process.execPath, [COMMAND, "forecast", configFile], {
    env,
    stdio: ["ignore", "ignore", "pipe"],
  });
  let [printed, seconds] = ["", NaN];
  child.stderr.on("data", (text: Buffer) => {
    if (child.killed || !/^stepping/m.test((printed += text.toString()))) return;
    seconds = (performance.now() - startedMs) / 1000;
    child.kill("SIGKILL");
  });
  return new Promise((resolve, reject) =>
    child.on("error", reject).on("close", () => (seconds ? resolve(seconds) : reject(new IsotachError(printed)))),
  );
}

async function measureStartUp(config: object, start: string, physics: ModelSpeed["physics"]): Promise<StartUp> {
  const folder = await mkdtemp(join(tmpdir(), "isotach-bench-"));
  // Isotach's own cache, and those of Mesa's and NVIDIA's drivers.
  const caches = { ISOTACH_CACHE: folder, MESA_SHADER_CACHE_DIR: folder, __GL_SHADER_DISK_CACHE_PATH: folder };
  const file = join(folder, "run.json");
  try {
    await writeFile(file, JSON.stringify({ ...config, physics, out: join(folder, "run"), overwrite: true }));
    const times = [];
    while (times.length <= WARM_STARTS) times.push(await secondsToFirstStep(file, { ...process.env, ...caches }));
    return { start, physics, coldSeconds: times[0]!, warmSeconds: Math.min(...times.slice(1)) };
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}

/** Times stepping alone, dry and moist, and then the NumPy baseline on the same global grid. */
export async function benchForecast({ full, init, orography, ...options }: BenchOptions): Promise<ForecastBench> {
  const wave = { hours: 24, outputEvery: 6, ...options, case: "baroclinic-wave" };
  const config = { ...wave, ...(init && { case: undefined, init }), ...(orography && { orography }) };
  resolveConfig(config);
  const start = init ? "an analysis" : "the baroclinic wave";
  using gpu = await openGpu({ adapter: options.adapter });
  const main = await compare(gpu, config);
  const bench = {
    adapter: gpu.adapter,
    start,
    ...main,
    copySpeeds: await copySpeeds(gpu),
    timestamps: hasTimestamps(gpu),
  };
  if (!full) return bench;

  const usual = resolveConfig({ case: wave.case });
  const isUsualGrid = main.grid.spacingDeg === usual.resolution && main.grid.levels === usual.levels;
  const usualSeconds = isUsualGrid && "stepsPerDay" in main.baseline ? main.baseline.secondsPerMemberDay : null;
  const startUp = [
    await measureStartUp(wave, "the baroclinic wave", "dry"),
    await measureStartUp(config, start, "moist"),
  ];
  return {
    ...bench,
    full: {
      coarse: await compare(gpu, { ...config, ...SPEEDY.grid }),
      speedySecondsPerDay: usualSeconds && usualSeconds / SPEEDY.timesDefaultBaseline,
      scaling: await measureScaling(gpu, config, main.grid.rows),
      startUp,
    },
  };
}
