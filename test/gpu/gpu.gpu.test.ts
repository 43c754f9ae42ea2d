import { expect, test } from "vitest";
import { wgslConstants } from "../../src/gpu/wgsl.js";
import {
  DeviceLostError,
  GpuMemoryError,
  GpuValidationError,
  NoAdapterError,
  openGpu,
  ShaderError,
} from "../../src/index.js";
import { projectPath, run } from "../support/processes.js";

const SCALE = `
@group(0) @binding(0) var<storage, read_write> values: array<f32>;
@compute @workgroup_size(4) fn main(@builtin(global_invocation_id) id: vec3u) { values[id.x] *= FACTOR; }`;
const doubling = (gpu) => gpu.kernel("double", wgslConstants({ f32: { FACTOR: 2 } }), SCALE);

test("a kernel is compiled once, and runs on buffers bound by name", async () => {
  using gpu = await openGpu();
  using values = gpu.upload(Float32Array.of(1, 2, 3, 4), "values");
  expect(doubling(gpu)).toBe(doubling(gpu));
  const dispatch = doubling(gpu).bind({ values }, [1]);
  gpu.submit([dispatch, dispatch]);
  expect([...new Float32Array(await gpu.read(values))]).toEqual([4, 8, 12, 16]);
  expect(gpu.adapter.name.toLowerCase()).toContain(process.env.ISOTACH_ADAPTER ?? "");
});

test("a released buffer is reused, and comes back as zeros", async () => {
  using gpu = await openGpu();
  const first = gpu.upload(Uint32Array.of(1, 2, 3, 4), "first");
  const { buffer } = first;
  first[Symbol.dispose]();
  using second = gpu.allocate(16, "second");
  expect(second.buffer).toBe(buffer);
  expect([...new Uint32Array(await gpu.read(second))]).toEqual([0, 0, 0, 0]);
  expect(() => first.buffer).toThrow(GpuValidationError);
});

test("released planes are reused, and come back as zeros", async () => {
  using gpu = await openGpu();
  const size = { width: 70, height: 2, layers: 2 };
  const first = gpu.allocatePlanes(size, "first", new Float32Array(70 * 16).fill(1));
  const { texture } = first.handles;
  first[Symbol.dispose]();
  using planes = gpu.allocatePlanes(size, "second");
  using last = gpu.upload(new Float32Array(4).fill(2), "last");
  const code = `@group(0) @binding(0) var planes: texture_2d_array<f32>;
    @group(0) @binding(1) var<storage, read_write> last: vec4f;
    @compute @workgroup_size(1) fn main() { last = textureLoad(planes, vec2(69, 1), 1, 0); }`;
  gpu.submit([gpu.kernel("last texel", code).bind({ planes, last }, [1])]);
  expect(planes.handles.texture).toBe(texture);
  expect([...new Float32Array(await gpu.read(last))]).toEqual([0, 0, 0, 0]);
});

test("odd lengths, views and shared memory upload whole", async () => {
  using gpu = await openGpu();
  const shared = new Uint8Array(new SharedArrayBuffer(9));
  shared.set([0, 1, 2, 3, 4, 5, 6, 7, 8]);
  using copy = gpu.upload(shared.subarray(2), "shared");
  expect([...new Uint8Array(await gpu.read(copy), 0, 8)]).toEqual([2, 3, 4, 5, 6, 7, 8, 0]);
});

test("the budget holds, and reading fits in what is left of it", async () => {
  using gpu = await openGpu({ maxMemory: "100kB" });
  gpu.allocate(60_000, "released")[Symbol.dispose]();
  const data = Uint32Array.from({ length: 20_000 }, (_, index) => index);
  using held = gpu.upload(data, "held");
  expect(() => gpu.allocate(30_000, "too much")).toThrow(GpuMemoryError);
  expect(new Uint32Array(await gpu.read(held))).toEqual(data);
  expect(gpu.memory.peakBytes).toBeLessThanOrEqual(100_000);
});

test("a buffer beyond the device's limit is a memory error", async () => {
  using gpu = await openGpu();
  expect(() => gpu.allocate(gpu.device.limits.maxBufferSize + 16, "vast")).toThrow(GpuMemoryError);
});

test("bad WGSL rejects the read, naming the kernel and the fault", async () => {
  using gpu = await openGpu();
  using values = gpu.allocate(16, "values");
  gpu.submit([gpu.kernel("broken", SCALE).bind({ values }, [1])]);
  const error = await gpu.read(values).catch((error) => error);
  expect(error).toBeInstanceOf(ShaderError);
  expect(error.message).toMatch(/broken[^]*FACTOR/);
});

test("an invalid call rejects the read, and all later use", async () => {
  using gpu = await openGpu();
  using values = gpu.allocate(16, "values");
  gpu.submit([doubling(gpu).bind({ values }, [2 ** 20])]);
  await expect(gpu.read(values)).rejects.toThrow(GpuValidationError);
  await expect(gpu.finish()).rejects.toThrow(GpuValidationError);
});

test("a lost device rejects the read", async () => {
  using gpu = await openGpu();
  using values = gpu.allocate(16, "values");
  gpu.device.destroy();
  await expect(gpu.read(values)).rejects.toThrow(DeviceLostError);
});

test("a caller's device outlives the wrapper", async () => {
  using owner = await openGpu();
  (await openGpu({ device: owner.device }))[Symbol.dispose]();
  using values = owner.upload(Float32Array.of(1, 2, 3, 4), "values");
  expect(new Float32Array(await owner.read(values))[3]).toBe(4);
});

test("an unknown adapter is refused with the names of the known ones", async () => {
  await expect(openGpu({ adapter: "abacus" })).rejects.toThrow(NoAdapterError);
});

test("a script that opens the GPU and simply ends exits cleanly and silently", async () => {
  const script = `const { openGpu } = await import(process.argv[1]); await (await openGpu()).finish();`;
  const args = ["--input-type=module", "-e", script, projectPath("dist/index.js")];
  expect(await run(process.execPath, args, { timeout: 60_000 })).toEqual({ status: 0, stdout: "", stderr: "" });
});
