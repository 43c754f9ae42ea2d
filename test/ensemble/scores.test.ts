import { expect, test } from "vitest";
import { ScoreSums } from "../../src/ensemble/scores.js";

test("scores are those worked by hand", () => {
  const sums = new ScoreSums(3, { over2: (value) => value > 2 });
  sums.add(Float64Array.of(4, 1, 1), 3, 0, 1);
  sums.add(Float64Array.of(0, 0, 0), 0, 2, 3);
  sums.add(Float64Array.of(9, 9, 9), NaN, 0, 5);
  const { rankHistogram, brier, ...scores } = sums.result();
  // The first cell's CRPS is the integral of (2/3)² from 1 to 3 and of (1/3)² from 3 to 4.
  const byHand = {
    rmse: 0.5,
    bias: 0.25,
    persistenceRmse: Math.sqrt(21 / 4),
    meanRmse: 0.5,
    spread: Math.sqrt(3 / 4),
    spreadToError: 2,
    crps: 0.25,
  };
  for (const [name, value] of Object.entries(byHand)) expect(scores[name], name).toBeCloseTo(value, 12);
  expect(rankHistogram).toEqual([3 / 16, 3 / 16, 7 / 16, 3 / 16]);
  expect(brier.over2).toBeCloseTo(4 / 9 / 4, 12);
});
