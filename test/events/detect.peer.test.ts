import { expect, test } from "vitest";
import { detect } from "../../src/index.js";
import { scratchFolder } from "../support/files.js";
import { python } from "../support/processes.js";
import { axis, low, seededRandom } from "./fields.js";
import { writeStore } from "../support/plain-store.js";

const scratch = scratchFolder();

test("xarray reads the strike probability", async () => {
  const grid = { time: [0], lat: axis(10, 1, 21), lon: axis(-70, 1, 25) };
  await detect(
    writeStore(scratch("low.zarr"), grid, { msl: [["time", "lat", "lon"], "Pa", low({ lat: 20, lon: -60 })] }),
    { out: scratch("out") },
  );
  const script = `import sys, xarray
p = xarray.open_zarr(sys.argv[1], consolidated=True).strike_probability
print(float(p.sel(lat=20, lon=300)), float(p.sum()))`;
  expect((await python(script, scratch("out", "strike.zarr"))).trim()).toBe("1.0 5.0");
});

test("hot days by percentile are those that pandas finds, in local time", async () => {
  const random = seededRandom(11);
  const coordinates = { time: axis(0, 3, 8 * 365 * 3), lat: [35], lon: [-120] };
  const data = writeStore(scratch("years.zarr"), coordinates, {
    t2m: [["time", "lat", "lon"], "K", ({ time }) => 290 + 10 * Math.sin(time / 1400) + 8 * random()],
  });
  const script = `import sys, numpy, pandas, xarray
t = xarray.open_zarr(sys.argv[1], consolidated=False).t2m.squeeze().astype("float32").to_series()
t.index -= pandas.Timedelta(hours=8)
days = t.resample("D").agg(["max", "count"])
of_year = numpy.array([0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334])[days.index.month - 1] + days.index.day.values - 1
for date, day, peak in zip(days.index, of_year, days["max"]):
    apart = abs(of_year - (day // 5 * 5 + 2))
    if peak > numpy.percentile(days["max"][(numpy.minimum(apart, 365 - apart) <= 7) & (days["count"] >= 6)], 90): print(date.date())`;
  const { heatwaves } = await detect(data, { heatwaves: { percentile: 90, minDays: 1 } });
  const dates = heatwaves.flatMap(({ start, days }) =>
    axis(Date.parse(start), 86_400_000, days).map((ms) => new Date(ms).toISOString().slice(0, 10)),
  );
  expect(dates.length).toBeGreaterThan(30);
  expect(dates).toEqual((await python(script, data)).trim().split("\n"));
});
