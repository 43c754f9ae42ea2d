import { expect, test, vi } from "vitest";
import benchGrib from "../../../bench/grib.js";

test("the benchmark's messages decode to what ecCodes makes of them", async () => {
  const log = vi.spyOn(console, "log").mockImplementation(() => {});
  await benchGrib({ shape: [37, 72], rounds: 1 });
  expect(log.mock.lastCall[0]).toMatch(/complex, second differences[^]*The values agree/);
});
