// The fused advection-diffusion step, beside the same arithmetic in PyTorch and beside the adapter's copy speed.
import { execFileSync, spawnSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { formatMarkdownTable } from "../dist/cli/print.js";
import { Staging } from "../dist/gpu/staging.js";
import { BoundWalk } from "../dist/gpu/walk.js";
import { createTransport, openGpu, Tensor } from "../dist/index.js";

const PYTHON = "/usr/bin/python3";
const SCHEMES = ["linear", "parabolic"];
const [CELL_METRES, STEP_SECONDS, DIFFUSIVITY] = [10_000, 100, 5000];
const TORCH_THREADS = 2;
const ROUNDS = 5;
const SAME_FIELD = 1e-5;
/** A step reads the field and two Courant numbers, and writes the field. */
const STEP_BYTES_PER_CELL = 16;
const COPY_BYTES_PER_CELL = 8;

const COPY = `
@group(0) @binding(1) var<storage, read_write> result: array<vec4f>;
@compute @workgroup_size(WORKGROUP_SIZE) fn main(@builtin(global_invocation_id) id: vec3u) {
  if id.x < piece.invocations { result[id.x] = fieldElement(id.x); }
}`;

/** A field with fronts, and a swirling, divergent wind of up to 35 m/s that differs by member. */
function inputs([members, ny, nx]) {
  const sampled = (value) =>
    new Float32Array(members * ny * nx).map((_, cell) =>
      value((2 * Math.PI * (cell % nx)) / nx, (2 * Math.PI * Math.floor(cell / nx)) / ny, Math.floor(cell / nx / ny)),
    );
  return {
    q: sampled((x, y, member) => 1 + 0.5 * Math.sin(3 * x + member) * Math.cos(2 * y) + (Math.sin(x + y) > 0.5)),
    u: sampled((x, y, member) => 30 * Math.sin(y + member) + 5 * Math.cos(x)),
    v: sampled((x, y, member) => 30 * Math.cos(x - member) + 5 * Math.sin(2 * y)),
  };
}

/** The jobs take turns, so that a busy moment cannot favour one. The first round warms up. */
async function bestSeconds(gpu, jobs) {
  const best = {};
  for (let round = 0; round <= ROUNDS; round++) {
    for (const [name, queue] of Object.entries(jobs)) {
      const start = performance.now();
      queue();
      await gpu.finish();
      if (round > 0) best[name] = Math.min(best[name] ?? Infinity, (performance.now() - start) / 1000);
    }
  }
  return best;
}

/** Every way that this adapter has of copying a tensor. */
function copiers(gpu, field) {
  const result = Tensor.empty(gpu, field);
  const cells = field.length / field.shape[0];
  const walk = {
    label: "copy",
    sources: [COPY],
    axes: [{ length: field.shape[0], strides: [cells, 0, 0] }],
    slots: [{ field: field.buffer, result: result.buffer }],
    inputs: { field: "vec4f" },
    item: { elements: cells, invocations: cells / 4 },
  };
  const copier = (bound) => () => bound.submit();
  const staging = Staging.ifRoom(gpu, field.length, cells, 1);
  return {
    "vec4f kernel": copier(new BoundWalk(gpu, walk)),
    ...(staging && { "kernel via textures": copier(new BoundWalk(gpu, walk, staging)) }),
    copyBufferToBuffer: () => gpu.copy(field, result),
  };
}

async function runIsotach(gpu, data, shape, steps) {
  const [q, u, v] = Object.values(data).map((values) =>
    Tensor.from(gpu, values, { dims: ["member", "y", "x"], shape }),
  );
  const jobs = Object.fromEntries(
    Object.entries(copiers(gpu, q)).map(([name, copy]) => [name, () => Array.from({ length: steps }, copy)]),
  );
  const copies = Object.keys(jobs);
  const fields = {};
  let dispatches;
  for (const scheme of SCHEMES) {
    const transport = await createTransport(gpu, {
      grid: { kind: "plane", ny: shape[1], nx: shape[2], dxMetres: CELL_METRES, dyMetres: CELL_METRES },
      wind: { u, v, staggered: true },
      diffusivity: DIFFUSIVITY,
      stepSeconds: STEP_SECONDS,
      substeps: 1,
      scheme,
    });
    const before = gpu.counters.dispatches;
    fields[scheme] = await transport.advance(q, steps).read();
    dispatches = (gpu.counters.dispatches - before) / steps;
    jobs[scheme] = () => transport.advance(q, steps)[Symbol.dispose]();
  }
  const totals = Object.entries(await bestSeconds(gpu, jobs));
  return {
    fields,
    copies,
    dispatches,
    seconds: Object.fromEntries(totals.map(([name, total]) => [name, total / steps])),
  };
}

/** Undefined when PyTorch is not installed. */
function runTorch(data, shape, steps) {
  if (spawnSync(PYTHON, ["-c", "import numpy, torch"]).status !== 0) return undefined;
  const folder = mkdtempSync(join(tmpdir(), "isotach-bench-"));
  try {
    for (const [name, values] of Object.entries(data)) writeFileSync(join(folder, name), values);
    const settings = {
      shape,
      steps,
      schemes: SCHEMES,
      threads: TORCH_THREADS,
      rounds: ROUNDS,
      batches: [shape[0], 8, 4, 2, 1],
      courantPerSpeed: STEP_SECONDS / CELL_METRES,
      mixing: (DIFFUSIVITY * STEP_SECONDS) / CELL_METRES ** 2,
    };
    writeFileSync(join(folder, "case.json"), JSON.stringify(settings));
    const report = JSON.parse(
      execFileSync(PYTHON, [fileURLToPath(new URL("transport_torch.py", import.meta.url)), folder]),
    );
    const read = (name) => new Float32Array(new Uint8Array(readFileSync(join(folder, name))).buffer);
    return { ...report, fields: Object.fromEntries(SCHEMES.map((scheme) => [scheme, read(scheme)])) };
  } finally {
    rmSync(folder, { recursive: true });
  }
}

function largestDifference(ours, theirs) {
  return Math.max(
    ...SCHEMES.map((scheme) =>
      ours[scheme].reduce((most, value, cell) => Math.max(most, Math.abs(value - theirs[scheme][cell])), 0),
    ),
  );
}

export default async function benchTransport({ shape = [64, 256, 256], steps = 10 } = {}) {
  const data = inputs(shape);
  const gpu = await openGpu();
  const ours = await runIsotach(gpu, data, shape, steps).finally(() => gpu[Symbol.dispose]());
  const torch = runTorch(data, shape, steps);
  const difference = torch && largestDifference(ours.fields, torch.fields);
  if (torch && !(difference < SAME_FIELD)) throw new Error(`PyTorch's field differs from ours by ${difference}.`);

  const cells = data.q.length;
  const gbPerSecond = (bytesPerCell, name) => (cells * bytesPerCell) / ours.seconds[name] / 1e9;
  const stepRows = SCHEMES.map((scheme) => [
    scheme,
    (cells / ours.seconds[scheme] / 1e6).toFixed(0),
    gbPerSecond(STEP_BYTES_PER_CELL, scheme).toFixed(2),
    torch ? (cells / torch.seconds[scheme] / 1e6).toFixed(0) : "absent",
    torch ? (torch.seconds[scheme] / ours.seconds[scheme]).toFixed(2) : "-",
  ]);
  const copyRows = ours.copies.map((name) => {
    const speed = gbPerSecond(COPY_BYTES_PER_CELL, name);
    const share = (scheme) => `${((100 * gbPerSecond(STEP_BYTES_PER_CELL, scheme)) / speed).toFixed(0)}%`;
    return [name, speed.toFixed(2), ...SCHEMES.map(share)];
  });
  console.log(
    [
      `Fused advection-diffusion step, ${shape.join(" x ")} float32, on ${gpu.adapter.name} (${gpu.adapter.software ? "software" : "hardware"})`,
      formatMarkdownTable([["scheme", "Mcell/s", "GB/s", "PyTorch Mcell/s", "times PyTorch"], ...stepRows]),
      formatMarkdownTable([["copy by", "GB/s", ...SCHEMES.map((scheme) => `${scheme} step's share`)], ...copyRows]),
      `GB/s counts what must be read and written: ${STEP_BYTES_PER_CELL} bytes a cell for a step, ${COPY_BYTES_PER_CELL} for a copy. Dispatches a step: ${ours.dispatches}.`,
      torch
        ? `PyTorch ${torch.version}, eager, ${TORCH_THREADS} threads, at its best batch size; the fields differ by ${difference.toExponential(1)} after ${steps} steps.`
        : `PyTorch is absent from ${PYTHON}, so there is no comparison: apt-get install python3-torch`,
    ].join("\n\n"),
  );
}

if (process.argv[1] === fileURLToPath(import.meta.url)) await benchTransport();
