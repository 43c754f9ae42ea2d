import { test } from "vitest";
import { summarizeVariable } from "../../../src/loader/inspect.js";
import { expectRecorded, recordedCases } from "../../support/recorded-cases.js";
import { openVariable } from "../../support/variables.js";

test.each(recordedCases("grib").filter(({ note }) => /skip in routine/.test(note)))("$path", async (entry) => {
  const { report } = await summarizeVariable(await openVariable(entry.file, entry.variable), {});
  expectRecorded(report, entry, 1e-7);
});
