import { mkdirSync } from "node:fs";
import { pathToFileURL } from "node:url";
import { afterAll, expect, test } from "vitest";
import benchQg from "../../bench/qg.js";
import { forecast } from "../../src/index.js";
import { launchChromium, visit } from "../report/chromium.js";
import { holdable } from "../report/support.js";
import { scratchFolder } from "../support/files.js";
import { gpuForFile } from "../support/gpu.js";
import { SMALL_QG } from "../support/models.js";
import { isotach, projectPath, python, run } from "../support/processes.js";

const scratch = scratchFolder();
const gpu = await gpuForFile();
const browser = await launchChromium();
afterAll(() => browser.close());

const CHECK = `
import json, sys, numpy as np, xarray as xr
d = xr.open_dataset(sys.argv[1])
k = 2 * np.pi * np.fft.fftfreq(128, 1e6 / 128)
laplacian = lambda a: np.fft.ifft2(-(k**2 + k[:, None]**2) * np.fft.fft2(a)).real
q1, q2, psi1, psi2 = (d[name].values[3, -1].astype(float) for name in ("q1", "q2", "psi1", "psi2"))
print(json.dumps({
    "layouts": [[d[name].dims, d[name].shape] for name in ("q1", "q2", "psi1", "psi2")],
    "inversion": float(np.std(laplacian(psi1) + 1e-9 * (psi2 - psi1) - q1) / np.std(q1)),
    "energy": float(-np.mean(psi1 * q1 + psi2 * q2) / 4 / d.energy[3, -1]),
    "commit": d.git_commit, "title": d.title, "end": float(d.time[-1]),
}))`;

test("the example's file runs as it stands, xarray reads the result, and the page draws it", async () => {
  const cwd = scratch("work");
  mkdirSync(cwd);
  await run("git", ["init"], { cwd });
  await run("git", ["-c", "user.name=t", "-c", "user.email=t@example.org", "commit", "--allow-empty", "-m", "t"], {
    cwd,
  });
  const { status, stderr } = await isotach(["forecast", projectPath("examples/qg.yaml")], { cwd });
  expect(status, stderr).toBe(0);
  const found = JSON.parse(await python(CHECK, scratch("work/data/outputs/qg_demo.nc")));
  const layout = [
    ["member", "time", "y", "x"],
    [4, 25, 128, 128],
  ];
  const commit = (await run("git", ["rev-parse", "HEAD"], { cwd })).stdout.trim();
  expect(found).toMatchObject({ layouts: Array(4).fill(layout), commit, title: "qg_demo", end: 86_400 });
  expect(found.inversion).toBeLessThan(1e-4);
  expect(found.energy).toBeCloseTo(1, 5);

  const { page, faults } = await visit(browser, pathToFileURL(scratch("work/data/outputs/qg_demo/report.html")).href);
  const picture = async (act) => {
    const before = await page.getAttribute("#plane", "data-drawn");
    await act();
    await page.waitForSelector(`#plane:not([data-drawn="${before}"])`);
    return page.$eval("#plane", (plane) => plane.toDataURL());
  };
  await page.waitForSelector("#plane[data-drawn]");
  const pictures = [
    await picture(() => page.selectOption("#field", "psi2")),
    await picture(() => page.selectOption("#statistic", "spread")),
    await picture(() => page.fill("#time", "0")),
  ];
  expect(new Set(pictures).size).toBe(3);
  for (const name of ["energy", "enstrophy", "q1_variance", "psi2_variance", "energy_spectrum", "enstrophy_spectrum"])
    expect(await page.isVisible(`#chart-${name} canvas`), name).toBe(true);
  expect([faults, await page.isVisible("#problem")]).toEqual([[], false]);
});

test("the live page shows a QG run before it ends", async () => {
  const gate = holdable(gpu);
  let served, ended;
  const url = await new Promise((onServe) => {
    const onProgress = ({ stage, completed, total }) =>
      stage === "stepping" && completed > total / 2 && gate.holdOnce("half");
    ended = forecast({ ...SMALL_QG, gpu, serve: { port: 0 }, onServe, onProgress });
  });
  try {
    served = await visit(browser, url);
    await served.page.waitForSelector("#plane[data-drawn]");
    await served.page.waitForSelector("#chart-energy canvas");
    expect(await served.page.textContent("#state")).toBe("Live");
    expect(served.faults).toEqual([]);
  } finally {
    gate.release();
    await ended;
  }
  await served.page.waitForSelector("#state.Complete");
});

test("the benchmark's NumPy scheme gives our result", async () => {
  await expect(benchQg({ sizes: [32], members: 2, steps: 2 })).resolves.toBeUndefined();
});
