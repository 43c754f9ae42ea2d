import fc from "fast-check";
import { expect, test } from "vitest";
import { addMembers, mergedSums, spreadOf } from "../../src/ensemble/moments.js";
import { quantilesOverMembers } from "../../src/ensemble/quantiles.js";
import { Tensor } from "../../src/index.js";
import { gpuForFile } from "../support/gpu.js";

const gpu = await gpuForFile();
const CELLS = 3;
const ensembles = fc.array(
  fc.array(
    fc.integer({ min: -999, max: 999 }).map((n) => 1e5 + n / 8),
    { minLength: CELLS, maxLength: CELLS },
  ),
  { minLength: 2, maxLength: 70, size: "max" },
);
const tensorOf = (members) =>
  Tensor.from(gpu, Float32Array.from(members.flat()), { dims: ["member", "cell"], shape: [members.length, CELLS] });
const check = (property) => fc.assert(property, { seed: 1, numRuns: 20 });

test("mean and spread are those of float64, with the same bits however the members are batched", () =>
  check(
    fc.asyncProperty(ensembles, fc.nat(), async (members, cut) => {
      const split = 1 + (cut % (members.length - 1));
      const whole = await addMembers(tensorOf(members));
      expect(
        await addMembers(tensorOf(members.slice(split)), await addMembers(tensorOf(members.slice(0, split)))),
      ).toEqual(whole);
      const values = members.map((member) => member[1]);
      const mean = values.reduce((a, b) => a + b) / values.length;
      const spread = Math.sqrt(values.reduce((sum, value) => sum + (value - mean) ** 2, 0) / (values.length - 1));
      const [head, tail] = [members.slice(0, split), members.slice(split)].map(tensorOf);
      for (const sums of [whole, mergedSums(await addMembers(head), await addMembers(tail))]) {
        expect(sums.mean[1]).toBeCloseTo(mean, 1);
        expect(spreadOf(sums)[1]).toBeCloseTo(spread, 1);
      }
    }),
  ));

test("quantiles lie between the sorted members, for any count of them", () =>
  check(
    fc.asyncProperty(ensembles, async (members) => {
      const shares = [0, 0.1, 0.5, 1];
      const results = await quantilesOverMembers(tensorOf(members), shares);
      const sorted = members.map((member) => member[2]).sort((a, b) => a - b);
      shares.forEach((share, at) => {
        const rank = share * (sorted.length - 1);
        const [below, above] = [sorted[Math.floor(rank)], sorted[Math.ceil(rank)]];
        expect(results[at][2]).toBeCloseTo(below + (rank % 1) * (above - below), 1.7);
      });
    }),
  ));
