import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { InputError, openGpu, Tensor } from "../../src/index.js";
import { gpuForFile } from "../support/gpu.js";
import { gpuWithSmallBindings } from "../support/small-bindings.js";

const gpu = await gpuForFile();
const cramped = await gpuWithSmallBindings(1024);

const vector = (data) => Tensor.from(gpu, data, { dims: ["x"], shape: [data.length] });
const floats = (...numbers) => vector(Float32Array.from(numbers));
const values = async (tensor) => [...(await tensor.read())];
const total = (numbers) => numbers.reduce((sum, number) => sum + number, 0);

/** Every index of a layout in C order, as a record by dimension name. */
const indicesOf = ({ dims, shape }) =>
  dims.reduce(
    (slower, name, axis) =>
      slower.flatMap((at) => Array.from({ length: shape[axis] }, (_, i) => ({ ...at, [name]: i }))),
    [{}],
  );
const wave = ({ a = 0, b = 0, c = 0, d = 0 }) => Math.fround(100 * Math.sin(1 + 1.3 * a + 2.9 * b + 0.7 * c + 5.1 * d));
const waveTensor = (device, layout) => Tensor.from(device, Float32Array.from(indicesOf(layout), wave), layout);

const LENGTHS = { a: 3, b: 37, c: 1, d: 19 };
const layouts = fc
  .shuffledSubarray(Object.keys(LENGTHS))
  .map((dims) => ({ dims, shape: dims.map((name) => LENGTHS[name]) }));
const forAll = (...args) => fc.assert(fc.asyncProperty(...args), { seed: 7, numRuns: 25 });

describe("in any layout, and across bindings", () => {
  test("a slice holds the selected elements", async () => {
    const choice = (length) =>
      fc.oneof(
        fc.nat(length - 1),
        fc.constant({}),
        fc.tuple(fc.nat(length), fc.nat(length)).map((ends) => ({ start: Math.min(...ends), stop: Math.max(...ends) })),
      );
    const layout = { dims: Object.keys(LENGTHS), shape: Object.values(LENGTHS) };
    const selections = fc.record(Object.fromEntries(layout.dims.map((name) => [name, choice(LENGTHS[name])])));
    await forAll(selections, fc.constantFrom(gpu, cramped), async (selection, device) => {
      const within = (i, pick) => (typeof pick === "number" ? i === pick : !(i < pick.start || i >= pick.stop));
      const chosen = indicesOf(layout).filter((at) => layout.dims.every((name) => within(at[name], selection[name])));
      const part = waveTensor(device, layout).slice(selection);
      expect(part.dims).toEqual(layout.dims.filter((name) => typeof selection[name] !== "number"));
      expect(await values(part)).toEqual(chosen.map(wave));
    });
  });

  test("operands broadcast by name", async () => {
    await forAll(layouts, layouts, fc.constantFrom(gpu, cramped), async (first, second, device) => {
      const difference = waveTensor(device, first).sub(waveTensor(device, second));
      const seenBy = ({ dims }, at) => wave(Object.fromEntries(dims.map((name) => [name, at[name]])));
      expect(difference.dims).toEqual([...new Set([...first.dims, ...second.dims])]);
      expect(await values(difference)).toEqual(
        indicesOf(difference).map((at) => Math.fround(seenBy(first, at) - seenBy(second, at))),
      );
    });
  });

  const mean = (terms) => total(terms) / terms.length;
  test.each(
    Object.entries({
      sum: total,
      mean,
      min: (terms) => Math.min(...terms),
      max: (terms) => Math.max(...terms),
      spread: (terms, centre = mean(terms)) =>
        Math.sqrt(total(terms.map((x) => (x - centre) ** 2)) / (terms.length - 1)),
    }),
  )("%s agrees with float64, with the same bits for any binding size", async (name, twin) => {
    await forAll(layouts, fc.subarray(Object.keys(LENGTHS)), async (layout, names) => {
      const dims = names.filter((dim) => layout.dims.includes(dim));
      const groups = new Map();
      for (const at of indicesOf(layout)) {
        const key = layout.dims.map((dim) => (dims.includes(dim) ? "" : at[dim])).join();
        groups.set(key, [...(groups.get(key) ?? []), wave(at)]);
      }
      const actual = await values(waveTensor(gpu, layout)[name](dims));
      const expected = [...groups.values()].map((terms) => twin(terms));
      expect(actual).toEqual(expected.map((x) => (Number.isNaN(x) ? NaN : expect.closeTo(x, name === "sum" ? 2 : 4))));
      expect(await values(waveTensor(cramped, layout)[name](dims))).toEqual(actual);
    });
  });
});

