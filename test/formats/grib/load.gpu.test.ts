import { writeFileSync } from "node:fs";
import { expect, test } from "vitest";
import { openGpu } from "../../../src/gpu/open.js";
import { loadTensor } from "../../../src/loader/load.js";
import { scratchFolder } from "../../support/files.js";
import { openVariable } from "../../support/variables.js";
import { message } from "./messages.js";

const scratch = scratchFolder();

test("a selection of GRIB fields loads into a tensor", async () => {
  writeFileSync(
    scratch("t"),
    Buffer.concat([message([1, 2, 3, 4, NaN, 6]), message([7, 8, 9, 10, 11, 12], { hours: 6 })]),
  );
  using gpu = await openGpu();
  using tensor = await loadTensor(gpu, await openVariable(scratch("t")), { latitude: 1 });
  expect([tensor.dims, [...(await tensor.read())]]).toEqual([
    ["step", "longitude"],
    [4, NaN, 6, 10, 11, 12],
  ]);
});
