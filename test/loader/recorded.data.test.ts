import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { openGpu } from "../../src/gpu/open.js";
import { summarizeVariable } from "../../src/loader/inspect.js";
import { expectRecorded, recordedCases } from "../support/recorded-cases.js";
import { openVariable } from "../support/variables.js";

/** What has no kernel, and is decoded on the CPU. */
const lacksKernel = ({ path, dtype }) => /bz2|fixedscaleoffset/.test(path) || /int64/.test(dtype);

describe.each(["llvmpipe", "swiftshader"])("decoded on %s", (adapter) => {
  let gpu;
  beforeAll(async () => (gpu = await openGpu({ adapter })));
  afterAll(() => gpu[Symbol.dispose]());

  test.each(recordedCases("zarr", "hdf5", "netcdf"))("$path $variable", async (entry) => {
    const variable = await openVariable(entry.file, entry.variable);
    const { report, counts } = await summarizeVariable(variable, { raw: entry.raw, gpu });
    expectRecorded(report, entry, 1e-6);
    expect(counts.whyNotOnGpu !== undefined, counts.whyNotOnGpu).toBe(lacksKernel(entry));
  });
});