test("a tensor larger than a real binding is sliced, mapped and reduced", async () => {
  const shape = [3, 2 ** 12, 2 ** 12 - 1];
  const member = Tensor.from(gpu, Uint32Array.of(0, 1e8, 2e8), { dims: ["member"], shape: [3] });
  const ramp = (name, length, step) =>
    Tensor.from(
      gpu,
      new Uint32Array(length).map((_, i) => i * step),
      { dims: [name], shape: [length] },
    );
  using whole = member.add(ramp("y", shape[1], 1e4)).add(ramp("x", shape[2], 1));
  expect(whole.length * 4).toBeGreaterThan(128 * 2 ** 20);
  expect(await values(whole.slice({ y: -1, x: { start: -1 } }))).toEqual([40_954_094, 140_954_094, 240_954_094]);
  using highest = whole.max("member");
  expect(await values(highest.min("y"))).toEqual(Array.from({ length: shape[2] }, (_, x) => 2e8 + x));
});

describe("elementwise maths", () => {
  const AWKWARD = [-Infinity, -3, -1, -0.5, 0, 0.25, 1, 2, 7.5, Infinity, NaN];
  const expectFloats = (actual, expected) => {
    const agrees = (x, i) => Object.is(x, expected[i]) || x === expected[i] || Math.abs(x / expected[i] - 1) < 1e-5;
    expect(actual.map((x, i) => (agrees(x, i) ? expected[i] : x))).toEqual(expected);
  };

  test.each(
    Object.entries({
      neg: (x) => -x,
      abs: Math.abs,
      sqrt: Math.sqrt,
      exp: Math.exp,
      log: Math.log,
      isNaN: Number.isNaN,
    }),
  )("%s follows IEEE 754", async (name, twin) => {
    expectFloats(
      await values(floats(...AWKWARD)[name]()),
      AWKWARD.map((x) => Number(twin(x))),
    );
  });

  test.each(
    Object.entries({
      add: (a, b) => a + b,
      sub: (a, b) => a - b,
      mul: (a, b) => a * b,
      div: (a, b) => a / b,
      minimum: Math.min,
      maximum: Math.max,
      lessThan: (a, b) => Number(a < b),
      greaterThan: (a, b) => Number(a > b),
    }),
  )("%s follows IEEE 754, with a scalar or a tensor", async (name, twin) => {
    const others = Tensor.from(gpu, Float32Array.from(AWKWARD), { dims: ["other"], shape: [AWKWARD.length] });
    const expected = AWKWARD.flatMap((a) => AWKWARD.map((b) => twin(a, b)));
    expectFloats(await values(floats(...AWKWARD)[name](others)), expected);
    expectFloats(
      await values(floats(...AWKWARD)[name](2)),
      AWKWARD.map((a) => twin(a, 2)),
    );
  });

  test.each([-2, -0.5, 0, 0.286, 2, 3])("pow(%d) takes zero and negative bases", async (exponent) => {
    const bases = [-3, -1, 0, 0.25, 1, 1000, Infinity];
    expectFloats(await values(floats(...bases, NaN).pow(exponent)), [...bases.map((x) => x ** exponent), NaN]);
  });

  test("integers are exact, keep their sign and wrap around", async () => {
    const signed = vector(Int32Array.of(-7, 2 ** 24 + 1, 2 ** 31 - 1));
    expect(await values(signed.add(1))).toEqual([-6, 2 ** 24 + 2, -(2 ** 31)]);
    expect(await values(signed.neg().abs())).toEqual([7, 2 ** 24 + 1, 2 ** 31 - 1]);
    expect(await values(signed.minimum(-1))).toEqual([-7, -1, -1]);
    expect(await values(signed.div(0.5))).toEqual([-14, 2 ** 25, 2 ** 32]);
    expect(await values(vector(Uint32Array.of(1, 2 ** 32 - 1)).greaterThan(5))).toEqual([0, 1]);
  });

  test("conversion truncates and saturates", async () => {
    const source = floats(-1e20, -2.7, 2.7, 1e20, NaN);
    expect(await values(source.astype("int32"))).toEqual([-(2 ** 31), -2, 2, 2 ** 31 - 1, 0]);
    expect(await values(source.astype("uint32"))).toEqual([0, 0, 2, 2 ** 32 - 1, 0]);
    expect(await values(vector(Int32Array.of(-3)).astype("float32"))).toEqual([-3]);
  });
});

