import { readFile } from "node:fs/promises";
import { join } from "node:path";
import { expect, test } from "vitest";
import * as zarr from "zarrita";
import { forecast, score } from "../../src/index.js";
import { scratchFolder } from "../support/files.js";
import { isotach, python } from "../support/processes.js";
import { readOutput, TINY, writeAnalysis } from "../support/runs.js";

const scratch = scratchFolder();
const init = writeAnalysis(scratch("analysis.zarr"));
const { out } = await forecast({ ...TINY, init, members: 5, output: { quantiles: [0.3] }, out: scratch("v2") });

const XARRAY = `
import json, sys, numpy as np, xarray as xr
run = xr.open_zarr(sys.argv[1], consolidated=True)
v = run.v.sel(level=500).isel(time=2).astype(float).load()
truth = xr.open_zarr(sys.argv[2], consolidated=False).v.sel(level=500).isel(time=2).interp(lat=run.lat).load()
mean = lambda x: float(x.weighted(np.cos(np.radians(run.lat))).mean())
print(json.dumps({
  "dims": [run.gh.dims, run.msl.dims, run.gh_mean.dims], "units": run.gh.units, "members": run.member.values.tolist(),
  "times": [str(t)[:16] for t in run.time.values], "complete": all(bool(np.isfinite(x).all()) for x in run.values()),
  "quantileError": float(abs(v.quantile(0.3, "member") - run.v_quantile.sel(level=500)[0, 2]).max()),
  "rmse": mean((v[0] - truth) ** 2) ** 0.5, "spread": mean(v.var("member", ddof=1)) ** 0.5,
  "crps": mean(abs(v - truth).mean("member") - abs(v - v.rename(member="other")).mean(["member", "other"]) / 2),
  "lowestRank": mean((v > truth).all("member")),
}))`;

test("xarray opens format 2, and gets the same scores from it", async () => {
  const seen = JSON.parse(await python(XARRAY, join(out, "forecast.zarr"), init));
  expect(seen).toMatchObject({
    dims: [
      ["member", "time", "level", "lat", "lon"],
      ["member", "time", "lat", "lon"],
      ["time", "level", "lat", "lon"],
    ],
    units: "m",
    members: [0, 1, 2, 3, 4],
    times: ["2020-09-01T00:00", "2020-09-01T06:00", "2020-09-01T12:00"],
    complete: true,
  });
  expect(seen.quantileError).toBeLessThan(1e-5);
  const ours = (await score(out, { truth: init, variables: ["v"], levelsHpa: [500] })).scores[1];
  for (const name of ["rmse", "spread", "crps"]) expect(ours[name], name).toBeCloseTo(seen[name], 5);
  expect(ours.rankHistogram[0]).toBeCloseTo(seen.lowestRank, 5);
});

test("zarrita reads the same values from format 3", async () => {
  const v3 = await forecast({ ...TINY, init, members: 5, zarrFormat: 3, out: scratch("v3") });
  const store = { get: (key) => readFile(join(v3.out, "forecast.zarr", key)).catch(() => undefined) };
  const array = await zarr.open.v3(zarr.root(store).resolve("t"), { kind: "array" });
  expect(array.dimensionNames).toEqual(["member", "time", "level", "lat", "lon"]);
  expect(
    Buffer.from((await zarr.get(array)).data.buffer).equals(Buffer.from((await readOutput(out, "t")).buffer)),
  ).toBe(true);
});

test("the benchmark runs the model and the NumPy baseline side by side", async () => {
  const { stdout } = await isotach([
    "bench",
    "forecast",
    "--resolution",
    "10",
    "--levels",
    "8",
    "--hours",
    "6",
    "--json",
  ]);
  const { baseline, runs } = JSON.parse(stdout);
  expect(baseline.stepsPerDay).toBe(60);
  expect(runs).toMatchObject([
    { physics: "dry", readBacksPerStep: 0 },
    { physics: "moist", readBacksPerStep: 0 },
  ]);
  // Four members of 36 x 18 columns. Each of four stages reads a state, and writes tendencies and the modes' shares.
  const [tendencies, columns] = [runs[0].kernels[0], 4 * 36 * 18];
  expect(runs[0].dispatchesPerStep).toBe(runs[0].kernels.reduce((sum, { dispatches }) => sum + dispatches, 0));
  expect(tendencies.invocations / (4 * columns)).toSatisfy((share) => share >= 1 && share < 1.2);
  expect(tendencies.bytes / (4 * columns * 16 * (9 + 8 + 4))).toSatisfy((share) => share >= 1 && share < 1.1);
  expect(runs[0].timesBaseline).toBeCloseTo(baseline.secondsPerMemberDay / runs[0].secondsPerMemberDay, 9);
});
