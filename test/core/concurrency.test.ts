import { setTimeout } from "node:timers/promises";
import { expect, test } from "vitest";
import { AsyncCache, forEachConcurrently, limiter, mapConcurrently } from "../../src/core/concurrency.js";

function gauge() {
  const state = { running: 0, most: 0 };
  const work = async (value) => {
    state.most = Math.max(state.most, ++state.running);
    await setTimeout(value % 3);
    state.running--;
    return 2 * value;
  };
  return { state, work };
}

test("a limiter and a concurrent map keep to their bounds, and to the order of results", async () => {
  const values = [...Array(20).keys()];
  const [limited, mapped, limit] = [gauge(), gauge(), limiter(3)];
  const results = [
    await Promise.all(values.map((value) => limit(() => limited.work(value)))),
    await mapConcurrently(values, 4, mapped.work),
  ];
  expect(results).toEqual(Array(2).fill(values.map((value) => 2 * value)));
  expect([limited.state.most, mapped.state.most]).toEqual([3, 4]);
});

test("a failure stops an endless source, and is thrown only when the running work has ended", async () => {
  const { state, work } = gauge();
  function* endless() {
    for (let value = 0; ; value++) yield value;
  }
  const job = forEachConcurrently(endless(), 4, (value) =>
    value === 9 ? Promise.reject(new Error("nine")) : work(value),
  );
  await expect(job).rejects.toThrow("nine");
  expect(state.running).toBe(0);
});

test("a cache forgets failures and the least recently used", async () => {
  const cache = new AsyncCache(2);
  await expect(cache.get("a", () => Promise.reject(new Error("once")))).rejects.toThrow();
  let loads = 0;
  const results = [];
  for (const key of "abacab") results.push(await cache.get(key, async () => ++loads));
  expect(results).toEqual([1, 2, 1, 3, 1, 4]);
});