describe("reductions", () => {
  const statistics = (tensor, dims?, options?) =>
    Promise.all(["sum", "mean", "spread", "min", "max"].map((name) => values(tensor[name](dims, options))));

  test("NaN spreads, unless it is skipped", async () => {
    const data = Float32Array.of(1, NaN, 3, 5, NaN, NaN, NaN, NaN);
    const gappy = Tensor.from(gpu, data, { dims: ["y", "x"], shape: [2, 4] });
    expect((await statistics(gappy, "x")).flat()).toEqual(Array(10).fill(NaN));
    expect((await statistics(gappy, "x", { skipNaN: true })).flat()).toEqual([9, 0, 3, NaN, 2, NaN, 1, NaN, 5, NaN]);
  });

  test("integers reduce in their own type, and average in float32", async () => {
    expect((await statistics(vector(Int32Array.of(-5, -1, 3)))).flat()).toEqual([-3, -1, 4, -5, 3]);
    expect(await values(vector(Uint32Array.of(2 ** 31, 1)).sum())).toEqual([2 ** 31 + 1]);
  });

  test("millions of terms with a large offset lose no digits", async () => {
    const data = new Float32Array(3_000_001).map((_, i) => 101_325 + Math.sin(i));
    const centre = total(data) / data.length;
    const deviation = Math.sqrt(data.reduce((sum, x) => sum + (x - centre) ** 2, 0) / (data.length - 1));
    const [, [mean], [spread]] = await statistics(vector(data));
    expect(Math.abs(mean / centre - 1)).toBeLessThan(3e-7);
    expect(Math.abs(spread / deviation - 1)).toBeLessThan(1e-6);
  });

  test("equal members have no spread", async () => {
    expect(await values(floats(...Array(7).fill(101_325.1)).spread())).toEqual([0]);
  });

  test("no terms have a sum of 0, no mean and no extremes", async () => {
    expect([await values(floats().sum()), await values(floats().mean())]).toEqual([[0], [NaN]]);
    expect(() => floats().max()).toThrow(InputError);
  });
});

test("bad arguments are refused with their cause, and hold no memory", () => {
  const field = Tensor.zeros(gpu, { dims: ["member", "x"], shape: [2, 3] });
  const [short, counts, foreign] = [floats(1, 2), vector(Int32Array.of(1, 2, 3)), Tensor.zeros(cramped, field)];
  const { usedBytes } = gpu.memory;
  for (const [attempt, cause] of [
    [() => field.mean("membr"), /Did you mean "member"/],
    [() => field.slice({ y: 0 }), /no dimension "y"/],
    [() => field.slice({ x: 3 }), /length of 3/],
    [() => field.slice({ x: 0.5 }), /Cannot select 0.5/],
    [() => field.slice({ x: { start: 2, stop: 1 } }), /Cannot select/],
    [() => field.slice({ x: { end: 1 } }), /start, stop/],
    [() => field.add(short), /"x" has two lengths/],
    [() => field.add(counts), /float32 and int32/],
    [() => field.add(foreign), /same GPU/],
    [() => counts.mul(0.5), /not a value of int32/],
    [() => field.astype("float64"), /not "float64"/],
  ]) {
    expect(attempt).toThrow(InputError);
    expect(attempt).toThrow(cause);
  }
  field.spread("x", { skipNaN: true })[Symbol.dispose]();
  expect(gpu.memory.usedBytes).toBe(usedBytes);
});

test("a misspelt or misplaced option is refused", async () => {
  using tensor = Tensor.zeros(gpu, { dims: ["x"], shape: [2] });
  expect(() => tensor.mean("x", { skipna: true })).toThrow('Did you mean "skipNaN"');
  expect(() => tensor.mean({ skipNaN: true })).toThrow('no dimension {"skipNaN":true}');
  expect(() => Tensor.zeros(gpu, [2])).toThrow("needs a layout");
  await expect(openGpu({ maxMem: "1MB" })).rejects.toThrow('Did you mean "maxMemory"');
});
