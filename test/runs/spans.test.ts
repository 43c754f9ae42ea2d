import fc from "fast-check";
import { expect, test } from "vitest";
import { joined, ranksOf, shareOf, spansOf, without } from "../../src/runs/spans.js";
import { range } from "../support/runs.js";

const membersOf = (spans) => spans.flatMap(({ first, count }) => range(first, 1, count));
const spans = fc.array(fc.record({ first: fc.nat(30), count: fc.nat(6) }), { maxLength: 6 });

test("spans add and subtract as sets do", () =>
  fc.assert(
    fc.property(spans, spans, (a, b) => {
      const left = [...new Set(membersOf(a))].filter((member) => !membersOf(b).includes(member));
      expect(without(a, b)).toEqual(spansOf(left));
      expect(membersOf(joined(a))).toEqual([...new Set(membersOf(a))].sort((x, y) => x - y));
    }),
    { seed: 1 },
  ));

test("the ranks' shares hold every member once, and are even", () =>
  fc.assert(
    fc.property(fc.integer({ min: 1, max: 90 }), fc.integer({ min: 1, max: 20 }), (members, ranks) => {
      const shares = range(0, 1, ranks).map((rank) => shareOf(members, rank, ranks));
      expect(membersOf(shares)).toEqual(range(0, 1, members));
      expect(Math.max(...shares.map(({ count }) => count))).toBe(Math.ceil(members / ranks));
      expect(ranksOf([shares[0]], members, ranks)).toEqual([0]);
    }),
    { seed: 1 },
  ));
