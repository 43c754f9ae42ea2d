import { expect, test, vi } from "vitest";
import benchTransport from "../../../bench/transport.js";

test("the benchmark's PyTorch peer computes the same field", async () => {
  const log = vi.spyOn(console, "log").mockImplementation(() => {});
  await benchTransport({ shape: [2, 32, 64], steps: 3 });
  const [table] = log.mock.lastCall;
  expect(Number(/the fields differ by (\S+)/.exec(table)[1])).toBeLessThan(1e-5);
});
