// The two-layer quasi-geostrophic step, beside the same scheme in NumPy with scipy.fft.
import { execFileSync, spawnSync } from "node:child_process";
import { appendFileSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { availableParallelism, tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { formatTable } from "../dist/cli/print.js";
import { openGpu } from "../dist/index.js";
import { QgBatch } from "../dist/models/qg/batch.js";
import { flowOf } from "../dist/models/qg/flow.js";
import { qgSchema, withQgDefaults } from "../dist/models/qg/options.js";

const PYTHON = "/usr/bin/python3";
const STEP_SECONDS = 600;
const PERTURBATION_MS = 0.05;
const ROUNDS = 5;
/** Of the change over the steps. */
const SAME_FIELD = 1e-3;

async function readQ(batch) {
  const layers = [];
  for (const name of ["q1", "q2"]) {
    const field = batch.field(name);
    layers.push(await field.read());
    field[Symbol.dispose]();
  }
  return layers;
}

/** The first round warms up, and gives the result. */
async function runIsotach(gpu, settings, members, steps) {
  const batch = new QgBatch(gpu, settings, PERTURBATION_MS, { seed: 0, first: 0, count: members });
  const run = { before: await readQ(batch), seconds: Infinity };
  for (let round = 0; round <= ROUNDS; round++) {
    const start = performance.now();
    for (let step = 0; step < steps; step++) batch.step({ seconds: STEP_SECONDS });
    await gpu.finish();
    if (round === 0) run.after = await readQ(batch);
    else run.seconds = Math.min(run.seconds, (performance.now() - start) / 1000 / steps);
  }
  batch[Symbol.dispose]();
  return run;
}

function runNumpy(settings, layers, steps) {
  const folder = mkdtempSync(join(tmpdir(), "isotach-bench-"));
  try {
    for (const layer of layers) appendFileSync(join(folder, "q"), layer);
    const threads = availableParallelism();
    const task = { flow: flowOf(settings), stepSeconds: STEP_SECONDS, steps, rounds: ROUNDS, threads };
    writeFileSync(join(folder, "case.json"), JSON.stringify(task));
    const report = JSON.parse(execFileSync(PYTHON, [fileURLToPath(new URL("qg_numpy.py", import.meta.url)), folder]));
    return { ...report, after: new Float32Array(new Uint8Array(readFileSync(join(folder, "result"))).buffer) };
  } finally {
    rmSync(folder, { recursive: true });
  }
}

const distance = (layers, both) =>
  Math.hypot(
    ...layers.map((layer, index) =>
      Math.sqrt(layer.reduce((sum, value, cell) => sum + (value - both[index * layer.length + cell]) ** 2, 0)),
    ),
  );

export default async function benchQg({ sizes = [128, 256], members = 16, steps = 10 } = {}) {
  const hasPeer = spawnSync(PYTHON, ["-c", "import scipy.fft"]).status === 0;
  const gpu = await openGpu();
  const rows = [];
  let peer;
  for (const size of sizes) {
    const grid = { nx: size, ny: size, Lx: 1e6, Ly: 1e6 };
    const time = { dt: STEP_SECONDS, end_time: steps * STEP_SECONDS };
    const settings = withQgDefaults(qgSchema.parse({ type: "qg_two_layer", grid, time }));
    const ours = await runIsotach(gpu, settings, members, steps);
    const row = [`${size} x ${size}`, (1000 * ours.seconds).toFixed(1)];
    rows.push(row);
    if (!hasPeer) continue;
    peer = runNumpy(settings, ours.before, steps);
    const difference = distance(ours.after, peer.after) / distance(ours.before, peer.after);
    if (!(difference < SAME_FIELD)) throw new Error(`NumPy's result differs from ours by ${difference} of the change.`);
    const speedUp = (peer.seconds / ours.seconds).toFixed(2);
    row.push((1000 * peer.seconds).toFixed(1), speedUp, peer.way.join(", "), difference.toExponential(1));
  }
  const header = ["grid", "ms a step", "NumPy ms", "times NumPy", "its members at once, threads", "difference"];
  console.log(
    [
      `Two-layer QG, RK4, ${members} members, float32, on ${gpu.adapter.name} (${gpu.adapter.software ? "software" : "hardware"})`,
      formatTable([header.slice(0, rows[0].length), ...rows]),
      peer
        ? `NumPy ${peer.numpy} with scipy.fft ${peer.scipy}, at its best batch size and FFT threads. The difference is relative to the change in ${steps} steps.`
        : `SciPy is absent from ${PYTHON}, so there is no comparison: apt-get install python3-scipy`,
    ].join("\n"),
  );
  gpu[Symbol.dispose]();
}

if (process.argv[1] === fileURLToPath(import.meta.url)) await benchQg();
