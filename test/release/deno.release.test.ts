// The kernels on a second WGSL compiler: Deno's is naga, where Dawn's is Tint. Its device is Mesa's lavapipe.
import { existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { convert } from "../../src/archive/convert.js";
import { temperatures, writeHours } from "../archive/support.js";
import { scratchFolder } from "../support/files.js";
import { projectPath, run } from "../support/processes.js";

const DRIVERS = "/usr/share/vulkan/icd.d";
const scratch = scratchFolder();

async function printed(running) {
  const { status, stdout, stderr } = await running;
  expect(status, stderr).toBe(0);
  return JSON.parse(stdout);
}

function deno(script, ...args) {
  const lavapipe = join(
    DRIVERS,
    readdirSync(DRIVERS).find((name) => name.startsWith("lvp_icd")),
  );
  const flags = ["--unstable-webgpu", "--no-lock", "--cached-only", "--allow-read", "--allow-env", "--allow-sys"];
  const env = { VK_ICD_FILENAMES: lavapipe, DENO_NO_UPDATE_CHECK: "1", DENO_DIR: scratch("deno"), NO_COLOR: "1" };
  return printed(run(projectPath("node_modules/.bin/deno"), ["run", ...flags, projectPath(script), ...args], { env }));
}

/** Kernels are put together as the product runs, so they are taken from the other suites, which CI has run by now. */
async function recordedKernels() {
  const folder = process.env.ISOTACH_TEST_KERNELS ?? scratch("kernels");
  if (!existsSync(folder) || readdirSync(folder).length === 0) {
    const options = { cwd: projectPath(""), env: { ISOTACH_TEST_KERNELS: folder } };
    await run(projectPath("node_modules/.bin/vitest"), ["run", "--project", "unit"], options);
  }
  return readdirSync(folder).map((name) => JSON.parse(readFileSync(join(folder, name), "utf8")));
}

test("every shader is in a kernel, and every kernel compiles", { timeout: 1_200_000 }, async () => {
  const files = readdirSync(projectPath("shaders"), { recursive: true }).filter((name) => name.endsWith(".wgsl"));
  const shaders = files.map((name) => ({ name, text: readFileSync(projectPath(`shaders/${name}`), "utf8") }));
  const seen = new Set();
  const kernels = (await recordedKernels()).flatMap(({ label, code }) => {
    const parts = shaders.filter(({ text }) => code.includes(text)).map(({ name }) => name);
    // Machine code takes long, so it is made only for the first kernel that has a shader.
    const asPipeline = parts.some((name) => !seen.has(name));
    for (const name of parts) seen.add(name);
    // Tests compile some kernels of their own, and faulty ones.
    return parts.length > 0 ? [{ label: label ?? parts.join(), code, asPipeline }] : [];
  });
  expect
    .soft(
      files.filter((name) => !seen.has(name)),
      "shaders that no test runs",
    )
    .toEqual([]);

  writeFileSync(scratch("kernels.json"), JSON.stringify([{ label: "faulty", code: "fn f() { g(); }" }, ...kernels]));
  const refusals = await deno("test/release/compile-kernels.js", scratch("kernels.json"));
  expect(refusals).toEqual([expect.stringMatching(/^faulty/)]);
});

test("decoding, a reduction and a moist ensemble give what they give in Node", async () => {
  await convert(await writeHours(scratch("hours.zarr"), 0, 40), scratch("zstd.zarr"), { chunks: "time=20" });
  const [inDeno, inNode] = await Promise.all([
    deno("test/release/smoke.js", scratch("zstd.zarr")),
    printed(run(process.execPath, [projectPath("test/release/smoke.js"), scratch("zstd.zarr")])),
  ]);
  expect(inDeno).toMatchObject({ ownWebGpu: true, decoded: temperatures(0, 40), mean: expect.closeTo(699.5) });
  const distanceK = (a, b) => Math.max(...a.map((kelvin, cell) => Math.abs(kelvin - b[cell])));
  expect(distanceK(inDeno.end, inNode.end)).toBeLessThan(0.01);
  // The tolerance is far below what the forecast changes.
  expect(distanceK(inDeno.end, inDeno.start)).toBeGreaterThan(0.1);
});
