import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { writeReferences } from "../../src/archive/references/refs.js";
import { publicData, scratchFolder } from "../support/files.js";

const scratch = scratchFolder();

test.each([
  ["variables in several files", "weather/ncep-r1-global/*_day5.nc", { variables: "air,hgt" }],
  ["computed positions and unsigned integers", "weather/goes/OR_*", {}],
  ["NetCDF's default fill", "formats/netcdf/derived-cdf5", {}],
])("ranks make one process's references to %s", async (name, data, options) => {
  const [single, joined] = [scratch(`${name}.json`), scratch(`${name} in ranks.json`)];
  await writeReferences(publicData(data), { ...options, out: single });
  for (const step of [{ setupOnly: true }, { rank: 1 }, { rank: 0 }, { finish: true }])
    await writeReferences(publicData(data), { ...options, ...step, ranks: 2, out: joined });
  expect(readFileSync(joined, "utf8")).toBe(readFileSync(single, "utf8"));
});

test.each(["gfs-grib2", "fv3-c48"])("the set-up refuses to join %s in ranks", async (data) => {
  const setUp = writeReferences(publicData("weather", data), { out: scratch("never.json"), ranks: 2, setupOnly: true });
  await expect(setUp).rejects.toThrow(/Ranks cannot join/);
});
