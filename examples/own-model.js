// A model of your own, run as an ensemble: Lorenz's ring of 40 sites (1996), in which small errors double in two days.
//
//   node examples/own-model.js OUT
import { forecast, randomWgsl, Tensor } from "isotach";

const SITES = 40;
const parameters = { forcing: 8, perturbation: 0.01, secondsPerUnit: 5 * 86400 };

// A workgroup is a member, and an invocation is a site.
const common = `
  struct Numbers { seed: u32, firstMember: u32 }
  @group(0) @binding(0) var<uniform> numbers: Numbers;
  @group(0) @binding(1) var<uniform> dt: f32;
  @group(0) @binding(2) var<storage, read_write> state: array<f32>;
  const SITES = ${SITES}u;
  const FORCING = f32(${parameters.forcing});`;

const startShader = `
  fn noise(site: u32, member: u32) -> f32 {
    return f32(scramble(vec4u(site, member, numbers.seed, 0u)).x) / 2147483648.0 - 1.0;
  }
  @compute @workgroup_size(SITES) fn main(@builtin(global_invocation_id) id: vec3u) {
    let member = numbers.firstMember + id.y;
    let own = select(${parameters.perturbation} * noise(id.x, member), 0.0, member == 0u);
    state[id.y * SITES + id.x] = FORCING * noise(id.x, 0u) + own;
  }`;

const stepShader = `
  var<workgroup> ring: array<f32, SITES>;
  fn tendency(site: u32, x: f32) -> f32 {
    workgroupBarrier();
    ring[site] = x;
    workgroupBarrier();
    let advection = (ring[(site + 1) % SITES] - ring[(site + SITES - 2) % SITES]) * ring[(site + SITES - 1) % SITES];
    return advection - x + FORCING;
  }
  @compute @workgroup_size(SITES) fn main(@builtin(global_invocation_id) id: vec3u) {
    let x = state[id.y * SITES + id.x];
    let k1 = tendency(id.x, x);
    let k2 = tendency(id.x, x + 0.5 * dt * k1);
    let k3 = tendency(id.x, x + 0.5 * dt * k2);
    let k4 = tendency(id.x, x + dt * k3);
    state[id.y * SITES + id.x] = x + dt / 6.0 * (k1 + 2.0 * (k2 + k3) + k4);
  }`;

/** @type {import("isotach").Model} */
const lorenz96 = {
  name: "lorenz96",
  parameters,
  coordinates: { site: { values: Array.from({ length: SITES }, (_, site) => site), units: "1" } },
  variables: {
    x: { dims: ["site"], units: "1", longName: "value at each site" },
    level: { dims: [], units: "1", longName: "mean round the ring" },
  },
  stepSeconds: 3 * 3600,
  bytesPerMember: 4 * SITES,
  start(gpu, { seed, first, count }) {
    const state = Tensor.zeros(gpu, { dims: ["member", "site"], shape: [count, SITES] });
    const numbers = Tensor.from(gpu, Uint32Array.of(seed, first), { dims: ["number"], shape: [2] });
    const dt = Tensor.zeros(gpu, { dims: [], shape: [] });
    const buffers = { numbers, dt, state };
    gpu.submit([gpu.kernel("start", randomWgsl, common, startShader).bind(buffers, [1, count])]);
    const advance = gpu.kernel("step", common, stepShader).bind(buffers, [1, count]);
    return {
      step({ seconds }) {
        gpu.write(dt, Float32Array.of(seconds / parameters.secondsPerUnit));
        gpu.submit([advance]);
      },
      field: (name) => (name === "x" ? state.slice({}) : state.mean("site")),
      state: () => [state],
      [Symbol.dispose]: () => Object.values(buffers).forEach((tensor) => tensor[Symbol.dispose]()),
    };
  },
};

const out = process.argv[2] ?? "runs/lorenz96";
const run = await forecast({ model: lorenz96, members: 100, hours: 480, outputEvery: 96, out, resume: true });
for (const [time, { hours }] of run.summary.metrics.entries()) {
  const { data } = await run.read("x_spread", { time });
  console.log(`day ${hours / 24}: spread ${(Math.hypot(...data) / Math.sqrt(SITES)).toPrecision(3)}`);
}
console.log(`Open ${out}/report.html`);
