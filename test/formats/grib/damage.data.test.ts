import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { publicData, scratchFolder } from "../../support/files.js";
import { mutationsOf } from "../../support/mutations.js";
import { expectOnlyInputErrors } from "./messages.js";

const scratch = scratchFolder();
const COUNT = Number(process.env.ISOTACH_MUTATIONS ?? 60);

test.each([
  ["weather/gfs-grib2/gfs.t12z.pgrbf120.2p5deg.grib2", 260],
  ["formats/grib/earthkit-data/mercator.grib", 260],
  ["formats/grib/earthkit-data/O32_global.grib2", 400],
  ["formats/grib/earthkit-data/rotated_N32_subarea.grib", 200],
  ["formats/grib/earthkit-data/test_single_with_missing.grib", 200],
  ["formats/grib/cfgrib/regular_gg_sfc.grib", 120],
])("damage to %s gives values or a clear error", async (name, headerBytes) => {
  const bytes = readFileSync(publicData(name));
  const first = bytes.subarray(0, bytes.indexOf("7777", headerBytes) + 4);
  const mutations = [...mutationsOf(first, COUNT, { within: headerBytes }), ...mutationsOf(first, COUNT / 4)];
  const refused = await expectOnlyInputErrors(mutations, scratch("damaged"));
  expect(refused).toBeGreaterThan(0);
  expect(refused).toBeLessThan(mutations.length);
});
